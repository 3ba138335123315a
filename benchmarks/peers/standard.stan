// The standard scenario of SAB-07-05, Appendix A, for Stan. Abundance is in millions.
// K is drawn as an offset from the ridge (see ridge.R): a shear, so its prior needs no Jacobian.
functions {
  // N/K at the start of each year.
  vector depletion(real K, real r, real z, vector C, int years) {
    vector[years] p;
    real growth = 1 + r;
    p[1] = 1;
    for (y in 2:years) p[y] = growth * p[y - 1] - r * p[y - 1] ^ (z + 1) - C[y - 1] / K;
    return p;
  }
}
data {
  int n_years;
  int n_uncertain;
  int n_surveys;
  vector[n_years] reported;
  int uncertain[n_uncertain];
  vector[n_uncertain] bycatch_sigma;
  int surveyed[n_surveys];
  vector[n_surveys] estimate;
  vector[n_surveys] survey_sigma;
  real z;
  vector[2] K_bounds;
  vector[2] r_bounds;

  real K_intercept;
  vector[n_years] K_per_kill;
  real r_centre;
  vector[2] r_bend;
  int anchor;
  real anchor_N;
  real K_per_N;
  real K_scale;
  real r_scale;
}
transformed data {
  vector[n_uncertain] typical = reported[uncertain] .* exp(square(bycatch_sigma) / 2);
  vector[n_surveys] observed = log(estimate) + square(survey_sigma) / 2;
}
parameters {
  real K_offset;
  real r_free;
  vector[n_uncertain] e;
}
transformed parameters {
  real r = r_bounds[1] + r_scale * log1p_exp(r_free);  // nearer to normal than Stan's own logit
  real K;
  real N_last;
  vector[n_surveys] expected;
  {
    real dr = r - r_centre;
    vector[n_years] C = reported;
    vector[n_years + 1] p;
    C[uncertain] = typical .* exp(bycatch_sigma .* e);
    K = (K_intercept + dot_product(K_per_kill, C)) * exp(dr * (r_bend[1] + dr * r_bend[2]));
    K -= K_per_N * (K * depletion(K, r, z, C, anchor)[anchor] - anchor_N);  // a Newton step
    K += K_scale * K_offset;
    p = depletion(K, r, z, C, n_years + 1);
    N_last = K * p[n_years + 1];
    expected = log(K * p[surveyed]);
  }
}
model {
  K ~ uniform(K_bounds[1], K_bounds[2]);
  r ~ uniform(r_bounds[1], r_bounds[2]);
  target += log_inv_logit(r_free);  // the Jacobian of r
  e ~ std_normal();
  observed ~ normal(expected, survey_sigma);
}
