data {
  int N;
  vector[N] x;
  vector[N] y;
}
parameters {
  real slope;
}
model {
  slope ~ normal(0, 2);
  y ~ normal(slope * x, 1);
}
generated quantities {
  matrix[2, 3] table = slope * [[1, 2, 3], [4, 5, 6]];
}
