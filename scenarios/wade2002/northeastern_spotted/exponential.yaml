# Wade et al. (2002) print no priors. Those in this folder are inferred from their text and posteriors.
title: {en: Exponential, es: Exponencial}
stock: northeastern_spotted
model: exponential
years: [1978, 2002]
lognormal: median
mortality:
  file: ../../../data/mortality.csv
  years: [1959, 2000]  # as in the paper, 2001 repeats 2000
surveys:
  file: ../../../data/abundance_2005.csv
  years: [1979, 2000]
parameters:
  N_1978: [50_000, 3_000_000]
  r: [-0.10, 0.08]
sampling:
  sml_error: 0.5
