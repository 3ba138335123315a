truth: impossible.yaml
rules: {survey: sml}
trials: {base: {}}
