title: A saved study
limits: [bay.yaml, cape.yaml]
fits: [ages.yaml, indexed.yaml]
tables:
  - id: 1
    title: Estimates
    fits: [bay.yaml, changed.yaml]
    rows: [nll, delta_aic, K, r_sd, {quantity: r2, label: Later r, decimals: 3, otherwise: r}, nmin_bayes]
    thousands: true
  - {id: 2, title: Posterior, layout: posterior, fits: [bay.yaml]}
  - {id: 3, title: Limits, layout: limits, fits: [bay.yaml, cape.yaml]}
  - {id: 4, title: Yearly, layout: yearly_nmin, fits: [bay.yaml], last_years: 3}
  - {id: 5, title: Adopted, layout: published_limits, limits: 1999}
  - {id: 6, title: Factors, layout: bayes_factors, fits: [[bay.yaml, exponential.yaml]]}
  - {id: 7, title: Models, layout: models, fits: [both.yaml, [bay.yaml, cape.yaml]], note: Fictional.}
figures:
  - {id: 1, fits: [bay.yaml]}
