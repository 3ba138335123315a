extends: sound.yaml
model: delayed
parameters: {mnpl: null, lag: 0.3}
projections: null
