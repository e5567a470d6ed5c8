# Describes a program's data to the server.

as_csv <- function(frame) {
  quoted <- function(text) paste0('"', gsub('"', '""', enc2utf8(as.character(text)), fixed = TRUE), '"')
  cells <- lapply(names(frame), function(name) {
    column <- frame[[name]]
    if (is.list(column) || NCOL(column) > 1) {
      fail(sprintf("The column %s has several values in a row. Pass a list.", name))
    }
    text <- if (is.numeric(column) || is.logical(column)) sprintf("%.17g", as.double(column)) else quoted(column)
    c(quoted(name), ifelse(is.na(column), "NA", text))
  })
  paste(do.call(paste, c(cells, sep = ",")), collapse = "\n")
}

as_variable <- function(value, name) {
  if (is.list(value) && !is.data.frame(value)) {
    return(lapply(unname(value), as_variable, name))
  }
  if (is.data.frame(value)) value <- data.matrix(value)
  if (is.factor(value)) value <- as.integer(value)
  if (!is.numeric(value) && !is.logical(value)) {
    fail(sprintf("The variable %s must be numbers, not %s.", name, class(value)[1]), "invalid-data")
  }
  numbers(value)
}

describe_data <- function(data) {
  if (is.data.frame(data)) {
    levels <- lapply(Filter(is.factor, as.list(data)), function(column) I(levels(column)))
    table <- list(name = "frame.csv", content = as_csv(data), isFrame = TRUE)
    return(list(files = list(table), levels = if (length(levels) > 0) levels))
  }
  if (is.character(data)) {
    for (path in data[!file.exists(data)]) fail(sprintf("There is no file %s.", path))
    read <- function(path) list(name = path, content = readBin(path, "raw", file.size(path)))
    return(list(files = lapply(unname(data), read)))
  }
  if (length(data) > 0 && (!is.list(data) || is.null(names(data)))) {
    fail("data must be a named list, a data frame, or the paths of data files.")
  }
  list(variables = if (length(data) > 0) Map(as_variable, as.list(data), names(data)))
}
