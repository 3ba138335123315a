extends: ../northeastern_spotted/standard.yaml
stock: whitebelly_spinner
parameters:
  r: [0, 0.08]
