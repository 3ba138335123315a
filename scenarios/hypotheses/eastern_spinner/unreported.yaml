extends: ../northeastern_spotted/unreported.yaml
stock: eastern_spinner
