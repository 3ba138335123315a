// The model of tests/cases/admb_examples/lake_trout.py.
#include <TMB.hpp>

template <class Type>
vector<Type> summing_to_zero(vector<Type> free) {
  vector<Type> all(free.size() + 1);
  all << free, -free.sum();
  return all;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(catches);
  DATA_VECTOR(effort);
  PARAMETER(log_q);
  PARAMETER(log_popscale);
  PARAMETER_VECTOR(e_free);
  PARAMETER_VECTOR(s_free);
  PARAMETER_VECTOR(p_free);
  vector<Type> e = summing_to_zero(e_free), s = summing_to_zero(s_free), p = summing_to_zero(p_free);
  int years = catches.rows(), ages = catches.cols();
  matrix<Type> N(years, ages), Z(years, ages);
  Type squares = 0, mean_F = 0;
  for (int t = 0; t < years; t++) {
    for (int a = 0; a < ages; a++) {
      Type F = effort(t) * exp(log_q + e(t) + s(std::min(a, ages - 2)));
      Z(t, a) = F + Type(0.3);
      if (a == 0) N(t, a) = exp(log_popscale + p(t));
      else if (t == 0) N(t, a) = exp(log_popscale + p(years + a - 1));
      else N(t, a) = N(t - 1, a - 1) * exp(-Z(t - 1, a - 1));
      Type C = F / Z(t, a) * (1 - exp(-Z(t, a))) * N(t, a);
      squares += pow(C - catches(t, a), 2) / (Type(0.01) + C);
      mean_F += F / (years * ages);
    }
  }
  ADREPORT(mean_F);
  return 48 * log(squares + Type(0.1) * (e * e).sum()) + Type(0.01) * (p * p).sum() +
         Type(0.001) * pow(log(mean_F / Type(0.2)), 2);
}
