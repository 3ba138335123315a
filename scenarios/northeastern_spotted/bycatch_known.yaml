extends: standard.yaml
title: {en: Bycatch known, es: Captura incidental conocida}
mortality:
  error: none
sampling:
  sml_error: 1
