# Polacheck, Hilborn and Punt (1993), with process error on abundance.
units: tonnes
years: [1945, 1990]
lognormal: median
mortality: {file: data.csv}
indices:
  cpue: {file: data.csv}
process_error: {acts_on: abundance, sd: [0, 0.5]}
parameters:
  r: [0.001, 1]
  K: [10_000, 2_000_000]
  mnpl: 0.5
