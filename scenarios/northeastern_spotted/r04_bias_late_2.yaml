extends: bias_late_2.yaml
title: {en: "r = 0.04, bias 1992-2009 = 2", es: "r = 0.04, sesgo 1992-2009 = 2"}
parameters:
  r: 0.04
