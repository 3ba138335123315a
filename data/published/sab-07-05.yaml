# The printed figures of SAB-07-05, and why the computed ones differ.
file: sab-07-05.csv
last_year: 2010
note:
  en: >-
    The paper prints no inputs. Where a result is marked, its inputs are not the paper's, and that is the
    main reason for a difference. Bayesian values also depend on priors that the paper does not give, most
    of all where a bycatch scale is estimated.
  es: >-
    El documento no incluye sus datos. Un resultado marcado no usa los mismos insumos, y esa es la causa
    principal de las diferencias. Los valores de Bayes dependen además de distribuciones a priori que el
    documento no indica, sobre todo cuando se estima la escala de captura incidental.
remarks:  # on single figures, which name one in their `note` column
  misprint:
    en: western/southern N is 8.08, read here as 808.
    es: el N occidental/sureño es 8.08, que aquí se lee como 808.
  spinner_sd:
    en: the eastern spinner sd contradicts its own CV and Nmin.
    es: la sd del tornillo oriental contradice su propio CV y su Nmin.
  fixed_scale:
    en: a scale fixed at 2 is counted as estimated, which inflates its AIC by 2 (by 4 with r fixed).
    es: una escala fijada en 2 se cuenta como estimada, lo que aumenta su AIC en 2 (en 4 con r fija).
