# Fitted models as input. R reads a fit, and Python chooses from it and checks it.

estimates <- function(fit, ..., terms = NULL, contrasts = NULL, cov = NULL) {
  arguments <- own_arguments()
  if (!is_fit(fit)) {
    abort_type(
      "fit must be a fitted model, such as lm() returns, not an object of class \"", class(fit)[1L],
      "\"; estimates that you already have go straight to a procedure, with cov= and df="
    )
  }
  arguments$fit <- read_fit(fit)
  if (!is.null(terms)) {
    predictors <- arguments$fit[["predictors"]]
    arguments$fit$terms <- model_terms(fit, if (is.null(predictors)) arguments$fit$labels else predictors)
  }
  if (is.function(cov)) arguments$cov <- cov(fit)
  call_estimates(arguments)
}

call_estimates <- function(arguments) {
  found <- call_python("estimates", arguments)
  names(found$values) <- names(found$standard_errors) <- found$labels
  if (!is.null(unclass(found)$cov)) dimnames(found$cov) <- list(found$labels, found$labels)
  found
}

# Whether this is meant as a model. read_fit() reads it, or says why it cannot.
is_fit <- function(x) {
  if (!is.object(x) || inherits(x, c("shiftbh_corr", "shiftbh_node", "AsIs"))) {
    return(FALSE)
  }
  is_data <- is.atomic(x) || is.data.frame(x) || (isS4(x) && methods::is(x, "Matrix"))
  !is_data || inherits(x, c("anova", "coeftest", "summary_emm")) || has_vcov(x)
}

# survey's means are classed vectors, and its tables by group are data frames. Yet both are fits.
has_vcov <- function(x) {
  has_method <- function(class) !is.null(utils::getS3method("vcov", class, optional = TRUE))
  any(class(x) %in% names(homes)) || any(vapply(class(x), has_method, NA))
}

# Puts a fit's estimates in its place, so that their names are at hand for the answer.
with_estimates <- function(arguments, has_alternative) {
  for (name in intersect(c("p", "z", "corr", "x"), names(arguments))) {
    if (is_fit(arguments[[name]])) {
      arguments[[name]] <- found <- call_estimates(list(fit = read_fit(arguments[[name]])))
      # Python cannot tell a two-sided test that was asked for from its default.
      is_two_sided <- has_alternative && isTRUE(arguments$alternative %in% c("two-sided", "two.sided"))
      if (is_two_sided && isTRUE(found$alternative %in% c("greater", "less"))) {
        abort(
          "the fit's tests are one-sided (\"", found$alternative, "\"), but alternative= asks for two; ",
          "leave alternative= out, or make the fit's tests two-sided"
        )
      }
    }
  }
  arguments
}

encode_fit <- function(x) {
  fields <- Filter(Negate(is.null), unclass(x))
  if (inherits(x, "shiftbh_estimates")) {
    fields$cov <- unname(if (is.null(fields$cov)) attr(x, "inner") else fields$cov)
    fields$combinations <- attr(x, "combinations")
    fields$predictors <- attr(x, "predictors")
    if (is.null(fields$cov)) {
      fields$cov <- diag(unname(fields$standard_errors)^2, length(fields$values))
      fields$has_correlations <- FALSE
    }
    fields$standard_errors <- NULL
  }
  wire_build("fit", encode_fields(fields))
}

# Unlike other matrices, this keeps the names of both its rows and its columns.
encode_contrasts <- function(x) {
  if (is.data.frame(x)) x <- frame_as_matrix(x, "contrasts")
  if (isS4(x) && methods::is(x, "Matrix")) x <- as.matrix(x)
  if (is.list(x) && !is.object(x)) {
    return(encode_rows(x))
  }
  if (!is.numeric(x)) {
    abort_type(
      "contrasts must hold weights: a matrix with a row for each hypothesis, or a named list such as ",
      "list(\"b - a\" = c(b = 1, a = -1)). For all pairs of a factor's levels, pass ",
      "multcomp::glht(fit, multcomp::mcp(FACTOR = \"Tukey\")) or pairs(emmeans::emmeans(fit, \"FACTOR\")) ",
      "in place of the fit"
    )
  }
  if (length(dim(x)) < 2L) x <- matrix(x, 1L, dimnames = list(NULL, names(x)))
  fields <- list(weights = array(as.double(x), dim(x)), labels = rownames(x), columns = colnames(x))
  wire_build("contrasts", encode_fields(fields))
}

encode_rows <- function(x) {
  if (length(x) > 0L && (is.null(names(x)) || !all(nzchar(names(x))) || anyDuplicated(names(x)))) {
    abort("every element of contrasts needs a name of its own; or rbind() them into a matrix")
  }
  wire_record(lapply(x, function(row) {
    with_labels(wire_vector(plain_values(row, "contrasts")), names(row))
  }))
}

print.shiftbh_estimates <- function(x, ...) {
  print_report(x)
}

coef.shiftbh_estimates <- function(object, ...) {
  object$values
}

# The covariance of many contrasts is kept factored, and written out only here.
vcov.shiftbh_estimates <- function(object, ...) {
  entries <- attr(object, "combinations")
  if (is.null(entries)) {
    return(unclass(object)$cov)
  }
  inner <- attr(object, "inner")
  weights <- matrix(0, length(object$labels), nrow(inner), dimnames = list(object$labels, NULL))
  weights[cbind(entries$row, entries$column)] <- entries$weight
  weights[is.na(object$values), ] <- NA
  weights %*% tcrossprod(inner, weights)
}

`$.shiftbh_estimates` <- function(x, name) {
  x[[name, exact = FALSE]]
}

`[[.shiftbh_estimates` <- function(x, i, ...) {
  if (identical(i, "cov")) stats::vcov(x) else unclass(x)[[i, ...]]
}

as.data.frame.shiftbh_estimates <- function(x, ...) {
  columns <- list(id = x$labels, estimate = unname(x$values), standard_error = unname(x$standard_errors))
  as.data.frame(columns, ...)
}
