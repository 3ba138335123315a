extends: bias_late.yaml
title: {en: "r = 0.04, bias 1992-2009", es: "r = 0.04, sesgo 1992-2009"}
parameters:
  r: 0.04
