extends: bay.yaml
process_error: 0.2
indices:
  cpue: {file: ../data/index.csv, column: CPUE, years: [2001, 2014], trend: [-0.05, 0.05], trend_from: 2005}
surveys: {extra_cv: 0.05}
methods: [maximum_likelihood]
projections: null
