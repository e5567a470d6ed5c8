\name{smc_brm}
\alias{smc_brm}
\title{Fit a brms model}
\description{Fits the model that \code{brms::brm} would, with no C++ compiler.}
\usage{
smc_brm(formula, data, ..., seed = NA, cores = NULL, draws = 4000,
  particles = NULL, file = NULL, silent = 1)
}
\arguments{
  \item{formula, data, seed, silent}{As for \code{brms::brm}.}
  \item{...}{Its other arguments. Those for Stan's own samplers, such as \code{iter}, go unused.}
  \item{cores}{The number of threads. By default, all.}
  \item{draws}{The most draws that are returned.}
  \item{particles}{The number of particles. By default, the sampler chooses.}
  \item{file}{Not supported. Use \code{saveRDS}.}
}
\value{
A \code{brmsfit} with one chain. Its summary also gives the log evidence and the sampler's warnings, and
\code{bayes_factor} uses that evidence.
}
