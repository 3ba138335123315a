extends: ../common.yaml
title: {en: Generalized logistic, es: Logístico generalizado}
years: [1959, 2002]
mortality:
  correlated_years: [1959, 1972]
parameters:
  K: [500_000, 12_000_000]
  r: [0, 0.08]
  mnpl: [0.5, 0.8]
projections:
  mortality: [none, last, sml, pbr]
  recovery_by: [2025, 2050, 2100]
