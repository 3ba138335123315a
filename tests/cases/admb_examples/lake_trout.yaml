model: lake_trout.py
data:
  catch: {file: lake_trout.csv, columns: [age_3, age_4, age_5, age_6, age_7, age_8, age_9]}
parameters:
  M: 0.3
  log_q: {start: -1}
  log_popscale: {start: 5}
  e: {size: 12, sum_to_zero: true}
  s: {size: 6, sum_to_zero: true}
  p: {size: 18, sum_to_zero: true}
