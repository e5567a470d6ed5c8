\name{smc_sample}
\alias{smc_sample}
\title{Sample a Stan program}
\description{Samples the posterior of a Stan program, and estimates its evidence.}
\usage{
smc_sample(file = NULL, data = list(), seed = NULL, ..., code = NULL,
  draws = Inf, start = NULL, progress = interactive())
}
\arguments{
  \item{file}{The path of the program.}
  \item{data}{A named list, a data frame, or the paths of data files.}
  \item{seed}{The same seed gives the same result.}
  \item{...}{Options of the sampler, such as \code{particles} and \code{workers}.}
  \item{code}{The text of the program, in place of \code{file}.}
  \item{draws}{The most draws that are returned.}
  \item{start}{An earlier fit to start from. Its data and priors may differ.}
  \item{progress}{Whether to show progress.}
}
\value{
A fit, which \code{posterior::as_draws} and \code{loo::loo} take. It has the elements \code{draws}, \code{warnings},
\code{seed} and \code{subspace}, and \code{saved}, which holds the bytes of the command's \file{posterior.fit}.
}
\examples{
if (any(nzchar(Sys.which(c("node", "deno"))))) {
  code <- "data { real y; } parameters { real m; } model { m ~ normal(0, 1); y ~ normal(m, 1); }"
  smc_sample(code = code, data = list(y = 1.5), seed = 1)
}
}
