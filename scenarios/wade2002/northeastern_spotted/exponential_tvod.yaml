extends: exponential.yaml
title: {en: Exponential with TVOD, es: Exponencial con TVOD}
indices:
  tvod:
    file: ../../../data/tvod.csv
    q: [0.1, 3]
    trend: [-0.04, 0.05]
    extra_cv: [0.3, 1]
