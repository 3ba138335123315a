extends: mortality_150.yaml
title: {en: 150% mortality from 1992, es: Mortalidad al 150% desde 1992}
mortality:
  bias_years: [1992, 2001]
