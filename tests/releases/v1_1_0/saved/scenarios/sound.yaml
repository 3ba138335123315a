title: Sound dolphins
stock: Sound
years: [2000, 2020]
mortality: {file: ../data/mortality.csv}
surveys: {file: ../data/surveys.csv}
parameters:
  K: [50_000, 300_000]
  r: [0.01, 0.3]
  mnpl: 0.5
projections:
  years: 10
  mortality: [none, 3500]
  recovery_by: [2025]
