# What a procedure returns, and its methods.

headline <- function(x) {
  n_missing <- length(x$rejected) - x$n_tested
  paste0(
    x$method, ": ", with_commas(x$n_rejected), " of ", with_commas(x$n_tested),
    " hypotheses rejected at alpha = ", format(x$alpha),
    if (n_missing > 0) paste0(" (", with_commas(n_missing), " missing, not tested)")
  )
}

# The sentence, and the caveats that it does not already give.
guarantee_lines <- function(x) {
  unsaid <- Filter(function(caveat) !grepl(caveat, x$guarantee, fixed = TRUE), x$guarantee_caveats)
  strwrap(paste(c(x$guarantee, sprintf("Caveat: %s.", unlist(unsaid))), collapse = " "))
}

# The positions of the discoveries, from the smallest p-value up.
strongest_first <- function(x) {
  input <- attr(x, "input")
  found <- which(unname(x$rejected))
  values <- input$values[found]
  side <- if (input$is_p) "less" else side_of(x)
  found[order(switch(side, less = values, greater = -values, -abs(values)))]
}

# What version 0.1.0 saved has no side.
side_of <- function(x) {
  c(attr(x, "input")$alternative, "two-sided")[1L]
}

first_discoveries <- function(x, count = 5L) {
  if (x$n_rejected == 0L) {
    return(NULL)
  }
  found <- utils::head(strongest_first(x), count)
  labels <- names(x$rejected)
  paste0(
    "Discoveries", if (is.null(labels)) " by position", ", strongest first: ",
    paste(if (is.null(labels)) found else encodeString(labels[found]), collapse = ", "),
    if (x$n_rejected > count) paste(" and", with_commas(x$n_rejected - count), "more")
  )
}

print.shiftbh_result <- function(x, ...) {
  writeLines(c(headline(x), guarantee_lines(x), first_discoveries(x)))
  invisible(x)
}

# The estimate, the statistic and the ordinary p-value of these hypotheses, as far as they are known.
test_columns <- function(x, rows = seq_along(x$rejected)) {
  input <- attr(x, "input")
  values <- input$values[rows]
  if (input$is_p) {
    return(list(estimate = input$estimates[rows], statistic = unname(x[["statistic"]])[rows], p = values))
  }
  statistics <- if (is.null(input$statistics)) values else input$statistics[rows]
  p <- call_python("p_values", list(x = values, df = input$df, alternative = side_of(x)))
  list(estimate = input$estimates[rows], statistic = statistics, p = p)
}

frame_of <- function(columns) {
  list2DF(Filter(Negate(is.null), columns))
}

# nolint start: object_name_linter. The generics name these.
as.data.frame.shiftbh_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  columns <- list(id = names(x$rejected), adjusted = unname(x$adjusted), rejected = unname(x$rejected))
  input <- attr(x, "input")
  last <- list(standard_error = input$standard_errors, weight = input$weights)
  frame <- frame_of(c(columns, test_columns(x), last))
  if (!is.null(row.names)) row.names(frame) <- row.names
  frame
}

tidy.shiftbh_result <- function(x, conf.int = FALSE, conf.level = 1 - x$alpha, ...) { # nolint end
  if (!isTRUE(conf.int) && !isFALSE(conf.int)) {
    abort_type("conf.int must be TRUE or FALSE")
  }
  tests <- test_columns(x)
  input <- attr(x, "input")
  frame <- frame_of(list(
    term = hypothesis_names(x), estimate = tests$estimate, statistic = tests$statistic, p.value = tests$p,
    adj.p.value = unname(x$adjusted), rejected = unname(x$rejected), std.error = input$standard_errors,
    weight = input$weights
  ))
  if (conf.int) {
    intervals <- confint.shiftbh_result(x, level = conf.level)
    # A hypothesis that was not rejected has no interval.
    rows <- match(seq_along(x$rejected), which(x$rejected))
    frame$conf.low <- intervals$lower[rows]
    frame$conf.high <- intervals$upper[rows]
  }
  frame
}

hypothesis_names <- function(x) {
  as.character(if (is.null(names(x$rejected))) seq_along(x$rejected) else names(x$rejected))
}

confint.shiftbh_result <- function(object, parm, level = 1 - object$alpha, ...) {
  if (!is.numeric(level) || !isTRUE(level > 0) || !isTRUE(level < 1)) {
    abort("the level must be one number between 0 and 1, such as 0.95")
  }
  input <- attr(object, "input")
  found <- which(unname(object$rejected))
  ids <- hypothesis_names(object)
  limits <- call_python("intervals", list(
    estimates = input$estimates[found], errors = input$standard_errors[found],
    df = if (is.null(input[["own_df"]])) input[["df"]] else input[["own_df"]][found],
    alternative = side_of(object), d = object$n_tested,
    alpha = if (level == 1 - object$alpha) object$alpha else 1 - level
  ))
  intervals <- list2DF(c(list(id = ids[found], estimate = input$estimates[found]), limits))
  if (missing(parm)) {
    return(intervals)
  }
  rows <- match(parm, if (is.character(parm)) ids[found] else found)
  if (anyNA(rows)) {
    abort("only discoveries have intervals, and ", parm[is.na(rows)][1L], " is not one; leave it out of parm")
  }
  intervals[rows, ]
}

summary.shiftbh_result <- function(object, ...) {
  input <- attr(object, "input")
  found <- strongest_first(object)
  tests <- test_columns(object, found)
  own <- if (input$is_p) "p" else "statistic"
  columns <- list(found, names(object$rejected)[found], tests[[own]], unname(object$adjusted[found]))
  statistic <- if (input$is_p) "p" else if (is.null(input$df) && is.null(input$statistics)) "z" else "t"
  names(columns) <- c("position", "id", statistic, "adjusted")
  columns <- c(columns, tests[names(tests) != own], list(standard_error = input$standard_errors[found]))
  structure(
    list(
      headline = headline(object), guarantee = object$guarantee, guarantee_status = object$guarantee_status,
      guarantee_caveats = object$guarantee_caveats,
      details = object$details, discoveries = frame_of(columns)
    ),
    class = "summary.shiftbh_result"
  )
}

print.summary.shiftbh_result <- function(x, n = 10L, ...) {
  writeLines(c(x$headline, guarantee_lines(x)))
  details <- Filter(function(detail) length(detail) == 1L, x$details)
  if (length(details)) {
    writeLines(c("", paste0(format(names(details)), "  ", vapply(details, format, ""))))
  }
  if (nrow(x$discoveries)) {
    cat("\nDiscoveries, the strongest first:\n")
    print(utils::head(x$discoveries, n), row.names = FALSE, ...)
    if (nrow(x$discoveries) > n) cat("... and", with_commas(nrow(x$discoveries) - n), "more\n")
  }
  invisible(x)
}

as.data.frame.summary.shiftbh_result <- function(x, ...) { # nolint: object_length_linter.
  as.data.frame(x$discoveries, ...)
}
