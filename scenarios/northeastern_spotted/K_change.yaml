extends: standard.yaml
title: {en: K changes in 1990, es: K cambia en 1990}
parameters:
  r: [0, 0.6]
  K2: [100_000, 20_000_000]
  change_year: 1990
# The fit is ill-posed, and the paper gives no posterior for it either.
methods: [maximum_likelihood]
