model: growth.py
data: {file: growth.csv}
parameters:
  Linf: {start: 60}
  k: {start: 0.3}
  t0: {start: 0}
