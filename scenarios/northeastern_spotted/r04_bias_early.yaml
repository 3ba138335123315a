extends: bias_early.yaml
title: {en: "r = 0.04, bias 1959-1972", es: "r = 0.04, sesgo 1959-1972"}
parameters:
  r: 0.04
