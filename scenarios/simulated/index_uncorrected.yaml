# SIMULATED. The index's trend bias is ignored.
extends: index_trend.yaml
title: {en: "Simulated stock, uncorrected index", es: "Stock simulado, índice sin corregir"}
indices:
  tvod:
    trend: null
