extends: ../northeastern_spotted/logistic.yaml
stock: eastern_spinner
