extends: cape.yaml
model: ricker
parameters: {mnpl: null}
