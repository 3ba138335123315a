extends: mortality_200.yaml
title: {en: 200% mortality from 1992, es: Mortalidad al 200% desde 1992}
mortality:
  bias_years: [1992, 2001]
