extends: standard.yaml
title: {en: Bias 1992-2009, es: Sesgo 1992-2009}
mortality:
  bias_years: [1992, 2009]
parameters:
  bycatch_scale: [0, 200]
sampling:
  sml_error: 1
