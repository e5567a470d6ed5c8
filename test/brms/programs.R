# Prints the programs and data that brms writes for a model of each family, with proper priors and no likelihood.
suppressMessages(library(brms))
set.seed(1)
n <- 24
rows <- data.frame(
  x = rnorm(n), g = gl(4, n / 4), real = rnorm(n), positive = rexp(n) + 0.3, share = runif(n), count = rpois(n, 3),
  binary = rbinom(n, 1, 0.5), level = rep(1:4, n / 4), step = rep(1:3, n / 3), trials = 12, angle = runif(n, -3, 3)
)

outcomes <- list(
  real = c("gaussian", "student", "skew_normal", "exgaussian", "asym_laplace"),
  positive = c(
    "lognormal", "shifted_lognormal", "Gamma", "weibull", "exponential", "frechet", "inverse.gaussian",
    "hurdle_gamma", "hurdle_lognormal"
  ),
  share = c("Beta", "zero_inflated_beta", "zero_one_inflated_beta"),
  count = c(
    "poisson", "negbinomial", "geometric", "zero_inflated_poisson", "zero_inflated_negbinomial", "hurdle_poisson",
    "hurdle_negbinomial"
  ),
  "count | trials(trials)" = c("binomial", "beta_binomial", "zero_inflated_binomial", "zero_inflated_beta_binomial"),
  binary = "bernoulli",
  level = c("categorical", "cumulative", "sratio", "cratio", "acat", "hurdle_cumulative"),
  angle = "von_mises"
)
models <- list(
  "correlated slopes" = bf(real ~ x + (x | g)),
  monotonic = bf(real ~ mo(step)),
  spline = bf(real ~ s(x, k = 5)),
  truncated = bf(positive | trunc(lb = 0) ~ x),
  censored = bf(real | cens(binary) ~ x),
  autoregressive = bf(real ~ x + ar()),
  "two components" = bf(real ~ x, family = mixture(gaussian, gaussian)),
  "three components" = bf(real ~ 1, family = mixture(gaussian, gaussian, student))
)
for (outcome in names(outcomes)) {
  for (family in outcomes[[outcome]]) {
    models[[family]] <- bf(as.formula(paste(outcome, "~ x")), family = brmsfamily(family))
  }
}

written <- lapply(models, function(model) {
  priors <- get_prior(model, rows)
  is_flat <- priors$prior == "" & priors$coef == "" & priors$class %in% c("b", "ar")
  priors$prior[is_flat] <- "normal(0, 1)"
  data <- make_standata(model, rows, prior = priors, sample_prior = "only")
  arrays <- lapply(unclass(data), function(value) {
    if (is.null(dim(value)) && length(value) == 1) jsonlite::unbox(value) else unname(value)
  })
  list(text = jsonlite::unbox(as.character(make_stancode(model, rows, prior = priors))), data = arrays)
})
cat(jsonlite::toJSON(written, digits = NA))
