extends: mortality_150.yaml
title: {en: 200% mortality, es: Mortalidad al 200%}
parameters:
  bycatch_scale: 2
