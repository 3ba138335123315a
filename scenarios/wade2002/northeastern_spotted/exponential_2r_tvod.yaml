extends: exponential_tvod.yaml
title: {en: 2-slope exponential with TVOD, es: Exponencial de 2 pendientes con TVOD}
parameters:
  r2: [-0.10, 0.08]
  change_year: [1981, 1998]
