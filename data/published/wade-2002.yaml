# The printed figures of Wade et al. (2002), and why the computed ones differ.
file: wade-2002.csv
last_year: 2002
beside: true
note:
  en: >-
    The published figures stand beside the computed ones in each table. They differ because the paper
    prints neither its data nor its priors. Its intervals for K also vary between tables of one model,
    so compare K by its median. The published Bayes factors are compared by size, whichever model they favour.
  es: >-
    Las cifras publicadas figuran junto a las calculadas en cada tabla. Difieren porque el documento no
    incluye sus datos ni sus distribuciones a priori. Sus intervalos de K varían además entre tablas de un
    mismo modelo, por lo que K debe compararse por su mediana. Los factores de Bayes publicados se comparan
    por su tamaño, sea cual sea el modelo que favorezcan.
remarks:  # on single figures, which name one in their `note` column
  index_scale:
    en: the paper's q and trend multiply the index, while these multiply abundance.
    es: la q y la tendencia del documento multiplican el índice; estas multiplican la abundancia.
