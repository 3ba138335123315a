# Wade et al. (2002) print no priors. Those in this folder are inferred from their text and posteriors.
title: {en: Generalized logistic, es: Logístico generalizado}
stock: northeastern_spotted
years: [1959, 2002]
lognormal: median
mortality:
  file: ../../../data/mortality.csv
  years: [1959, 2000]  # as in the paper, 2001 repeats 2000
  correlated_years: [1959, 1972]
surveys:
  file: ../../../data/abundance_2005.csv
  years: [1979, 2000]
parameters:
  K: [500_000, 12_000_000]
  r: [0, 0.08]
  mnpl: [0.5, 0.8]
projections:
  mortality: [none, last, sml, pbr]
  recovery_by: [2025, 2050, 2100]
sampling:
  sml_error: 0.5
