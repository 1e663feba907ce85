# Reads linear hypotheses that another package has set up: multcomp's glht, and emmeans' grids.

other_cov <- paste(
  "the covariance is not the linear model's classical one, and one such as a sandwich estimate is accurate",
  "only in large samples"
)
other_df <- "the tests do not use the linear model's residual degrees of freedom"

read_glht <- function(x) {
  weights <- x$linfct
  cov <- combined(weights, x$vcov)
  new_fit(
    values = weights %*% x$coef - x$rhs,
    labels = less_null(rownames(weights), x$rhs),
    cov = cov$cov, combinations = cov$combinations, observed = observations(x$model),
    df = if (x$df > 0) x$df else Inf,
    caveats = glht_caveats(x),
    alternative = if (x$alternative != "two.sided") x$alternative
  )
}

# The covariance of these combinations. That of very many would not fit in memory, and stays factored.
combined <- function(weights, cov) {
  if (nrow(weights) <= 1000L) {
    return(list(cov = unname(weights %*% tcrossprod(cov, weights))))
  }
  places <- unname(which(weights != 0, arr.ind = TRUE))
  entries <- list(row = places[, 1L], column = places[, 2L], weight = weights[places])
  list(cov = unname(as.matrix(cov)), combinations = entries)
}

# glht() takes any coefficients, covariance and df in place of the model's.
glht_caveats <- function(x) {
  model <- x$model
  if (!is_normal_linear(model)) {
    own <- attempt(model_cov(model))
    is_replaced <- identical(dim(own), dim(x$vcov)) && !is_same_cov(x$vcov, own)
    return(c(model_caveats(model), if (is_replaced) "robust"))
  }
  c(
    model_caveats(model),
    if (!is_same_cov(x$vcov, stats::vcov(model, complete = FALSE))) other_cov,
    if (x$df != model$df.residual) other_df,
    if (!identical(as.double(x$coef), as.double(stats::coef(model, complete = FALSE)))) {
      "the coefficients are not the linear model's own"
    }
  )
}

is_same_cov <- function(one, other) {
  identical(dim(one), dim(other)) &&
    isTRUE(all(abs(one - other) <= 1e-7 * tcrossprod(sqrt(diag(other)))))
}

# What is tested is the estimate less its null value, and the label says so.
less_null <- function(labels, null) {
  null <- rep_len(null, length(labels))
  paste0(labels, ifelse(null == 0, "", paste(ifelse(null > 0, " -", " +"), signif(abs(null), 7L))))
}

# All of a grid's rows make one family, whatever its by-groups. They are on the scale on which emmeans tests.
read_grid <- function(x) {
  if (!is.na(x@post.beta[1L])) {
    refuse_fit(x, "holds a posterior sample, which has no p-values; pass a grid from a frequentist fit")
  }
  table <- summary(x, type = "lp", infer = c(FALSE, TRUE), adjust = "none", cross.adjust = "none")
  null <- if (is.null(table[["null"]])) 0 else table[["null"]]
  values <- table[[attr(table, "estName")]] - null
  notes <- paste(attr(table, "mesg"), collapse = " ")
  if (grepl("with a threshold of", notes, fixed = TRUE)) {
    refuse_fit(
      x, "with delta= tests against a margin; give a one-sided margin as null= with side=, or pass the ",
      "p-values of tests of equivalence to benjamini_yekutieli()"
    )
  }
  cov <- grid_cov(x, nrow(table))
  errors <- if (is.null(cov$combinations)) sqrt(diag(cov$cov)) else table$SE
  df <- ifelse(is.na(table$df), Inf, table$df)
  side <- if (grepl("right-tailed", notes)) "greater" else if (grepl("left-tailed", notes)) "less"
  if (log_error(tail_area(values / errors, df, side), table$p.value) > 1e-6) {
    warn_of_other_p("estimates and vcov()")
  }
  caveats <- grid_caveats(x, df[!is.na(values)])
  observed <- if (is.null(caveats)) observations(refitted(x))
  if (is.null(caveats) && is.null(observed)) caveats <- "unchecked"
  labels <- less_null(grid_labels(x, table), null)
  new_fit(values, labels, cov$cov, df, caveats, side, combinations = cov$combinations, observed = observed)
}

grid_cov <- function(x, size) {
  if (size > 1000L && size == nrow(x@linfct) && is.null(x@misc$vcovHook)) {
    return(combined(x@linfct[, !is.na(x@bhat), drop = FALSE], x@V))
  }
  cov <- unname(as.matrix(stats::vcov(x)))
  # A nested design has rows that are not shown.
  list(cov = if (nrow(cov) > size) cov[x@misc$display, x@misc$display, drop = FALSE] else cov)
}

# A grid keeps no residuals. Its call to lm() gives them again, if the data are still the same.
refitted <- function(x) {
  model <- attempt(eval(x@model.info$call, environment(x@model.info$terms)))
  if (inherits(model, "lm") && isTRUE(all.equal(unname(model$coefficients), unname(x@bhat)))) model
}

tail_area <- function(statistics, df, side) {
  if (is.null(side)) {
    return(2 * stats::pt(-abs(statistics), df))
  }
  stats::pt(statistics, df, lower.tail = side == "less")
}

# Such as "L - M | wool = A".
grid_labels <- function(x, table) {
  by <- attr(table, "by.vars")
  primary <- setdiff(intersect(names(table), names(x@grid)), by)
  columns <- lapply(as.list(table)[c(primary, by)], function(column) {
    as.character(if (is.numeric(column)) signif(column, 7L) else column)
  })
  groups <- lapply(by, function(name) paste(name, "=", columns[[name]]))
  parts <- list(do.call(paste, unname(columns[primary])), do.call(paste, c(groups, sep = ", ")))
  do.call(paste, c(parts[lengths(parts) > 0L], sep = " | "))
}

# A grid does not keep its model: only the call that fitted it, and the triangular factor of its design.
grid_caveats <- function(x, df) {
  call <- x@model.info$call
  design <- x@model.info$model.matrix
  if (fitted_by(call, c("lmer", "lme"))) {
    c("mixed", if (all(is.infinite(df))) "emmeans has no degrees of freedom here, so each t is taken as z")
  } else if (!is_linear_call(call)) {
    "the grid does not come from a call to lm() or aov(), so its tests may hold only in large samples"
  } else if (!is.null(x@dfargs[["Vmats"]])) {
    "each Error() stratum has a variance estimate of its own"
  } else if (length(x@roles$multresp) > 0L) {
    model_caveats(structure(list(), class = "mlm"))
  } else if (!is.matrix(design)) {
    "the grid has lost its design, as after regrid(), whose estimates are normal only in large samples"
  } else {
    c(if (!is_classical(x, design)) other_cov, if (!isTRUE(all(df == x@dfargs$df))) other_df)
  }
}

fitted_by <- function(call, names) {
  is.call(call) && !is.function(call[[1L]]) && sub(".*:", "", deparse(call[[1L]])[1L]) %in% names
}

is_linear_call <- function(call) {
  if (fitted_by(call, "glm")) {
    family <- deparse(call$family)[1L]
    return(family %in% c("NULL", "gaussian", "gaussian()", "\"gaussian\"", "gaussian(link = \"identity\")"))
  }
  fitted_by(call, c("lm", "aov")) || (is.call(call) && identical(call[[1L]], stats::lm))
}

# Whether the covariance is a multiple of the inverse of X'X. Only a grid of means says which multiple.
is_classical <- function(x, design) {
  estimable <- !is.na(x@bhat)
  if (ncol(design) != length(estimable) || sum(estimable) != nrow(x@V)) {
    return(FALSE)
  }
  unscaled <- chol2inv(qr.R(qr(design[, estimable, drop = FALSE], tol = 0)))
  variance <- if (nrow(unscaled) > 1L) x@V[1L] / unscaled[1L] else NA
  if (length(x@misc$sigma) == 1L) variance <- x@misc$sigma^2
  is_same_cov(x@V, variance * unscaled)
}
