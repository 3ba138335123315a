extends: ../northeastern_spotted/age.yaml
stock: eastern_spinner
