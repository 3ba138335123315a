extends: ../northeastern_spotted/logistic_2K.yaml
stock: eastern_spinner
