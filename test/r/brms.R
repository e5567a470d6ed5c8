# What users do with a brmsfit, on fits from smc_brm.
suppressMessages(library(brms))
library(activesmc)
pdf(NULL)
set.seed(1)
rows <- data.frame(x = rnorm(120), g = gl(8, 15, labels = letters[1:8]))
rows$y <- 1 + 0.7 * rows$x + rnorm(8)[rows$g] + rnorm(120, sd = 0.5)
rows$count <- rpois(120, exp(0.5 * rows$x))
slopes <- prior(normal(0, 2), class = b)

fit <- smc_brm(y ~ x + (x | g), rows, prior = slopes, seed = 1, chains = 4, iter = 2000, silent = 2)
plain <- smc_brm(y ~ x, rows, seed = 1)
null <- smc_brm(y ~ 1, rows, seed = 1)
counts <- smc_brm(count ~ x, rows, poisson(), slopes, seed = 1, sample_prior = "yes")
printed <- paste(capture.output(print(fit)), collapse = "\n")
line <- lm(y ~ x, rows)
stopifnot(
  inherits(fit, "brmsfit"),
  grepl("Log evidence: -", printed), grepl("Data: rows", printed), !grepl("NUTS|divergen", printed),
  abs(fixef(plain)["x", "Estimate"] - coef(line)[["x"]]) < 0.01,
  abs(fixef(counts)["x", "Estimate"] - coef(glm(count ~ x, poisson, rows))[["x"]]) < 0.02,
  cor(ranef(fit)$g[, "Estimate", "Intercept"], tapply(resid(line), rows$g, mean)) > 0.98,
  abs(predict(plain, data.frame(x = 2))[, "Estimate"] - predict(line, data.frame(x = 2))) < 0.1,
  nrow(predict(fit, data.frame(x = 0, g = "z"), allow_new_levels = TRUE)) == 1,
  inherits(pp_check(fit, ndraws = 10), "ggplot"),
  nrow(conditional_effects(fit)$x) == 100,
  rownames(loo_compare(suppressWarnings(loo(fit)), loo(plain)))[1] == "fit",
  hypothesis(fit, "x > 0")$hypothesis$Post.Prob == 1,
  hypothesis(counts, "x = 0")$hypothesis$Evid.Ratio < 0.1,
  all.equal(bayes_factor(fit, null, log = TRUE)$bf, log_evidence(fit)[[1]] - log_evidence(null)[[1]]),
  grepl("flat prior", tryCatch(bayes_factor(plain, null), smc_error = conditionMessage))
)
cat(jsonlite::toJSON(printed, auto_unbox = TRUE))
