# What the fits of Wade et al. (2002) share. The paper prints no priors: those in
# this folder are inferred from its text and its posteriors.
stock: northeastern_spotted
lognormal: median
mortality:
  file: ../../data/mortality.csv
  years: [1959, 2000]  # as in the paper, 2001 repeats 2000
surveys:
  file: ../../data/abundance_2005.csv
  years: [1979, 2000]
sampling:
  sml_error: 1
