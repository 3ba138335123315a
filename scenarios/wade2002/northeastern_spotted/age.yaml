extends: logistic.yaml
title: {en: Age-structured, es: Estructurado por edad}
model: age_structured
age_structure:
  # The paper fixes these two ages without printing them. They are assumptions.
  max_age: 40
  adult_age: 3
  r_range: [0, 0.08]
parameters:
  r: null
  mnpl: null
  z: [1, 11.2]
  juvenile_survival: [0.80, 0.998]
  adult_survival: [0.80, 0.998]
  max_fecundity: [0.167, 0.333]
  maturity_age: [10, 13]
projections: null
