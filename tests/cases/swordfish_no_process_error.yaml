# JABBA's South Atlantic swordfish, with observation error alone.
units: tonnes
years: [1950, 2015]
lognormal: median
mortality: {file: catch.csv}
indices:
  BRA_LL2: {file: indices.csv, series: BRA_LL2, extra_cv: &extra {prior: loguniform, bounds: [0.015, 1]}}
  SPA_LL1: {file: indices.csv, series: SPA_LL1, extra_cv: *extra}
  SPA_LL2: {file: indices.csv, series: SPA_LL2, extra_cv: *extra}
  JPN_LL1: {file: indices.csv, series: JPN_LL1, extra_cv: *extra}
  JPN_LL2: {file: indices.csv, series: JPN_LL2, extra_cv: *extra}
  URU_LL: {file: indices.csv, series: URU_LL, extra_cv: *extra}
  SA_LL: {file: indices.csv, series: SA_LL, extra_cv: *extra}
parameters:
  r: {prior: lognormal, median: 0.42, sdlog: 0.37}
  K: {prior: lognormal, median: 200_000, sdlog: 0.8326}
  mnpl: 0.4
