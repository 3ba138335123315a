extends: ../northeastern_spotted/age_sets.yaml
stock: eastern_spinner
