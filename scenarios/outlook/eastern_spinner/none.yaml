extends: ../../eastern_spinner/standard.yaml
title: {en: No process error, es: Sin error de proceso}
years: [1959, 2026]
sampling:
  sml_error: 3
