# What twenty years without a survey do to the SML, under each kind of process error.
title: {en: The SML in 2026, es: El LMS en 2026}
tables:
  - id: 1
    title: {en: Northeastern spotted, es: Manchado nororiental}
    rows: &rows
      - {quantity: r_median, label: {en: 'r, median', es: 'r, mediana'}}
      - {quantity: process_sd_median, label: {en: 'Process SD, median', es: 'DE de proceso, mediana'}}
      - {quantity: N_median, label: {en: 'N 2026, median', es: 'N 2026, mediana'}, decimals: 0}
      - nmin_bayes
      - sml
      - log_evidence
    note: &note
      en: The SD of 0.2 on production is the paper's. That of 0.05 on abundance, and the prior of 0 to 0.1, are assumed.
      es: La DE de 0.2 en la producción es la del documento. La de 0.05 en la abundancia, y la previa de 0 a 0.1, son supuestas.
    fits:
      - outlook/northeastern_spotted/none.yaml
      - outlook/northeastern_spotted/production.yaml
      - outlook/northeastern_spotted/abundance.yaml
      - outlook/northeastern_spotted/abundance_estimated.yaml
  - id: 2
    title: {en: Eastern spinner, es: Tornillo oriental}
    rows: *rows
    note: *note
    fits:
      - outlook/eastern_spinner/none.yaml
      - outlook/eastern_spinner/production.yaml
      - outlook/eastern_spinner/abundance.yaml
      - outlook/eastern_spinner/abundance_estimated.yaml
figures:
  - {id: 1, kind: posterior, fits: [outlook/northeastern_spotted/none.yaml, outlook/northeastern_spotted/abundance_estimated.yaml]}
  - {id: 2, kind: posterior, fits: [outlook/eastern_spinner/none.yaml, outlook/eastern_spinner/abundance_estimated.yaml]}
