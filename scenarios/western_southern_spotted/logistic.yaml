extends: standard.yaml
title: {en: Logistic, es: Logístico}
parameters:
  mnpl: 0.5
