# Tables 18-34 and Figures 11-20 of Wade et al. (2002).
title: {en: "Wade et al. (2002), northeastern spotted", es: "Wade et al. (2002), manchado nororiental"}
published: ../../data/published/wade-2002.yaml
awaiting: [../../data/tvod.csv, ../../data/sets.csv]
limits: [northeastern_spotted/logistic.yaml]
tables:
  - id: 18
    title:
      en: Northeastern spotted, exponential
      es: Manchado nororiental, exponencial
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/exponential.yaml]
    rows: [N_1978, r, N]
  - id: 19
    title:
      en: Northeastern spotted, 2-slope exponential
      es: Manchado nororiental, exponencial de 2 pendientes
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/exponential_2r.yaml]
    rows: [N_1978, r, r2, change_year, N, r_drop, production_drop]
  - id: 20
    title:
      en: Northeastern spotted, exponential with TVOD
      es: Manchado nororiental, exponencial con TVOD
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/exponential_tvod.yaml]
    rows: [N_1978, r, q_tvod, trend_tvod, extra_cv_tvod, N]
  - id: 21
    title:
      en: Northeastern spotted, 2-slope exponential with TVOD
      es: Manchado nororiental, exponencial de 2 pendientes con TVOD
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/exponential_2r_tvod.yaml]
    rows: [N_1978, r, r2, change_year, q_tvod, trend_tvod, extra_cv_tvod, N, r_drop, production_drop]
  - id: 22
    title:
      en: Northeastern spotted, generalized logistic
      es: Manchado nororiental, logístico generalizado
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/logistic.yaml]
    rows: [K, r, mnpl, N]
  - id: 23
    title:
      en: Northeastern spotted, 2-K generalized logistic
      es: Manchado nororiental, logístico generalizado con 2 K
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/logistic_2K.yaml]
    rows: [K, r, K2, change_year, N]
  - id: 24
    title:
      en: Northeastern spotted, 2-Rmax generalized logistic
      es: Manchado nororiental, logístico generalizado con 2 Rmax
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/logistic_2r.yaml]
    rows: [K, r, r2, change_year, N]
  - id: 25
    title:
      en: Northeastern spotted, 150% mortality
      es: Manchado nororiental, mortalidad al 150%
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/mortality_150.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl]
  - id: 26
    title:
      en: Northeastern spotted, 200% mortality
      es: Manchado nororiental, mortalidad al 200%
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/mortality_200.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl]
  - id: 27
    title:
      en: Northeastern spotted, 200% mortality from 1992
      es: Manchado nororiental, mortalidad al 200% desde 1992
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/mortality_200_late.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl]
  - id: 28
    title:
      en: Northeastern spotted, generalized logistic, projected with no mortality
      es: Manchado nororiental, logístico generalizado, proyectado sin mortalidad
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/logistic.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl, projected_N_none, projected_N_over_K_none,
           projected_N_over_mnpl_none, years_to_mnpl_none]
  - id: 29
    title:
      en: Northeastern spotted, generalized logistic, projected with the last year's mortality
      es: Manchado nororiental, logístico generalizado, proyectado con la mortalidad del último año
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/logistic.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl, projected_N_last, projected_N_over_K_last,
           projected_N_over_mnpl_last, years_to_mnpl_last]
  - id: 30
    title:
      en: Northeastern spotted, 2-Rmax generalized logistic, projected with no mortality
      es: Manchado nororiental, logístico generalizado con 2 Rmax, proyectado sin mortalidad
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/logistic_2r.yaml]
    rows: [K, r, r2, change_year, N, N_over_K, N_over_mnpl, r_at_mnpl, projected_N_none,
           projected_N_over_K_none, projected_N_over_mnpl_none, years_to_mnpl_none]
  - id: 31
    title:
      en: Northeastern spotted, 2-Rmax generalized logistic, projected with the last year's mortality
      es: Manchado nororiental, logístico generalizado con 2 Rmax, proyectado con la mortalidad del último año
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/logistic_2r.yaml]
    rows: [K, r, r2, change_year, N, N_over_K, N_over_mnpl, r_at_mnpl, projected_N_last,
           projected_N_over_K_last, projected_N_over_mnpl_last, years_to_mnpl_last]
  - id: 32
    title:
      en: Northeastern spotted, age-structured
      es: Manchado nororiental, estructurado por edad
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/age.yaml]
    rows: [K, adult_survival, juvenile_survival, max_fecundity, maturity_age, r, mnpl, N, N_over_K,
           N_over_mnpl]
    note: &uniform
      en: Selectivity is uniform, since the paper's age distribution of the kill is not at hand.
      es: La selectividad es uniforme, pues no se dispone de la distribución por edad de la mortalidad.
  - id: 33
    title:
      en: Northeastern spotted, age-structured with sets
      es: Manchado nororiental, estructurado por edad con lances
    layout: posterior
    thousands: true
    fits: [northeastern_spotted/age_sets.yaml]
    rows: [K, adult_survival, juvenile_survival, max_fecundity, maturity_age, r, mnpl, N, N_over_K,
           N_over_mnpl, sets_effect]
    note: *uniform
  - id: 34
    title:
      en: Northeastern spotted, Bayes factors
      es: Manchado nororiental, factores de Bayes
    layout: bayes_factors
    fits:
      - [northeastern_spotted/exponential.yaml, northeastern_spotted/exponential_2r.yaml]
      - [northeastern_spotted/exponential_tvod.yaml, northeastern_spotted/exponential_2r_tvod.yaml]
      - [northeastern_spotted/logistic.yaml, northeastern_spotted/logistic_2K.yaml]
      - [northeastern_spotted/logistic.yaml, northeastern_spotted/logistic_2r.yaml]
      - [northeastern_spotted/logistic_2K.yaml, northeastern_spotted/logistic_2r.yaml]
      - [northeastern_spotted/logistic.yaml, northeastern_spotted/mortality_150.yaml]
      - [northeastern_spotted/logistic.yaml, northeastern_spotted/mortality_200.yaml]
      - [northeastern_spotted/logistic.yaml, northeastern_spotted/mortality_200_late.yaml]
      - [northeastern_spotted/age.yaml, northeastern_spotted/age_sets.yaml]
  - id: 34b
    title:
      en: Northeastern spotted, all models of the surveys (not in the paper)
      es: Manchado nororiental, todos los modelos de los conteos (no figura en el documento)
    layout: models
    fits:
      - northeastern_spotted/exponential.yaml
      - northeastern_spotted/exponential_2r.yaml
      - northeastern_spotted/logistic.yaml
      - northeastern_spotted/logistic_2K.yaml
      - northeastern_spotted/logistic_2r.yaml
      - northeastern_spotted/mortality_150.yaml
      - northeastern_spotted/mortality_200.yaml
      - northeastern_spotted/mortality_150_late.yaml
      - northeastern_spotted/mortality_200_late.yaml
      - northeastern_spotted/age.yaml
figures:
  - {id: 11, kind: posterior, fits: [northeastern_spotted/exponential.yaml]}
  - {id: 12, kind: posterior, fits: [northeastern_spotted/exponential_2r.yaml]}
  - {id: 13, kind: posterior, fits: [northeastern_spotted/exponential_tvod.yaml]}
  - {id: 14, kind: posterior, fits: [northeastern_spotted/exponential_2r_tvod.yaml]}
  - {id: 15, kind: posterior, fits: [northeastern_spotted/logistic.yaml]}
  - {id: 16, kind: posterior, fits: [northeastern_spotted/logistic_2K.yaml]}
  - {id: 17, kind: posterior, fits: [northeastern_spotted/logistic_2r.yaml]}
  - {id: 18, kind: projection, fits: [northeastern_spotted/logistic.yaml, northeastern_spotted/logistic_2r.yaml]}
  - {id: 19, kind: posterior, fits: [northeastern_spotted/age.yaml]}
  - {id: 20, kind: posterior, fits: [northeastern_spotted/age_sets.yaml]}
  - id: P2
    title: {en: Northeastern spotted, es: Manchado nororiental}
    kind: production
    fits: [northeastern_spotted/age.yaml, northeastern_spotted/logistic.yaml]
