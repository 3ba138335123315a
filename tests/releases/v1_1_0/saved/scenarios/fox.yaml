extends: sound.yaml
model: fox
parameters: {mnpl: null}
