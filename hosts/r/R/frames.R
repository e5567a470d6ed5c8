# Messages to and from the server: JSON, followed by arrays in binary with the last index fastest.

protocol <- 1L

# Marks numbers that are sent in binary. A vector of one number is a scalar, unless it has a dim.
numbers <- function(values) {
  shape <- if (is.null(dim(values))) setdiff(length(values), 1L) else dim(values)
  flat <- if (length(shape) > 1) aperm(values) else values
  structure(list(bytes = writeBin(as.double(flat), raw(), endian = "little"), shape = shape), class = "smc_numbers")
}

write_message <- function(message, path) {
  parts <- list()
  place <- function(bytes) {
    parts[[length(parts) + 1]] <<- bytes
    length(parts) - 1L
  }
  encoded <- function(value) {
    if (inherits(value, "smc_numbers")) {
      return(list("$numbers" = place(value$bytes), shape = I(value$shape)))
    }
    if (is.raw(value)) {
      return(list("$bytes" = place(value)))
    }
    if (is.list(value)) lapply(Filter(Negate(is.null), value), encoded) else value
  }
  body <- encoded(message)
  json <- jsonlite::toJSON(list(parts = I(lengths(parts)), body = body), auto_unbox = TRUE, digits = I(17))
  header <- charToRaw(enc2utf8(json))
  connection <- file(path, "wb")
  on.exit(close(connection))
  writeBin(length(header), connection, size = 4, endian = "little")
  for (bytes in c(list(header), parts)) writeBin(bytes, connection)
}

# NULL at the end.
read_message <- function(connection) {
  size <- readBin(connection, "integer", size = 4, endian = "little")
  if (length(size) == 0) {
    return(NULL)
  }
  json <- rawToChar(readBin(connection, "raw", size))
  Encoding(json) <- "UTF-8"
  header <- jsonlite::parse_json(json)
  parts <- lapply(header$parts, function(count) readBin(connection, "raw", count))
  decoded <- function(value) {
    if (!is.list(value)) {
      return(value)
    }
    if (!is.null(value[["$bytes"]])) {
      return(parts[[value[["$bytes"]] + 1]])
    }
    if (is.null(value[["$numbers"]])) {
      return(lapply(value, decoded))
    }
    shape <- unlist(value$shape)
    flat <- readBin(parts[[value[["$numbers"]] + 1]], "double", prod(shape), endian = "little")
    if (length(shape) > 1) aperm(array(flat, rev(shape))) else flat
  }
  decoded(header$body)
}
