extends: sound.yaml
model: pella_tomlinson
indices:
  cpue: {file: ../data/index.csv, extra_cv: 0.15, trend: [-0.1, 0.1], trend_form: exponential}
parameters:
  K: {prior: gamma, mean: 100_000, cv: 0.5}
  r: {prior: inverse_gamma, shape: 4, scale: 0.4}
  initial_depletion: {prior: beta, mean: 0.9, cv: 0.05}
  r_ratio: 0.9
  change_year: 2012
  mnpl: null
  m: 1.5
projections: null
