# brms writes the program and the data, and gets the draws back in the stanfit that it expects.

# Arguments of brm that only steer Stan's own samplers and compilers.
stans_own <- c(
  "algorithm", "backend", "chains", "control", "future", "init", "inits", "iter", "opencl", "refresh",
  "stan_model_args", "thin", "threads", "warmup"
)

as_stanfit <- function(fit) {
  loadNamespace("rstan")
  columns <- posterior::as_draws_matrix(fit$draws)
  count <- nrow(columns)
  labels <- colnames(columns)
  samples <- stats::setNames(lapply(seq_along(labels), function(at) as.vector(columns[, at])), labels)
  sim <- list(
    samples = list(samples), iter = count, thin = 1, warmup = 0, chains = 1, n_save = count, warmup2 = 0,
    permutation = list(seq_len(count)), pars_oi = names(fit$shapes), dims_oi = fit$shapes, fnames_oi = labels,
    n_flatnames = length(labels)
  )
  arguments <- list(method = "active-smc", algorithm = "SMC", iter = count, warmup = 0, thin = 1, seed = fit$seed)
  methods::new(
    methods::getClass("stanfit", where = asNamespace("rstan")),
    model_name = "active_smc_model", model_pars = names(fit$shapes), par_dims = fit$shapes, mode = 0L, sim = sim,
    stan_args = list(arguments), date = date(), .MISC = new.env(parent = emptyenv())
  )
}

smc_brm <- function(formula, data, ..., seed = NA, cores = NULL, draws = 4000, particles = NULL, file = NULL,
                    silent = 1) {
  if (!requireNamespace("brms", quietly = TRUE)) fail("smc_brm needs the package brms.", "unsupported-host")
  if (!is.null(file)) fail("smc_brm does not keep fits in files. Use saveRDS on its result.")
  given <- list(...)
  unused <- intersect(names(given), stans_own)
  if (length(unused) > 0 && silent < 2) message("These are for Stan's samplers, and go unused: ", toString(unused))
  if (length(unused) > 0) given <- given[!names(given) %in% unused]
  model <- do.call(brms::brm, c(list(formula = formula, data = quote(data), empty = TRUE), given))
  attr(model$data, "data_name") <- substr(deparse1(substitute(data)), 1, 50)
  variables <- Filter(Negate(is.character), unclass(brms::standata(model)))
  source <- list(program = as.character(brms::stancode(model, regenerate = FALSE)))
  options <- list(seed = if (!is.na(seed)) seed, workers = cores, particles = particles)
  fit <- run_sampler(c(source, describe_data(variables)), options, draws, interactive() && silent < 2)
  model$fit <- as_stanfit(fit)
  model$algorithm <- "smc"
  model <- brms::rename_pars(model)
  model$smc <- structure(fit[c("log_evidence", "warnings", "seed", "subspace", "summary")], class = "smc_fit")
  class(model) <- c("smc_brmsfit", class(model))
  model
}

summary.smc_brmsfit <- function(object, ...) {
  result <- NextMethod()
  result$smc <- object$smc
  class(result) <- c("smc_brmssummary", class(result))
  result
}

print.smc_brmssummary <- function(x, ...) {
  NextMethod()
  evidence <- x$smc$log_evidence
  text <- sprintf("%.3f, with an error of %.3f", evidence[[1]], evidence[[2]])
  cat("\nLog evidence: ", if (is.finite(evidence[[1]])) text else "none, because a prior is flat", "\n", sep = "")
  for (warning in x$smc$warnings) cat(strwrap(paste("Warning:", warning), exdent = 2), sep = "\n")
  invisible(x)
}

bridge_sampler.smc_brmsfit <- function(samples, ...) { # nolint: object_name_linter.
  evidence <- log_evidence(samples)[[1]]
  if (!is.finite(evidence)) {
    fail("This model has a flat prior, and so no evidence. Give every parameter a proper prior.")
  }
  structure(list(logml = evidence, niter = 1, method = "active-smc"), class = "bridge")
}

update.smc_brmsfit <- function(object, ...) {
  fail("A fit from smc_brm cannot be updated, since that would run Stan. Call smc_brm again.")
}
