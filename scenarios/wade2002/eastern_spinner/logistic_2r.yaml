extends: ../northeastern_spotted/logistic_2r.yaml
stock: eastern_spinner
