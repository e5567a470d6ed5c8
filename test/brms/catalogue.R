# Prints the program and the data that brms writes for every built-in family and special term, with its default priors
# and with proper ones.
suppressMessages(library(brms))
set.seed(2)
n <- 60
x <- rnorm(n)
share <- plogis(0.5 * x + rnorm(n))
rows <- data.frame(
  x = x, z = rnorm(n), g = gl(6, n / 6), h = factor(rep(1:6, n / 6)), time = rep(1:10, 6), real = 0.5 * x + rnorm(n),
  positive = rgamma(n, 3, 2 * exp(-0.3 * x)) + 0.2, share = share, count = rnbinom(n, 4, mu = exp(1 + 0.3 * x)),
  binary = rbinom(n, 1, share), level = cut(x + rlogis(n), c(-Inf, -1, 0, 1, Inf), FALSE), step = rep(1:3, n / 3),
  trials = 10, hits = rbinom(n, 10, share), angle = atan(rnorm(n)), error = runif(n, 0.2, 0.5),
  weight = runif(n, 0.5, 2), spike = rbinom(n, 1, 0.25)
)
rows <- within(rows, {
  semi <- positive * (1 - spike)
  zeros <- share * (1 - spike)
  ends <- ifelse(spike == 1, binary, share)
  levels <- level * (1 - spike)
  reaction <- 0.2 + positive / 3
  other <- real + rnorm(n)
  gaps <- ifelse(spike == 1, NA, z)
  upper <- real + 1
  kind <- rep(c("none", "right", "left", "interval", "none"), n / 5)
  apart <- real + 6 * binary
  half <- gl(2, n / 2)
})
rows$tally <- t(rmultinom(n, 10, c(1, 2, 3)))
rows$parts <- prop.table(matrix(rgamma(3 * n, 3), n), 1)
colnames(rows$tally) <- colnames(rows$parts) <- c("a", "b", "c")
ring <- function(size, names = NULL) {
  gap <- abs(outer(1:size, 1:size, "-"))
  matrix(as.numeric(gap == 1 | gap == size - 1), size, dimnames = list(names, names))
}
more <- list(W = ring(6, 1:6), M = ring(n) / 2, A = ring(6, 1:6) / 4 + diag(6), V = ring(n) / 4 + diag(n))

outcomes <- list(
  real = c("gaussian", "student", "skew_normal", "exgaussian", "asym_laplace", "gen_extreme_value"),
  positive = c(
    "lognormal", "shifted_lognormal", "Gamma", "weibull", "exponential", "frechet", "inverse.gaussian", "cox"
  ),
  semi = c("hurdle_gamma", "hurdle_lognormal", "zero_inflated_asym_laplace"),
  share = "Beta", zeros = "zero_inflated_beta", ends = c("zero_one_inflated_beta", "xbeta"),
  count = c(
    "poisson", "negbinomial", "negbinomial2", "geometric", "com_poisson", "discrete_weibull", "zero_inflated_poisson",
    "zero_inflated_negbinomial", "hurdle_poisson", "hurdle_negbinomial"
  ),
  "hits | trials(trials)" = c("binomial", "beta_binomial", "zero_inflated_binomial", "zero_inflated_beta_binomial"),
  binary = "bernoulli", level = c("categorical", "cumulative", "sratio", "cratio", "acat"),
  levels = "hurdle_cumulative", angle = "von_mises", "reaction | dec(binary)" = "wiener",
  "tally | trials(trials)" = c("multinomial", "dirichlet_multinomial"),
  parts = c("dirichlet", "dirichlet2", "logistic_normal")
)
terms <- c(
  "(x | g)", "(x || g)", "(1 | g) + (1 | h)", "(1 | mm(g, h))", "(1 | gr(g, cov = A))", "(1 | gr(g, dist = 'student'))",
  "mo(step)", "s(x, k = 5)", "t2(x, error, k = 4)", "gp(x, k = 6)", "gp(time)", "me(x, error)", "offset(z)",
  "ar(time, g)", "ma(time, g)", "arma(time, g, cov = TRUE)", "cosy(time, g)", "unstr(step, triple)",
  "car(W, gr = g)", "car(W, gr = g, type = 'icar')", "car(W, gr = g, type = 'bym2')", "sar(M)",
  "sar(M, type = 'error')", "fcor(V)"
)
rows$triple <- rep(1:(n / 3), each = 3)
models <- c(
  sapply(terms, function(term) bf(as.formula(paste("real ~ z +", term))), simplify = FALSE),
  list(
    se = bf(real | se(error, sigma = TRUE) ~ x), weights = bf(real | weights(weight) ~ x),
    cens = bf(real | cens(kind, upper) ~ x), trunc = bf(positive | trunc(lb = 0) ~ x),
    "trunc, counts" = bf(count | trunc(ub = 30) ~ x, family = poisson()),
    "cens, skew_normal" = bf(real | cens(kind, upper) ~ x, family = skew_normal()),
    "cens, exgaussian" = bf(real | cens(kind, upper) ~ x, family = exgaussian()),
    "cens, weibull" = bf(positive | cens(spike) ~ x, family = weibull()),
    "cens, cox" = bf(positive | cens(spike) ~ x, family = cox()),
    rate = bf(count | rate(weight) ~ x, family = poisson()), cs = bf(level ~ cs(x), family = acat()),
    thres = bf(level | thres(gr = half) ~ x, family = cumulative("probit")),
    mi = bf(real ~ mi(gaps)) + bf(gaps | mi() ~ x) + set_rescor(FALSE),
    subset = bf(real | subset(binary) ~ x) + bf(other ~ x) + set_rescor(FALSE),
    rescor = bf(mvbind(real, other) ~ x) + set_rescor(TRUE), distributional = bf(real ~ x, sigma ~ z),
    nonlinear = bf(positive ~ a * exp(b * x), a + b ~ 1, nl = TRUE),
    mixture = bf(apart ~ 1, family = mixture(gaussian, gaussian)), QR = bf(real ~ x + z, decomp = "QR"),
    horseshoe = bf(real ~ x + z), R2D2 = bf(real ~ x + z)
  )
)
for (outcome in names(outcomes)) {
  for (family in outcomes[[outcome]]) {
    models[[family]] <- bf(as.formula(paste(outcome, "~ x")), family = brmsfamily(family))
  }
}

write <- function(name, is_proper) {
  model <- models[[name]]
  priors <- get_prior(model, rows, data2 = more)
  is_flat <- priors$prior == "" & priors$coef == "" & priors$class %in% c("b", "ar", "ma", "Intercept")
  if (is_proper) priors$prior[is_flat] <- "normal(0, 1)"
  if (name %in% c("horseshoe", "R2D2")) priors <- set_prior(paste0(name, "()"))
  data <- make_standata(model, rows, prior = priors, data2 = more)
  arrays <- lapply(unclass(data), function(value) {
    if (is.null(dim(value)) && length(value) == 1) jsonlite::unbox(unname(value)) else unclass(unname(value))
  })
  list(text = jsonlite::unbox(as.character(make_stancode(model, rows, prior = priors, data2 = more))), data = arrays)
}
written <- list()
for (name in names(models)) {
  written[[paste0(name, ", default priors")]] <- suppressMessages(suppressWarnings(write(name, FALSE)))
  written[[paste0(name, ", proper priors")]] <- suppressMessages(suppressWarnings(write(name, TRUE)))
}
cat(jsonlite::toJSON(written, digits = NA))
