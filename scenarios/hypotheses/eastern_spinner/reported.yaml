extends: ../northeastern_spotted/reported.yaml
stock: eastern_spinner
