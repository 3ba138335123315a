extends: ../northeastern_spotted/mortality_150.yaml
stock: eastern_spinner
