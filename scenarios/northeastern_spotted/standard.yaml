# The standard scenario of SAB-07-05. The paper's other fits extend this file.
title: {en: Standard (error in bycatch), es: Estándar (error en la captura incidental)}
stock: northeastern_spotted
years: [1959, 2010]
mortality:
  file: ../../data/mortality.csv
surveys:
  file: ../../data/abundance_2008.csv
parameters:
  K: [100_000, 20_000_000]
  r: [0, 0.2]
  mnpl: 0.65
sampling:
  sml_error: 0.1  # in animals; the smaller it is, the less often the seed decides the SML
