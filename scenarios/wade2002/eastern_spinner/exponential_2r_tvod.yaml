extends: ../northeastern_spotted/exponential_2r_tvod.yaml
stock: eastern_spinner
