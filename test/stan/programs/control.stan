functions {
  real huber(real x) {
    if (abs(x) < 1) {
      return x ^ 2 / 2;
    }
    return abs(x) - 0.5;
  }
  real horner(vector coefficients, real x) {
    real value = 0;
    for (coefficient in reverse(coefficients)) {
      value = value * x + coefficient;
    }
    return value;
  }
  void shrink_lp(vector x, real scale) {
    if (scale <= 0) {
      reject("The scale is ", scale);
    }
    x ~ normal(0, scale);
  }
  real robust_lpdf(real y, real mu) {
    return -huber(y - mu);
  }
  vector shard(vector common, vector own, data array[] real xs, data array[] int ns) {
    return [normal_lpdf(xs | common[1] + own[1], ns[1])]';
  }
}
data {
  int N;
  vector[N] y;
  vector[N] x;
}
transformed data {
  int halvings = 0;
  real left = N;
  while (left > 1) {
    left /= 2;
    halvings += 1;
  }
  print("halvings: ", halvings);
}
parameters {
  vector[3] b;
  real<lower=0> scale;
  array[2] vector[1] own;
}
model {
  real level = 0;
  vector[N] curve;
  for (n in 1 : N) {
    curve[n] = horner(b, x[n]);
  }
  scale ~ lognormal(0, 1);
  shrink_lp(b, scale);
  own[1] ~ std_normal();
  own[2] ~ std_normal();
  profile("rows") {
    for (n in 1 : N) {
      if (n % halvings == 0 || b[1] > x[n] + 1) {
        continue;
      }
      level = 0.5 * level + curve[n];
      y[n] ~ robust(level);
      if (level > 3) {
        break;
      }
    }
  }
  target += sum(map_rect(shard, b, own, {{0.3, 1.0}, {-0.2, 0.5}}, {{1}, {2}}));
}
