extends: ../northeastern_spotted/exponential_2r.yaml
stock: eastern_spinner
sampling:
  sml_error: 0.1  # the lower end of N's interval lies in a thin tail
