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
