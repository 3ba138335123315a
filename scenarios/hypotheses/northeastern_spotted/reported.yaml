extends: unreported.yaml
title: {en: Reported mortality only, es: Solo mortalidad reportada}
parameters:
  unreported_rate: null
  unreported_from: null
