// The logistic model with process error on abundance, for TMB to integrate by Laplace's method.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(kill);
  DATA_VECTOR(log_index);
  PARAMETER_VECTOR(logs);  // of r, K, q, sigma and the process SD
  PARAMETER_VECTOR(log_N);
  Type r = exp(logs(0)), K = exp(logs(1)), sigma = exp(logs(3)), sd = exp(logs(4));

  vector<Type> N = exp(log_N);
  Type nll = -dnorm(log_N(0), logs(1), sd, true);
  for (int y = 0; y < kill.size(); y++) {
    nll -= dnorm(log_N(y + 1), log(N(y) + r * N(y) * (1 - N(y) / K) - kill(y)), sd, true);
  }
  nll -= dnorm(log_index, vector<Type>(logs(2) + log_N), sigma, true).sum();
  ADREPORT(N);
  return nll;
}
