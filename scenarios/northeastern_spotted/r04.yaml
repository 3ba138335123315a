extends: standard.yaml
title: {en: r = 0.04, es: r = 0.04}
parameters:
  r: 0.04
sampling:
  sml_error: 1
