title: {en: Bay dolphins, es: Delfines de la bahía}
stock: Bay
units: animals
years: [2000, 2016]
mortality: {file: ../data/mortality.csv}
surveys: {file: ../data/surveys.csv}
parameters:
  K: [20_000, 500_000]
  r: [0, 0.08]
  mnpl: 0.6
sampling: {sml_error: 0.2, max_draws: 1e6}
projections:
  years: 60
  mortality: [none, last, sml, pbr, 800, {file: ../data/planned.csv}]
  recovery_by: [2030]
  rmax: 0.04
  recovery_factor: 0.5
