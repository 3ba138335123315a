# Meyer and Millar's (1999) priors. Each sdlog is a precision to the power -1/2.
units: thousand tonnes
years: [1967, 1989]
lognormal: median
mortality: {file: data.csv}
indices:
  cpue:
    file: data.csv
    sigma: {prior: inverse_gamma, on: variance, shape: 1.708603, scale: 0.008613854}
process_error:
  acts_on: abundance
  sd: {prior: inverse_gamma, on: variance, shape: 3.785518, scale: 0.010223}
parameters:
  K: {prior: lognormal, median: 154.9194, sdlog: 0.515686, bounds: [10, 1000]}
  r: {prior: lognormal, median: 0.251579, sdlog: 0.509978, bounds: [0.01, 1.2]}
  mnpl: 0.5
