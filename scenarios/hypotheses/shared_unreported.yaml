extends: shared_r.yaml
title: {en: One r and one unreported rate, es: Una r y una tasa no reportada}
joint:
  stocks: [northeastern_spotted/unreported.yaml, eastern_spinner/unreported.yaml]
  shared: [r, unreported_rate]
