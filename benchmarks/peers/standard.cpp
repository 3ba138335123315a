// The standard scenario of SAB-07-05, Appendix A, for TMB. Abundance is in millions.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(reported);
  DATA_VECTOR(estimate);
  DATA_UPDATE(reported);  // a simulation swaps these two without taping the model again
  DATA_UPDATE(estimate);
  DATA_IVECTOR(uncertain);  // positions count from 1, as in R
  DATA_VECTOR(bycatch_sigma);
  DATA_IVECTOR(surveyed);
  DATA_VECTOR(survey_sigma);
  DATA_SCALAR(z);
  PARAMETER(K);
  PARAMETER(r);
  PARAMETER_VECTOR(e);

  vector<Type> C = reported;
  for (int i = 0; i < e.size(); i++) {
    Type sigma = bycatch_sigma(i);
    C(uncertain(i) - 1) *= exp(sigma * e(i) + sigma * sigma / 2);
  }

  vector<Type> N(C.size() + 1);
  Type extinct = 1e-9;
  N(0) = K;
  for (int y = 0; y < C.size(); y++) {
    Type next = N(y) + r * N(y) * (1 - pow(N(y) / K, z)) - C(y);
    N(y + 1) = CppAD::CondExpGt(next, extinct, next, extinct);
  }

  Type nll = (e * e).sum() / 2;
  for (int i = 0; i < estimate.size(); i++) {
    Type sigma = survey_sigma(i);
    Type residual = (log(estimate(i) / N(surveyed(i) - 1)) + sigma * sigma / 2) / sigma;
    nll += residual * residual / 2;
  }
  REPORT(C);
  ADREPORT(N);
  return nll;
}
