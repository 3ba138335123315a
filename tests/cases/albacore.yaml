# Polacheck, Hilborn and Punt (1993).
units: thousand tonnes
years: [1967, 1989]
lognormal: median
mortality: {file: data.csv}
indices:
  cpue: {file: data.csv}
parameters:
  r: [0.01, 1]
  K: [50, 2000]
  mnpl: 0.5
