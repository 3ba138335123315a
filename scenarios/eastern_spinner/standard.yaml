extends: ../northeastern_spotted/standard.yaml
stock: eastern_spinner
