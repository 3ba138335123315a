extends: standard.yaml
title: {en: Process error sd = 0.2, es: Error de proceso sd = 0.2}
process_error: 0.2
sampling:
  sml_error: 1
