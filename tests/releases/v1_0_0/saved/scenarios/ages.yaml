extends: bay.yaml
model: age_structured
age_structure:
  max_age: 30
  adult_age: 3
  r_range: [0, 0.08]
  selectivity: {piecewise: {0: 0.5, 12: 1}}
parameters:
  r: null
  juvenile_survival: 0.9
  adult_survival: 0.97
  max_fecundity: [0.25, 0.45]
  maturity_age: 9
  unreported_rate: 0.002
  unreported_from: 2008
methods: [maximum_likelihood]
projections: null
