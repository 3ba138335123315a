# McAllister's "mu-model": from 1992, a further share of the stock dies each year, and no observer sees it.
extends: ../../northeastern_spotted/standard.yaml
title: {en: Unreported mortality from 1992, es: Mortalidad no reportada desde 1992}
parameters:
  r: [0, 0.08]
  unreported_rate: [0, 0.08]
  unreported_from: 1992
sampling:
  sml_error: 1
