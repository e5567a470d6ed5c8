// In the manner of brms: a cumulative family with a monotonic effect, and a zero-inflated count, on threads.
functions {
  real cumulative_logit_lpmf(int y, real mu, real disc, vector thres) {
    int nthres = num_elements(thres);
    if (y == 1) {
      return log_inv_logit(disc * (thres[1] - mu));
    } else if (y == nthres + 1) {
      return log1m_inv_logit(disc * (thres[nthres] - mu));
    } else {
      return log_inv_logit_diff(disc * (thres[y] - mu), disc * (thres[y - 1] - mu));
    }
  }
  real zero_inflated_poisson_log_lpmf(int y, real eta, real zi) {
    if (y == 0) {
      return log_sum_exp(bernoulli_lpmf(1 | zi), bernoulli_lpmf(0 | zi) + poisson_log_lpmf(0 | eta));
    }
    return bernoulli_lpmf(0 | zi) + poisson_log_lpmf(y | eta);
  }
  real mo(vector scale, int i) {
    if (i == 0) {
      return 0;
    }
    return rows(scale) * sum(scale[1 : i]);
  }
  array[] int sequence(int start, int end) {
    array[end - start + 1] int seq;
    for (n in 1 : num_elements(seq)) {
      seq[n] = n + start - 1;
    }
    return seq;
  }
  real partial_log_lik_lpmf(array[] int seq, int start, int end, data array[] int counts, data vector x, real b, real zi) {
    real ptarget = 0;
    for (n in 1 : (end - start + 1)) {
      int nn = n + start - 1;
      ptarget += zero_inflated_poisson_log_lpmf(counts[nn] | b * x[nn], zi);
    }
    return ptarget;
  }
}
data {
  int<lower=1> N;
  array[N] int grade;
  array[N] int counts;
  array[N] int g;
  int J;
  vector[N] x;
}
transformed data {
  array[N] int seq = sequence(1, N);
}
parameters {
  real b;
  real bsp;
  ordered[2] Intercept;
  simplex[J - 1] simo_1;
  real<lower=0, upper=1> zi;
}
transformed parameters {
  real disc = 1;
  real lprior = 0;
  lprior += student_t_lpdf(Intercept | 3, 0, 2.5);
  lprior += dirichlet_lpdf(simo_1 | rep_vector(1, J - 1));
  lprior += beta_lpdf(zi | 1, 1);
}
model {
  for (n in 1 : N) {
    target += cumulative_logit_lpmf(grade[n] | bsp * mo(simo_1, g[n] - 1), disc, Intercept);
  }
  target += reduce_sum(partial_log_lik_lpmf, seq, 1, counts, x, b, zi);
  target += lprior;
}
