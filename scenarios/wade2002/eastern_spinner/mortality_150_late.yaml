extends: ../northeastern_spotted/mortality_150_late.yaml
stock: eastern_spinner
