model: halibut.py
data: {file: halibut.csv}
parameters:
  r: {bounds: [0, 5], start: 0.3}
  beta: {bounds: [0, 5], start: 0.8}
  q: {bounds: [0, 1], start: 0.1}
  m: {bounds: [1, 10], start: 2}
  B0: {start: 400}
  e: {size: 56, sum_to_zero: true}
  d: {size: 55, start: 0}
