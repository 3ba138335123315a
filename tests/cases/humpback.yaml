# Zerbini et al. (2019), scenario "SCatch 1".
years: [1830, 2019]
lognormal: median
mortality: {file: catch.csv, column: modern_core}
surveys: {file: abundance.csv, series: absolute}
indices:
  feeding: {file: abundance.csv, series: index_feeding}
  breeding: {file: abundance.csv, series: index_breeding}
parameters:
  r: [0, 0.118]
  z: 2.39
  N_2008: [500, 40000]
