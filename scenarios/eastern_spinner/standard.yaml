extends: ../northeastern_spotted/standard.yaml
stock: eastern_spinner
sampling:
  sml_error: 0.1
