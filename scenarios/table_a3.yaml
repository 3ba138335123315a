title: {en: SAB-07-05 Table A-3, es: SAB-07-05 Tabla A-3}
published: ../data/published/sab-07-05.yaml
limits: [northeastern_spotted/standard.yaml]
tables:
  - id: A-3
    title:
      en: Northeastern spotted, a change in r or K
      es: Manchado nororiental, un cambio en r o en K
    thousands: true
    fits:
      - northeastern_spotted/standard.yaml
      - northeastern_spotted/r_change.yaml
      - northeastern_spotted/K_change.yaml
    rows:
      - nll
      - relative_parameters
      - delta_aic
      - {quantity: K, label: K 1959-1989}
      - {quantity: r, label: r 1959-1992}
      - {quantity: K2, label: K 1990-2009, otherwise: K}
      - {quantity: r2, label: r 1993-2009, otherwise: r}
      - N
      - sd
      - cv
      - nmin
      - nmin_bayes
figures:
  - {id: A-2, fits: [northeastern_spotted/K_change.yaml]}
