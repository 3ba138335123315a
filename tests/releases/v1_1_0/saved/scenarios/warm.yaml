extends: sound.yaml
model: warm.py
covariates:
  sst: {file: ../data/ocean.csv, column: anomaly}
parameters:
  mnpl: null
  effect: [-0.5, 0.5]
projections: null
