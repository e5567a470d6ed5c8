# Runs one job in a process of its own.

fail <- function(message, code = "invalid-option") {
  stop(errorCondition(message, code = code, class = "smc_error"))
}

is_recent <- function(node) {
  version <- tryCatch(system2(node, "--version", stdout = TRUE), condition = function(cause) "")
  isTRUE(numeric_version(sub("^v([0-9.]+).*", "\\1", version[1]), strict = FALSE) >= "20.16")
}

runtime <- function() {
  found <- Sys.which(c("node", "deno"))
  if (nzchar(found[[1]]) && is_recent(found[[1]])) {
    return(found[[1]])
  }
  if (!nzchar(found[[2]])) {
    fail(
      "activesmc needs Node 20.16 or later (https://nodejs.org), or Deno (https://deno.com), on the PATH.",
      "unsupported-host"
    )
  }
  c(found[[2]], "run", "--quiet", "--no-config", "--allow-read", "--allow-write", "--allow-env", "--allow-sys")
}

ask <- function(job, request) {
  command <- runtime()
  files <- tempfile(c("request", "reply"))
  on.exit(unlink(files))
  write_message(c(list(protocol = protocol, job = job), request), files[1])
  server <- system.file("server.mjs", package = "activesmc", mustWork = TRUE)
  system2(command[1], c(command[-1], shQuote(server)), stdin = files[1], stdout = files[2])
  connection <- file(files[2], "rb")
  on.exit(close(connection), add = TRUE, after = FALSE)
  repeat {
    reply <- read_message(connection)
    if (is.null(reply)) fail("The sampler's process ended early.", "internal-error")
    if (!is.null(reply$error)) fail(reply$error$message, reply$error$code)
    if (is.null(reply$note)) {
      return(reply$result)
    }
    message(reply$note)
  }
}
