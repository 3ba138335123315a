extends: bay.yaml
title: A change in r, and biased reports
lognormal: median
mortality: {bias_years: [2000, 2003], correlated_years: [2000, 2002]}
parameters:
  K: {prior: loguniform, bounds: [2e4, 5e5], start: 1e5}
  r: {prior: normal, mean: 0.04, sd: 0.01, bounds: [0, 0.1]}
  r2: 0.02
  change_year: 2010
  bycatch_scale: {prior: lognormal, median: 1, cv: 0.2}
  mnpl: null
  z: 2.39
projections: null
