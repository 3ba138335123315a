extends: ../northeastern_spotted/mortality_200_late.yaml
stock: eastern_spinner
