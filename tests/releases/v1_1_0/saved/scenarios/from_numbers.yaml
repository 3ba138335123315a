runs: 5000
truth: {r: 0.04, depletion: 0.4, z: 1.5, K: 100_000}
years: 30
surveys: {every: 5, until: 20, cv: 0.2, true_cv: 0.3, bias: 1.1}
kill: {cv: 0.3, bias: 1.2}
growth: 0.9
mnpl: 0.5
K_falls: {to: 0.9, over: 10}
process_sd: 0.02
catastrophes: {probability: 0.02, loss: 0.1}
objective: {depletion: 0.45, probability: 0.8}
rules:
  pbr: {rule: pbr, percentile: 30, rmax: 0.04, recovery_factor: 0.6, find: recovery_factor}
trials:
  base: {}
