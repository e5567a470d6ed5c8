\name{log_evidence}
\alias{log_evidence}
\title{The evidence of a fit}
\description{The log of the marginal likelihood. A model with a flat prior has none.}
\usage{log_evidence(fit)}
\arguments{\item{fit}{A result of \code{\link{smc_sample}} or \code{\link{smc_brm}}.}}
\value{The log evidence and then its Monte Carlo error, or two NaNs.}
