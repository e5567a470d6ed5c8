# A column for each element, with the first index fastest, as Stan has them.
columns_of <- function(variable, count) {
  shape <- dim(variable$draws)[-1]
  labels <- variable$name
  if (length(shape) > 0) {
    indices <- do.call(paste, c(expand.grid(lapply(shape, seq_len)), sep = ","))
    labels <- sprintf("%s[%s]", labels, indices)
  }
  matrix(variable$draws, count, dimnames = list(NULL, labels))
}

by_chain <- function(columns, chains) {
  array(columns, c(nrow(columns) / chains, chains, ncol(columns)), list(NULL, NULL, colnames(columns)))
}

run_sampler <- function(model, options, draws, progress, start = NULL) {
  if (!is.numeric(draws) || length(draws) != 1 || !isTRUE(draws >= 1)) fail("draws must be a number, 1 or more.")
  options <- Filter(Negate(is.null), options)
  found <- ask("sample", list(
    model = model, options = if (length(options) > 0) options, draws = if (is.finite(draws)) draws,
    progress = if (progress) "text", fit = start$saved
  ))
  count <- length(found$logLikelihoods)
  columns <- do.call(cbind, lapply(found$variables, columns_of, count))
  warnings <- vapply(found$warnings, function(each) paste0(each$code, ": ", each$message), "")
  for (text in warnings) warning(warningCondition(text, class = "smc_warning"))
  shapes <- lapply(found$variables, function(variable) as.integer(dim(variable$draws)[-1]))
  structure(
    list(
      draws = posterior::as_draws_array(by_chain(columns, found$chains)),
      log_evidence = c(estimate = found$logEvidence, error = found$logEvidenceError),
      warnings = warnings,
      seed = found$seed,
      subspace = found$subspace,
      shapes = stats::setNames(shapes, vapply(found$variables, function(variable) variable$name, "")),
      summary = found$summary,
      saved = found$saved,
      model = model
    ),
    class = "smc_fit"
  )
}

smc_sample <- function(file = NULL, data = list(), seed = NULL, ..., code = NULL, draws = Inf, start = NULL,
                       progress = interactive()) {
  if (is.null(file) == is.null(code)) fail("Give exactly one of file and code.")
  if (!is.null(file) && !(is.character(file) && length(file) == 1 && file.exists(file))) {
    fail("file must be the path of a Stan program that exists. A program's text goes in code.")
  }
  if (!is.null(start) && !inherits(start, "smc_fit")) fail("start must be a result of smc_sample.")
  lines <- if (is.null(file)) as.character(code) else readLines(file, warn = FALSE, encoding = "UTF-8")
  source <- list(program = paste(lines, collapse = "\n"), path = if (!is.null(file)) normalizePath(file))
  run_sampler(c(source, describe_data(data)), list(seed = seed, ...), draws, progress, start)
}

log_evidence <- function(fit) {
  own <- if (inherits(fit, "smc_brmsfit")) fit$smc else fit
  if (!inherits(own, "smc_fit")) fail("fit must be a result of smc_sample or smc_brm.")
  own$log_evidence
}

as_draws.smc_fit <- function(x, ...) x$draws

summary.smc_fit <- function(object, ...) posterior::summarise_draws(object$draws, ...)

print.smc_fit <- function(x, ...) {
  cat(x$summary, "\n", sep = "")
  invisible(x)
}

loo.smc_fit <- function(x, ...) { # nolint: object_name_linter.
  rows <- ask("rows", list(model = x$model, fit = x$saved, draws = posterior::ndraws(x$draws)))
  loo::loo(rows, ...)
}
