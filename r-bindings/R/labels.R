# The names of hypotheses: where arguments hold them, and how answers get them back.

# Runs a procedure, and gives its vectors the names of the statistics.
run_procedure <- function(name, arguments) {
  result <- call_python(name, arguments)
  labels <- first_labels(arguments, c("p", "z", "x", "samples"), length(result$rejected))
  if (!is.null(labels)) {
    names(result$rejected) <- labels
    if (!is.null(result$adjusted)) names(result$adjusted) <- labels
  }
  result
}

# Runs a function that returns a vector, which takes its names from one of the arguments in `sources`.
run_named <- function(name, arguments, sources) {
  values <- call_python(name, arguments)
  labels <- first_labels(arguments, sources, length(values))
  if (!is.null(labels)) names(values) <- labels
  values
}

first_labels <- function(arguments, sources, size) {
  for (source in intersect(sources, names(arguments))) {
    labels <- labels_of(arguments[[source]], source)
    if (size > 0L && length(labels) == size) {
      return(labels)
    }
  }
  NULL
}

labels_of <- function(x, name) {
  if (inherits(x, "shiftbh_corr")) {
    attr(x, "labels")
  } else if (inherits(x, "shiftbh_estimates")) {
    x$labels
  } else if (inherits(x, "shiftbh_node")) {
    table_labels(x)
  } else if (is.data.frame(x)) {
    matrix_labels(as.matrix(x), name)
  } else if (length(dim(x)) > 1L) {
    matrix_labels(x, name)
  } else if (!is.list(x)) {
    names(x)
  }
}

matrix_labels <- function(x, name) {
  rows <- rownames(x)
  columns <- colnames(x)
  if (name %in% square_arguments && nrow(x) == ncol(x)) {
    return(square_labels(rows, columns, name))
  }
  is_one_row <- nrow(x) == 1L && ncol(x) > 1L && name != "loadings"
  if (name == "bands") NULL else if (name == "samples" || is_one_row) columns else rows
}

square_labels <- function(rows, columns, name) {
  if (is.null(rows) || is.null(columns)) {
    return(c(rows, columns))
  }
  # read.table() and data.frame() rewrite column names, or invent them.
  forms <- list(rows, make.names(rows, unique = TRUE), paste0("V", seq_along(rows)))
  if (!any(vapply(forms, function(form) identical(form, as.vector(columns)), NA))) {
    first <- which(rows != columns | is.na(rows) != is.na(columns))[1L]
    if (!is.na(first)) {
      abort(
        name, " has the row name \"", rows[first], "\" but the column name \"", columns[first],
        "\" at position ", first, "; give both the same names in the same order, or drop them with unname()"
      )
    }
  }
  rows
}
