# All of SAB-07-05. Each of the included studies also runs alone, as does each scenario.
title:
  en: Nmin and Stock Mortality Limits, recomputed after SAB-07-05
  es: Nmin y Límites de Mortalidad por Stock, recalculados según SAB-07-05
published: ../data/published/sab-07-05.yaml
limits: &standard
  - northeastern_spotted/standard.yaml
  - western_southern_spotted/standard.yaml
  - eastern_spinner/standard.yaml
  - whitebelly_spinner/standard.yaml
tables:
  - id: 1
    title: {en: The limits adopted in 1999, es: Los límites adoptados en 1999}
    layout: published_limits
    limits: 1999
  - id: 2
    title: {en: Limits from the standard scenario, es: Límites según el escenario estándar}
    layout: limits
    fits: *standard
  - id: 3
    title: {en: Bayesian Nmin by year, es: Nmin de Bayes por año}
    layout: yearly_nmin
    fits: *standard
    last_years: 8
    thousands: true
  - id: 4
    title: {en: The standard scenario, es: El escenario estándar}
    fits: *standard
    rows: &rows [nll, K, r, N, sd, cv, nmin, nmin_bayes]
    thousands: true
  - id: 5
    title: {en: The logistic model, es: El modelo logístico}
    fits:
      - northeastern_spotted/logistic.yaml
      - western_southern_spotted/logistic.yaml
      - eastern_spinner/logistic.yaml
      - whitebelly_spinner/logistic.yaml
    rows: *rows
    thousands: true
figures:
  - {id: 1, fits: [northeastern_spotted/standard.yaml]}
  - {id: 2, fits: [western_southern_spotted/standard.yaml]}
  - {id: 3, fits: [eastern_spinner/standard.yaml]}
  - {id: 4, fits: [whitebelly_spinner/standard.yaml]}
  - {id: 5, kind: mortality, fits: *standard, years: [1998, 2008]}
include: [table_a1.yaml, table_a2.yaml, table_a3.yaml]
