// The model of tests/cases/admb_examples/halibut.py.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(catches);
  DATA_VECTOR(effort);
  PARAMETER(r);
  PARAMETER(beta);
  PARAMETER(q);
  PARAMETER(m);
  PARAMETER(B0);
  PARAMETER_VECTOR(e_free);
  PARAMETER_VECTOR(d);
  int n = catches.size();
  vector<Type> e(n);
  e << e_free, -e_free.sum();
  Type B = B0, K = B0 / beta, squares = Type(0.1) * (e * e).sum() + 10 * (d * d).sum();
  for (int t = 0; t < n; t++) {
    if (t > 0) K *= exp(d(t - 1));
    Type f = q * effort(t) * exp(e(t)), predicted = 0;
    for (int half = 0; half < 2; half++) {
      B = B * (1 + r / 2) / (1 + (r * pow(B / K, m - 1) + f) / 2);
      predicted += f * B / 2;
    }
    squares += pow(log(catches(t) / predicted), 2);
  }
  Type K_ratio = K * beta / B0;
  ADREPORT(K_ratio);
  ADREPORT(B);
  return Type(3 * n - 1) / 2 * log(squares) + 2 * pow(log(m - 1), 2);
}
