extends: standard.yaml
title: {en: r changes in 1993, es: r cambia en 1993}
parameters:
  r2: [-0.2, 0.2]
  change_year: 1993
sampling:
  sml_error: 1
