truth: bay.yaml
truth_from: fit
estimators: [bay.yaml, exponential.yaml]
method: maximum_likelihood
replicates: 20
