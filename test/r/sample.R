# smc_sample, against the closed form and against the command's numbers.
library(activesmc)
given <- jsonlite::fromJSON(file("stdin"))
rows <- read.csv("test/python/line.csv")
program <- "test/python/line.stan"
message_of <- function(call) tryCatch(call, smc_error = conditionMessage, smc_warning = conditionMessage)

fit <- smc_sample(program, rows, seed = 1)
listed <- smc_sample(code = readLines(program), data = c(list(N = 5), rows), seed = 1, draws = 100)
draws <- posterior::as_draws_matrix(fit)
exact <- function(keep) {
  covariance <- diag(length(rows$y[keep])) + 4 * outer(rows$x[keep], rows$x[keep])
  -(log(det(2 * pi * covariance)) + sum(rows$y[keep] * solve(covariance, rows$y[keep]))) / 2
}
stopifnot(
  identical(log_evidence(fit), log_evidence(listed)),
  abs(log_evidence(fit)[1] - given$logEvidence) < 1e-13,
  abs(log_evidence(fit)[1] - exact(1:5)) < 0.01,
  posterior::ndraws(listed$draws) == 100,
  all(draws[, "table[2,1]"] == 4 * draws[, "slope"]),
  abs(posterior::summarise_draws(fit)$mean[1] - given$parameters$slope$mean) < 1e-9,
  abs(loo::loo(fit)$pointwise[1, "elpd_loo"] - exact(1:5) + exact(-1)) < 0.02,
  abs(log_evidence(smc_sample(program, rows[-5, ], seed = 1, start = fit))[1] - exact(-5)) < 0.01,
  grepl("prior-conflict", message_of(smc_sample(program, transform(rows, y = 100 * y), seed = 1))),
  grepl("must be numbers", message_of(smc_sample(program, list(N = 1, x = "a")))),
  grepl("particles", message_of(smc_sample(program, rows, particles = -1))),
  grepl("path of a Stan program", message_of(smc_sample("missing.stan")))
)

code <- "data { matrix[2, 3] m; } generated quantities { real corner = m[1, 3]; }"
stopifnot(all(smc_sample(code = code, data = list(m = matrix(1:6, 2)))$draws == 5))

Sys.setenv(PATH = "")
cat(jsonlite::toJSON(message_of(smc_sample(program, rows)), auto_unbox = TRUE))
