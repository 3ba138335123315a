extends: sound.yaml
model: shifting
parameters:
  K2: 90_000
  change_year: 2012
  drift: -0.01
  floor: 0.02
projections: null
