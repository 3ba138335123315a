runs: 500
truth: sound.yaml
years: 6
surveys: {every: 4, cv: 0.2}
objective: {depletion: 0.6, probability: 0.9}
rules:
  survey: sml
  paper: {rule: refit, method: posterior}
trials:
  base: {}
  unreported: {like: base, kill: {bias: 20}}
