extends: exponential.yaml
title: {en: 2-slope exponential, es: Exponencial de 2 pendientes}
parameters:
  r2: [-0.10, 0.08]
  change_year: [1981, 1998]
