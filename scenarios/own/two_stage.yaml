# A model of your own whose state is two numbers. Running this file runs two_stage.py.
extends: ../northeastern_spotted/standard.yaml
title: {en: Two stages, es: Dos etapas}
model: two_stage.py
parameters:
  r: null
  mnpl: null
  fecundity: [0.1, 0.3]
  # These three are assumed, for the sake of the example.
  maturation: 0.1
  juvenile_survival: 0.93
  adult_survival: 0.95
sampling:
  sml_error: 1
