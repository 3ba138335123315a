extends: ../northeastern_spotted/standard.yaml
stock: western_southern_spotted
parameters:
  r: [0, 0.08]
sampling:
  sml_error: 0.1
