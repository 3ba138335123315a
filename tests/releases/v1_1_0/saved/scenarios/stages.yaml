extends: sound.yaml
model: stages.py
parameters:
  mnpl: null
  survival: 0.9
projections: null
