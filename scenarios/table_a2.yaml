title: {en: SAB-07-05 Table A-2, es: SAB-07-05 Tabla A-2}
published: ../data/published/sab-07-05.yaml
limits: [northeastern_spotted/standard.yaml]
tables:
  - id: A-2
    title:
      en: Northeastern spotted, bias in the bycatch
      es: Manchado nororiental, sesgo en la captura incidental
    thousands: true
    fits:
      - northeastern_spotted/standard.yaml
      - northeastern_spotted/bias_early.yaml
      - northeastern_spotted/bias_late.yaml
      - northeastern_spotted/bias_late_2.yaml
      - northeastern_spotted/r04.yaml
      - northeastern_spotted/r04_bias_early.yaml
      - northeastern_spotted/r04_bias_late.yaml
      - northeastern_spotted/r04_bias_late_2.yaml
    rows:
      - nll
      - relative_parameters
      - delta_aic
      - K
      - r
      - {quantity: bycatch_scale, otherwise: 1}
      - N
      - sd
      - cv
      - nmin
      - nmin_bayes
figures:
  - {id: A-1, fits: [northeastern_spotted/r04.yaml]}
