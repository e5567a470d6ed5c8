data {
  int N;
  int K;
  matrix[N, K] X;
  vector[N] y;
}
parameters {
  unit_vector[K] direction;
  real raw;
}
transformed parameters {
  real<lower=0> size = exp(raw);
  jacobian += raw;
}
model {
  size ~ gamma(2, 1);
  y ~ normal(size * X * direction, 1);
}
