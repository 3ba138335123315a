extends: logistic.yaml
title: {en: 150% mortality, es: Mortalidad al 150%}
mortality:
  bias_years: [1959, 2001]
parameters:
  bycatch_scale: 1.5
projections: null
