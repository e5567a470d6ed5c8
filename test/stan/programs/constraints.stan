data {
  int N;
  int K;
  matrix[N, K] X;
}
parameters {
  simplex[3] shares;
  array[2] simplex[3] flat_shares;
  ordered[3] sorted;
  ordered[2] unlike;
  positive_ordered[3] rising;
  positive_ordered[2] flat_rising;
  sum_to_zero_vector[4] effects;
  sum_to_zero_vector[3] flat_effects;
  cholesky_factor_corr[3] factor;
  cholesky_factor_corr[3] flat_factor;
  corr_matrix[3] correlation;
  corr_matrix[2] flat_correlation;
  cov_matrix[K] covariance;
  cholesky_factor_cov[3, 2] loadings;
  real<lower=0> tau;
}
model {
  tau ~ exponential(1);
  shares ~ dirichlet([2, 3, 1 + tau]');
  sorted ~ normal(0, tau);
  unlike ~ normal([-1, 2]', 1);
  rising ~ normal(0, 2);
  effects ~ normal(0, tau);
  factor ~ lkj_corr_cholesky(2);
  correlation ~ lkj_corr(1 + tau);
  covariance ~ inv_wishart(K + 2, identity_matrix(K));
  for (n in 1 : N) {
    X[n] ~ multi_normal(sorted, covariance + quad_form_diag(correlation, shares));
  }
  X[1] ~ normal(flat_shares[2] + flat_effects + flat_factor[3]' + factor[2]' + loadings * unlike,
                flat_rising[2] + flat_correlation[1, 2] ^ 2 + rising[1] + effects[4] ^ 2);
}
