extends: standard.yaml
title: {en: Old data, es: Datos viejos}
surveys:
  file: ../../data/abundance_2005.csv
  years: [1986, 2003]
sampling:
  sml_error: 1
