extends: standard.yaml
title: {en: Logistic, es: Logístico}
parameters:
  mnpl: 0.5
sampling:
  sml_error: 1
