joint:
  stocks: [bay.yaml, cape.yaml]
  shared: [r]
  survey_correlation: 0.3
