extends: standard.yaml
title: {en: Bias 1959-1972, es: Sesgo 1959-1972}
mortality:
  bias_years: [1959, 1972]
parameters:
  bycatch_scale: [0.05, 2]
  r: [0, 0.08]
sampling:
  sml_error: 1
