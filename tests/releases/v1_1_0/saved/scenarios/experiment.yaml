truth: warm.yaml
estimators: [sound.yaml, warm.yaml]
method: maximum_likelihood
replicates: 60
