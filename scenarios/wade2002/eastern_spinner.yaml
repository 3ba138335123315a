# Tables 1-17 and Figures 1-10 of Wade et al. (2002).
title: {en: "Wade et al. (2002), eastern spinner", es: "Wade et al. (2002), tornillo oriental"}
published: ../../data/published/wade-2002.yaml
awaiting: [../../data/tvod.csv, ../../data/sets.csv]
limits: [eastern_spinner/logistic.yaml]
tables:
  - id: 1
    title:
      en: Eastern spinner, exponential
      es: Tornillo oriental, exponencial
    layout: posterior
    thousands: true
    fits: [eastern_spinner/exponential.yaml]
    rows: [N_1978, r, N]
  - id: 2
    title:
      en: Eastern spinner, 2-slope exponential
      es: Tornillo oriental, exponencial de 2 pendientes
    layout: posterior
    thousands: true
    fits: [eastern_spinner/exponential_2r.yaml]
    rows: [N_1978, r, r2, change_year, N, r_drop, production_drop]
  - id: 3
    title:
      en: Eastern spinner, exponential with TVOD
      es: Tornillo oriental, exponencial con TVOD
    layout: posterior
    thousands: true
    fits: [eastern_spinner/exponential_tvod.yaml]
    rows: [N_1978, r, q_tvod, trend_tvod, extra_cv_tvod, N]
  - id: 4
    title:
      en: Eastern spinner, 2-slope exponential with TVOD
      es: Tornillo oriental, exponencial de 2 pendientes con TVOD
    layout: posterior
    thousands: true
    fits: [eastern_spinner/exponential_2r_tvod.yaml]
    rows: [N_1978, r, r2, change_year, q_tvod, trend_tvod, extra_cv_tvod, N, r_drop, production_drop]
  - id: 5
    title:
      en: Eastern spinner, generalized logistic
      es: Tornillo oriental, logístico generalizado
    layout: posterior
    thousands: true
    fits: [eastern_spinner/logistic.yaml]
    rows: [K, r, mnpl, N]
  - id: 6
    title:
      en: Eastern spinner, 2-K generalized logistic
      es: Tornillo oriental, logístico generalizado con 2 K
    layout: posterior
    thousands: true
    fits: [eastern_spinner/logistic_2K.yaml]
    rows: [K, r, K2, change_year, N]
  - id: 7
    title:
      en: Eastern spinner, 2-Rmax generalized logistic
      es: Tornillo oriental, logístico generalizado con 2 Rmax
    layout: posterior
    thousands: true
    fits: [eastern_spinner/logistic_2r.yaml]
    rows: [K, r, r2, change_year, N]
  - id: 8
    title:
      en: Eastern spinner, 150% mortality
      es: Tornillo oriental, mortalidad al 150%
    layout: posterior
    thousands: true
    fits: [eastern_spinner/mortality_150.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl]
  - id: 9
    title:
      en: Eastern spinner, 200% mortality
      es: Tornillo oriental, mortalidad al 200%
    layout: posterior
    thousands: true
    fits: [eastern_spinner/mortality_200.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl]
  - id: 10
    title:
      en: Eastern spinner, 200% mortality from 1992
      es: Tornillo oriental, mortalidad al 200% desde 1992
    layout: posterior
    thousands: true
    fits: [eastern_spinner/mortality_200_late.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl]
  - id: 11
    title:
      en: Eastern spinner, generalized logistic, projected with no mortality
      es: Tornillo oriental, logístico generalizado, proyectado sin mortalidad
    layout: posterior
    thousands: true
    fits: [eastern_spinner/logistic.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl, projected_N_none, projected_N_over_K_none,
           projected_N_over_mnpl_none, years_to_mnpl_none]
  - id: 12
    title:
      en: Eastern spinner, generalized logistic, projected with the last year's mortality
      es: Tornillo oriental, logístico generalizado, proyectado con la mortalidad del último año
    layout: posterior
    thousands: true
    fits: [eastern_spinner/logistic.yaml]
    rows: [K, r, N, N_over_K, N_over_mnpl, projected_N_last, projected_N_over_K_last,
           projected_N_over_mnpl_last, years_to_mnpl_last]
  - id: 13
    title:
      en: Eastern spinner, 2-Rmax generalized logistic, projected with no mortality
      es: Tornillo oriental, logístico generalizado con 2 Rmax, proyectado sin mortalidad
    layout: posterior
    thousands: true
    fits: [eastern_spinner/logistic_2r.yaml]
    rows: [K, r, r2, change_year, N, projected_N_none, projected_N_over_K_none,
           projected_N_over_mnpl_none, years_to_mnpl_none]
  - id: 14
    title:
      en: Eastern spinner, 2-Rmax generalized logistic, projected with the last year's mortality
      es: Tornillo oriental, logístico generalizado con 2 Rmax, proyectado con la mortalidad del último año
    layout: posterior
    thousands: true
    fits: [eastern_spinner/logistic_2r.yaml]
    rows: [K, r, r2, change_year, N, N_over_K, N_over_mnpl, projected_N_last, projected_N_over_K_last,
           projected_N_over_mnpl_last, years_to_mnpl_last]
  - id: 15
    title:
      en: Eastern spinner, age-structured
      es: Tornillo oriental, estructurado por edad
    layout: posterior
    thousands: true
    fits: [eastern_spinner/age.yaml]
    rows: [K, adult_survival, juvenile_survival, max_fecundity, maturity_age, r, mnpl, N, N_over_K,
           N_over_mnpl]
    note: &uniform
      en: Selectivity is uniform, since the paper's age distribution of the kill is not at hand.
      es: La selectividad es uniforme, pues no se dispone de la distribución por edad de la mortalidad.
  - id: 16
    title:
      en: Eastern spinner, age-structured with sets
      es: Tornillo oriental, estructurado por edad con lances
    layout: posterior
    thousands: true
    fits: [eastern_spinner/age_sets.yaml]
    rows: [K, adult_survival, juvenile_survival, max_fecundity, maturity_age, r, mnpl, N, N_over_K,
           N_over_mnpl, sets_effect]
    note: *uniform
  - id: 17
    title:
      en: Eastern spinner, Bayes factors
      es: Tornillo oriental, factores de Bayes
    layout: bayes_factors
    fits:
      - [eastern_spinner/exponential.yaml, eastern_spinner/exponential_2r.yaml]
      - [eastern_spinner/exponential_tvod.yaml, eastern_spinner/exponential_2r_tvod.yaml]
      - [eastern_spinner/logistic.yaml, eastern_spinner/logistic_2K.yaml]
      - [eastern_spinner/logistic.yaml, eastern_spinner/logistic_2r.yaml]
      - [eastern_spinner/logistic_2K.yaml, eastern_spinner/logistic_2r.yaml]
      - [eastern_spinner/logistic.yaml, eastern_spinner/mortality_150.yaml]
      - [eastern_spinner/logistic.yaml, eastern_spinner/mortality_200.yaml]
      - [eastern_spinner/logistic.yaml, eastern_spinner/mortality_200_late.yaml]
      - [eastern_spinner/age.yaml, eastern_spinner/age_sets.yaml]
  - id: 17b
    title:
      en: Eastern spinner, all models of the surveys (not in the paper)
      es: Tornillo oriental, todos los modelos de los conteos (no figura en el documento)
    layout: models
    fits:
      - eastern_spinner/exponential.yaml
      - eastern_spinner/exponential_2r.yaml
      - eastern_spinner/logistic.yaml
      - eastern_spinner/logistic_2K.yaml
      - eastern_spinner/logistic_2r.yaml
      - eastern_spinner/mortality_150.yaml
      - eastern_spinner/mortality_200.yaml
      - eastern_spinner/mortality_150_late.yaml
      - eastern_spinner/mortality_200_late.yaml
      - eastern_spinner/age.yaml
figures:
  - {id: 1, kind: posterior, fits: [eastern_spinner/exponential.yaml]}
  - {id: 2, kind: posterior, fits: [eastern_spinner/exponential_2r.yaml]}
  - {id: 3, kind: posterior, fits: [eastern_spinner/exponential_tvod.yaml]}
  - {id: 4, kind: posterior, fits: [eastern_spinner/exponential_2r_tvod.yaml]}
  - {id: 5, kind: posterior, fits: [eastern_spinner/logistic.yaml]}
  - {id: 6, kind: posterior, fits: [eastern_spinner/logistic_2K.yaml]}
  - {id: 7, kind: posterior, fits: [eastern_spinner/logistic_2r.yaml]}
  - {id: 8, kind: projection, fits: [eastern_spinner/logistic.yaml, eastern_spinner/logistic_2r.yaml]}
  - {id: 9, kind: posterior, fits: [eastern_spinner/age.yaml]}
  - {id: 10, kind: posterior, fits: [eastern_spinner/age_sets.yaml]}
  - id: P1
    title: {en: Eastern spinner, es: Tornillo oriental}
    kind: production
    fits: [eastern_spinner/age.yaml, eastern_spinner/logistic.yaml]
