extends: ../northeastern_spotted/standard.yaml
stock: whitebelly_spinner
parameters:
  r: [0, 0.08]
sampling:
  sml_error: 0.1
