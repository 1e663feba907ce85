# Carries a message to Python's dispatch function, and brings back the reply.

session <- new.env(parent = emptyenv())

# reticulate copies bytes slowly, and no more than 2 GB, so longer vectors cross as temporary files.
file_bytes <- 2^22
element_bytes <- c(double = 8, integer = 4, logical = 4, raw = 1)

exchange <- function(request) {
  # Set by shiftbh.r.attach() and `shiftbh rscript`, when Python is the host.
  host <- getOption("shiftbh.host")
  if (is.null(host)) exchange_by_reticulate(request) else host(request)
}

exchange_by_reticulate <- function(request) {
  if (is.null(session$exchange)) {
    session$exchange <- start_python()$exchange
  }
  prefix <- tempfile("shiftbh", tempdir(check = TRUE))
  on.exit(unlink(list.files(dirname(prefix), paste0("^", basename(prefix)), full.names = TRUE)))
  pieces <- lapply(seq_along(request), function(i) pack(request[[i]], paste0(prefix, "request", i)))
  reply <- session$exchange(pieces, prefix, file_bytes)
  lapply(reply, function(piece) readBin(piece[[2L]], piece[[1L]], piece[[3L]]))
}

pack <- function(x, path) {
  attributes(x) <- NULL
  if (length(x) * element_bytes[[typeof(x)]] < file_bytes) {
    return(list(typeof(x), writeBin(x, raw())))
  }
  connection <- file(path, "wb")
  on.exit(close(connection))
  # Unlike writeBin(), this writes straight from the vector's memory.
  serialize(x, connection, xdr = FALSE, version = 2L)
  list(typeof(x), path)
}

# The Python module that answers reticulate, in the Python that was set up for it.
start_python <- function() {
  if (!requireNamespace("reticulate", quietly = TRUE)) {
    abort(
      "shiftbh needs the R package reticulate to reach Python; run install.packages(\"reticulate\"), ",
      "or run the script with `shiftbh rscript`",
      class = "shiftbh_python_error"
    )
  }
  python <- recorded_python()
  if (length(python) && !nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    # use_python() would rank below a pyproject.toml or Pipfile in the working directory.
    Sys.setenv(RETICULATE_PYTHON = python)
    on.exit(Sys.unsetenv("RETICULATE_PYTHON"))
  }
  tryCatch(
    reticulate::import("shiftbh.r.reticulate"),
    error = function(error) {
      abort(
        "could not load shiftbh's Python package: ", trimws(conditionMessage(error)), "\n", remedy(python),
        class = "shiftbh_python_error"
      )
    }
  )
}

recorded_python <- function() {
  record <- system.file("python.txt", package = "shiftbh")
  # install_shiftbh() is also the way to replace a recorded Python that has gone or is out of date.
  if (file.exists(own_python())) own_python() else if (nzchar(record)) readLines(record) else character()
}

remedy <- function(python) {
  if (!length(python) || !file.exists(python)) {
    return(paste(
      "Run install_shiftbh() with the git URL of shiftbh; or run `shiftbh install-r` in a shell, with the",
      "Python that has shiftbh. Then restart R."
    ))
  }
  paste0(
    "shiftbh was installed for ", python, ", and an R session can hold only one Python. ",
    "Unset RETICULATE_PYTHON and restart R; or install shiftbh into the Python that this session uses."
  )
}
