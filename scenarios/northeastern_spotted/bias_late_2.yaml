extends: bias_late.yaml
title: {en: Bias 1992-2009 = 2, es: Sesgo 1992-2009 = 2}
parameters:
  bycatch_scale: 2
