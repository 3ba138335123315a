extends: ../northeastern_spotted/exponential_2r.yaml
stock: eastern_spinner
