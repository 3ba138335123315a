# SIMULATED data, fitted with a simpler model than the one that made them.
title: {en: "Simulated stock, surveys only", es: "Stock simulado, solo conteos"}
stock: simulated
years: [1959, 2002]
mortality:
  file: ../../data/simulated/mortality.csv
surveys:
  file: ../../data/simulated/surveys.csv
parameters:
  K: [500_000, 12_000_000]
  r: [-0.05, 0.12]
  mnpl: 0.65
sampling:
  sml_error: 1
