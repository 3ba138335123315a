# Haddon's MQMF package, `dataspm`.
units: tonnes
years: [1986, 2017]
lognormal: median
mortality: {file: data.csv}
indices:
  cpue: {file: data.csv}
parameters:
  r: [0.01, 1]
  K: [1000, 50000]
  N_1986: [500, 20000]
  mnpl: 0.5
