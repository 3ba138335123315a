extends: ../northeastern_spotted/mortality_200.yaml
stock: eastern_spinner
