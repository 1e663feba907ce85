# The one way into Python.

call_python <- function(name, arguments) {
  nodes <- wire_list(list(
    wire_scalar(getNamespaceVersion(topenv())),
    wire_scalar(name),
    wire_record(encode_arguments(arguments))
  ))
  answer <- exchange(wire_message(nodes))
  if (is.null(answer)) {
    abort("Python could not send its answer, most likely for lack of memory", class = "shiftbh_python_error")
  }
  reply <- read_message(answer, makers)
  for (text in reply$messages) message(text)
  for (text in reply$warnings) warn(text)
  if (isTRUE(reply$interrupted)) interrupt()
  if (!is.null(reply$error)) abort(reply$error$message, class = reply$error$class)
  reply$value
}

# The arguments of the function that calls this, under Python's names. Its dots must be empty.
# Where it is a procedure or takes a correlation matrix, a fitted model becomes its estimates.
own_arguments <- function() {
  frame <- parent.frame()
  defaults <- formals(sys.function(sys.parent()))
  formal <- names(defaults)
  if ("..." %in% formal) {
    check_dots(eval(quote(substitute(list(...))), frame)[-1L], formal)
  }
  arguments <- mget(formal[formal != "..."], frame)
  # Python's defaults are the same, so a NULL that is the default need not travel.
  unset <- vapply(arguments, is.null, NA) & vapply(defaults, is.null, NA)[names(arguments)]
  arguments <- arguments[!unset]
  for (name in names(arguments)) {
    if (identical(arguments[[name]], substitute())) {
      abort_type("argument \"", name, "\" is missing, with no default")
    }
    if (name %in% path_arguments && is.character(arguments[[name]])) {
      arguments[[name]] <- path.expand(arguments[[name]])
    }
  }
  if ("seed" %in% formal) {
    arguments$rng <- if (is.null(arguments$seed)) sample.int(.Machine$integer.max, 1L) else arguments$seed
    arguments["seed"] <- NULL
  }
  if (!any(c("corr", "adjusted", "beta") %in% formal)) {
    return(arguments)
  }
  has_side <- "alternative" %in% formal && !eval(quote(missing(alternative)), frame)
  with_estimates(with_tables(arguments), has_side)
}

path_arguments <- c("path", "prefix", "sumstats", "panel", "keep", "out", "prior", "genes", "known")

check_dots <- function(dots, formal) {
  if (length(dots) == 0L) {
    return(invisible())
  }
  known <- paste(formal[-seq_len(match("...", formal))], collapse = ", ")
  name <- c(names(dots), "")[1L]
  if (name %in% c("terms", "contrasts")) {
    abort_type(name, "= is an option of estimates(); pass estimates(fit, ", name, " =) in place of the fit")
  }
  if (name == "alternative" && all(c("alpha", "df") %in% formal)) {
    abort_type("this is for two-sided tests only; for one-sided tests use dbh or benjamini_yekutieli")
  }
  if (nzchar(name)) {
    abort_type("there is no argument \"", name, "\"; the options are ", known, ", and cannot be abbreviated")
  }
  abort_type("too many unnamed arguments; give options by name: ", known)
}

# Prints an object as Python worded it.
print_report <- function(x) {
  writeLines(attr(x, "report"))
  invisible(x)
}

# What Python asks R to build, from a list of fields.
makers <- list(
  data.frame = function(fields) list2DF(fields),
  structure = function(fields) do.call(structure, fields),
  sparse = function(fields) {
    if (!requireNamespace("Matrix", quietly = TRUE)) {
      abort("this matrix is sparse, which needs the R package Matrix; run install.packages(\"Matrix\")")
    }
    do.call(Matrix::sparseMatrix, c(fields, index1 = FALSE))
  }
)
