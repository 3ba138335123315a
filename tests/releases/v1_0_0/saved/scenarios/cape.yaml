extends: bay.yaml
stock: Cape
projections: null
