extends: logistic.yaml
title: {en: 2-Rmax generalized logistic, es: Logístico generalizado con 2 Rmax}
parameters:
  r2: [-0.08, 0.08]
  change_year: [1981, 1999]
