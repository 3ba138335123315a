extends: sound.yaml
indices:
  cpue: {file: ../data/index.csv}
process_error:
  acts_on: abundance
  sd: {prior: inverse_gamma, shape: 4, scale: 0.01, on: variance}
parameters: {r: 0.12}
projections: null
