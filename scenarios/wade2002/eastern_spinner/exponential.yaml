extends: ../northeastern_spotted/exponential.yaml
stock: eastern_spinner
