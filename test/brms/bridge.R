# Reads draws of three posteriors, and prints bridgesampling's log marginal likelihoods from densities written in R.
suppressMessages(library(bridgesampling))
set.seed(1)
given <- jsonlite::fromJSON(file("stdin"))
y <- given$y

models <- list(
  scale = list(lower = c(-Inf, 0), density = function(p) {
    dnorm(p[1], 0, 3, TRUE) + dcauchy(p[2], 0, 1, TRUE) + sum(dnorm(y, p[1], p[2], TRUE))
  }),
  mixture = list(lower = c(-Inf, -Inf), density = function(p) {
    if (p[1] >= p[2]) return(-Inf)
    sum(dnorm(p, c(-1, 2), 2, TRUE)) + sum(log((dnorm(y, p[1], 0.5) + dnorm(y, p[2], 0.5)) / 2))
  }),
  flat = list(lower = c(-Inf, 0), density = function(p) -log(p[2]) + sum(dlogis(y, p[1], p[2], TRUE)))
)

found <- lapply(setNames(nm = names(models)), function(name) {
  draws <- given$draws[[name]]
  colnames(draws) <- c("a", "b")
  suppressWarnings(bridge_sampler(
    draws,
    log_posterior = function(p, data) models[[name]]$density(p), data = NULL, silent = TRUE,
    lb = setNames(models[[name]]$lower, colnames(draws)), ub = c(a = Inf, b = Inf)
  ))$logml
})
cat(jsonlite::toJSON(found, digits = NA, auto_unbox = TRUE))
