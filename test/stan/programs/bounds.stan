data {
  int N;
  vector[N] y;
  array[N] int counts;
}
parameters {
  real mu;
  real<lower=0> sigma;
  real<upper=1> below;
  real<lower=below, upper=2> between;
  real<lower=min(y) - 1, upper=max(y)> within;
  vector<lower=[0, 1]', upper=[1, 4]'>[2] boxed;
  vector<offset=mu, multiplier=sigma>[3] shifted;
  real<lower=mu> above;
  real<lower=0.5> rate;
  real<lower=0> free_scale;
  real circle_a;
  real circle_b;
  array[2] matrix[2, 2] deep;
  vector[0] nothing;
}
model {
  mu ~ normal(0, 3);
  sigma ~ cauchy(0, 2);
  below ~ normal(0, 1);
  between ~ student_t(4, mu, sigma);
  boxed ~ exponential(1);
  shifted ~ normal(mu, sigma);
  above ~ normal(0, sigma) T[mu, ];
  rate ~ gamma(2, 1) T[0.5, ];
  log(free_scale) ~ normal(0, 1);
  circle_a ~ normal(circle_b / 2, 1);
  circle_b ~ normal(circle_a / 2, 1);
  mu ~ logistic(1, 2);
  for (part in deep) {
    to_vector(part) ~ double_exponential(within, 1);
  }
  y ~ logistic(sum(shifted) + between, sigma) T[-20, 20 + rate];
  for (n in 1 : N) {
    counts[n] + 1 ~ poisson(rate) T[1, ];
  }
}
