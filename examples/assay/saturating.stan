data { int N; vector[N] substrate, rate; }
parameters { real<lower=0> most, half, noise; }
model {
  most ~ lognormal(log(10), 1);
  half ~ lognormal(log(3), 1);
  noise ~ normal(0, 1);
  rate ~ normal(most * substrate ./ (half + substrate), noise);
}
