# A model of your own, with a covariate. Running this file runs ricker.py.
title: {en: Ricker with sea temperature, es: Ricker con temperatura del mar}
stock: Fictional bream
units: {en: tonnes, es: toneladas}
years: [1985, 2020]
model: ricker.py
mortality: {file: ../../data/examples/simulated_bream.csv}
indices:
  cpue: {file: ../../data/examples/simulated_bream.csv}
covariates:
  sst: {file: ../../data/examples/simulated_bream.csv, column: anomaly}
parameters:
  K: {prior: loguniform, bounds: [2_000, 100_000]}
  r: [0.05, 0.9]
  effect: [-0.5, 0.5]
