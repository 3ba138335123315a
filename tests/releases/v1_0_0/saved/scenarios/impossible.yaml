extends: cape.yaml
parameters: {K: [100, 200]}
methods: [maximum_likelihood]
