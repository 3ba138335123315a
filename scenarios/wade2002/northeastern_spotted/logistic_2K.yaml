extends: logistic.yaml
title: {en: 2-K generalized logistic, es: Logístico generalizado con 2 K}
parameters:
  K2: [100_000, 5_500_000]
  change_year: [1981, 1999]
projections: null
