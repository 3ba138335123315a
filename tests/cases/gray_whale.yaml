# Laake et al. (2012). A model that starts at K cannot follow these surveys.
years: [1846, 2009]
lognormal: median
mortality: {file: catch.csv}
surveys: {file: abundance.csv}
parameters:
  r: [0, 0.12]
  K: [5000, 100000]
  z: 2.39
