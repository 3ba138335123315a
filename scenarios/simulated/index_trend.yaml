# SIMULATED. The index's trend bias is estimated, and the index may not outweigh the surveys.
extends: surveys_only.yaml
title: {en: "Simulated stock, index with trend bias", es: "Stock simulado, índice con sesgo de tendencia"}
indices:
  tvod:
    file: ../../data/simulated/index.csv
    q: {prior: loguniform, bounds: [0.1, 10]}
    trend: [-0.04, 0.04]
    yield_to_surveys: true
