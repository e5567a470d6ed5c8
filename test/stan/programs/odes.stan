functions {
  vector slope(real t, vector state, vector rates) {
    return [-rates[1] * state[1], rates[1] * state[1] - rates[2] * state[2] + sin(t)]';
  }
  array[] real old_slope(real t, array[] real state, array[] real rates, array[] real xs, array[] int ns) {
    return {xs[1] - rates[1] * state[1] * state[2], state[1] - ns[1] * rates[2] * state[2]};
  }
}
data {
  int N;
  vector[N] y;
}
transformed data {
  array[3] real times = {0.5, 1, 2.5};
}
parameters {
  vector<lower=0.1, upper=3>[2] rates;
  vector<lower=0, upper=2>[2] start;
}
model {
  y[1 : 3] ~ normal(ode_rk45_tol(slope, start, 0, times, 1e-13, 1e-13, 100000, rates)[ : , 2], 1);
  y[1 : 3] ~ normal(ode_bdf_tol(slope, start, 0, times, 1e-13, 1e-13, 100000, rates)[ : , 2], 1);
  y[1 : 3] ~ normal(ode_adams_tol(slope, start, 0, times, 1e-13, 1e-13, 100000, rates)[ : , 2], 1);
  y[1 : 3] ~ normal(ode_ckrk_tol(slope, start, 0, times, 1e-13, 1e-13, 100000, rates)[ : , 2], 1);
  y[4 : 6] ~ normal(integrate_ode_rk45(old_slope, to_array_1d(start), 0, times, to_array_1d(rates), {0.5}, {2}, 1e-13, 1e-13, 100000)[ : , 1], 1);
  y[4 : 6] ~ normal(integrate_ode_bdf(old_slope, to_array_1d(start), 0, times, to_array_1d(rates), {0.5}, {2}, 1e-13, 1e-13, 100000)[ : , 1], 1);
  y[4 : 6] ~ normal(integrate_ode_adams(old_slope, to_array_1d(start), 0, times, to_array_1d(rates), {0.5}, {2}, 1e-13, 1e-13, 100000)[ : , 1], 1);
}
