extends: ../common.yaml
title: {en: Exponential, es: Exponencial}
model: exponential
years: [1978, 2002]
parameters:
  N_1978: [50_000, 3_000_000]
  r: [-0.10, 0.08]
