# Adjusted p-values alone, in place of p.adjust().

adjust <- function(p = NULL, method = NULL, ..., z = NULL, corr = NULL, tau = NULL, cov = NULL, df = NULL,
                   alternative = "two-sided", axis = NULL, shift = NULL, n_tests = NULL, variances = NULL,
                   beta = NULL, beta_shares = NULL, progress = NULL, workers = NULL, weights = NULL) {
  arguments <- own_arguments()
  adjusted <- if (is.null(axis)) adjust_whole(arguments) else adjust_each(arguments)
  # p.adjust() tells NaN from NA.
  if (is.double(p) && anyNA(p)) adjusted[which(is.nan(p))] <- NaN
  adjusted
}

# As in p.adjust(), a whole matrix is one family, and comes back as a vector.
adjust_whole <- function(arguments) {
  for (name in intersect(c("p", "z"), names(arguments))) {
    x <- arguments[[name]]
    # Beside a correlation matrix there is no telling which entry is which, and Python says so.
    if (is.array(x) && sum(dim(x) != 1L) > 1L && !any(c("corr", "cov", "tau") %in% names(arguments))) {
      arguments[[name]] <- c(x)
      if (identical(dim(arguments$weights), dim(x))) arguments$weights <- c(arguments$weights)
    }
  }
  run_named("adjust", arguments, c("p", "z"))
}

# As in apply(), 1 means each row and 2 each column.
adjust_each <- function(arguments) {
  name <- if (is.null(arguments[["p"]])) "z" else "p"
  x <- arguments[[name]]
  if (is.data.frame(x)) x <- frame_as_matrix(x, name)
  if (!is.matrix(x)) {
    abort_type("axis= goes with a matrix, whose rows or columns are separate families; leave it out")
  }
  if (!is.numeric(arguments$axis) || !isTRUE(arguments$axis %in% 1:2)) {
    abort("axis must be 1, to adjust within each row, or 2, within each column, as in apply()")
  }
  arguments[[name]] <- unname(x)
  if (!is.null(arguments$weights)) arguments$weights <- weights_along(arguments$weights, x, arguments$axis)
  arguments$axis <- if (arguments$axis == 1) -1L else -2L
  array(call_python("adjust", arguments), dim(x), dimnames(x))
}

# Weights in the order of the matrix, by name where both have names. One vector serves every family.
weights_along <- function(weights, x, axis) {
  if (is.data.frame(weights)) weights <- frame_as_matrix(weights, "weights")
  places <- function(wanted, held) {
    if (is.null(wanted) || is.null(held) || identical(wanted, held)) {
      return(TRUE)
    }
    if (anyDuplicated(held) || !all(wanted %in% held)) {
      abort("the names of weights differ from those of the tests; give both the same, or use unname(weights)")
    }
    match(wanted, held)
  }
  if (is.matrix(weights)) {
    rows <- places(rownames(x), rownames(weights))
    unname(weights[rows, places(colnames(x), colnames(weights)), drop = FALSE])
  } else {
    unname(weights[places(dimnames(x)[[3L - axis]], names(weights))])
  }
}
