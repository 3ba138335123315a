# A likelihood of your own, on simulated data. Running this file runs tagging.py.
title: {en: Simulated tag recoveries, es: Recuperaciones simuladas de marcas}
model: tagging.py
data:
  recovered:
    file: ../../data/examples/simulated_tags.csv
    columns: [in_2011, in_2012, in_2013, in_2014, in_2015, in_2016, in_2017, in_2018]
parameters:
  log_F: {start: -1}
  F_dev: {size: released, sum_to_zero: true, bounds: [-5, 5], phase: 2}
  M: {bounds: [0.01, 1], start: 0.3, phase: 3}
  reporting: 0.7
