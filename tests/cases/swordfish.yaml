# JABBA's South Atlantic swordfish, with each q solved.
extends: swordfish_no_process_error.yaml
model: pella_tomlinson
process_error:
  acts_on: abundance
  sd: {prior: inverse_gamma, on: variance, shape: 4, scale: 0.01}
parameters:
  initial_depletion: {prior: lognormal, median: 1, sdlog: 0.25, bounds: [0, 1.1]}
