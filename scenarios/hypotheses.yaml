# McAllister's further hypotheses, for the two stocks that the same cruises survey.
title: {en: Unreported mortality and joint fits, es: Mortalidad no reportada y ajustes conjuntos}
tables:
  - id: 1
    title: {en: Both stocks, es: Ambos stocks}
    layout: models
    fits:
      - [hypotheses/northeastern_spotted/reported.yaml, hypotheses/eastern_spinner/reported.yaml]
      - [hypotheses/northeastern_spotted/unreported.yaml, hypotheses/eastern_spinner/unreported.yaml]
      - hypotheses/shared_r.yaml
      - hypotheses/shared_r_correlated.yaml
      - hypotheses/shared_unreported.yaml
  - id: 2
    title: {en: The joint fits, es: Los ajustes conjuntos}
    layout: posterior
    thousands: true
    fits: [hypotheses/shared_r_correlated.yaml, hypotheses/shared_unreported.yaml]
