extends: bay.yaml
model: exponential
mortality: {error: none}
parameters: {K: null, mnpl: null, N_2010: [10_000, 300_000], r: [-0.1, 0.1]}
projections: null
