extends: ../northeastern_spotted/exponential_tvod.yaml
stock: eastern_spinner
