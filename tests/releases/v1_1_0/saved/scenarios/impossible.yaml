extends: sound.yaml
parameters: {K: [1_000, 2_000]}
