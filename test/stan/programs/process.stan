data {
  int N;
  vector[N] x;
  vector[N] y;
  array[N] int counts;
}
parameters {
  real<lower=0.2, upper=2> scale;
  real<lower=0> size;
  vector[N] f;
  real<lower=-1, upper=1> memory;
  vector[N] walk;
}
model {
  matrix[N, N] C = add_diag(gp_matern32_cov(to_array_1d(x), size, scale), 0.05);
  size ~ weibull(2, 1);
  f ~ multi_normal(rep_vector(0, N), C);
  walk[1] ~ normal(0, size / sqrt(1 - memory ^ 2));
  walk[2 : ] ~ normal(memory * walk[ : N - 1], size);
  counts ~ poisson_log(f);
  y ~ multi_normal_cholesky(walk, cholesky_decompose(C));
}
