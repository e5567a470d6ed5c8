data { int N; vector[N] substrate, rate; }
parameters { real<lower=0> slope, noise; }
model {
  slope ~ lognormal(0, 1);
  noise ~ normal(0, 1);
  rate ~ normal(slope * substrate, noise);
}
