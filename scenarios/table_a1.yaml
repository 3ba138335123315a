title: {en: SAB-07-05 Table A-1, es: SAB-07-05 Tabla A-1}
published: ../data/published/sab-07-05.yaml
limits: [northeastern_spotted/standard.yaml]
tables:
  - id: A-1
    title:
      en: Northeastern spotted, sensitivity to the model and data
      es: Manchado nororiental, sensibilidad al modelo y a los datos
    thousands: true
    fits:
      - northeastern_spotted/bycatch_known.yaml
      - northeastern_spotted/standard.yaml
      - northeastern_spotted/logistic.yaml
      - northeastern_spotted/process_error.yaml
      - northeastern_spotted/old_data.yaml
      - northeastern_spotted/r_prior.yaml
    rows:
      - nll
      - relative_parameters
      - delta_aic
      - K
      - r
      - mnpl
      - N
      - sd
      - cv
      - nmin
      - nmin_bayes
