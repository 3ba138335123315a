# SIMULATED. The invented stock that the files in data/simulated were drawn from.
title: {en: Simulated age-structured stock, es: Stock simulado estructurado por edad}
stock: simulated
model: age_structured
years: [1959, 2002]
mortality:
  file: ../../data/simulated/mortality.csv
surveys:
  file: ../../data/simulated/surveys.csv
indices:
  tvod: {file: ../../data/simulated/index.csv, q: 1.4, trend: -0.01, extra_cv: 0.1}
age_structure:
  max_age: 40
  adult_age: 3
parameters:
  N_2002: 700_000
  mnpl: 0.65
  juvenile_survival: 0.88
  adult_survival: 0.98
  max_fecundity: 0.3
  maturity_age: 11
