result <- bh(z = c(a = 0.3, b = -5, c = NA, d = 3))

test_that("print gives the counts and the guarantee", {
  lines <- capture.output(returned <- print(result))
  expect_identical(lines[1L], "bh: 2 of 3 hypotheses rejected at alpha = 0.05 (1 missing, not tested)")
  expect_identical(paste(lines[-c(1L, length(lines))], collapse = " "), result$guarantee)
  expect_identical(lines[length(lines)], "Discoveries, strongest first: b, d")
  expect_output(print(bh(z = 3:9, alternative = "greater")), "by position.*: 7, 6, 5, 4, 3 and 2 more")
  expect_identical(returned, result)
})

test_that("summary lists the discoveries, the strongest first", {
  expect_equal(
    summary(result)$discoveries,
    data.frame(
      position = c(2L, 4L), id = c("b", "d"), z = c(-5, 3), adjusted = 3 * pnorm(c(-5, -3)) * 2:1,
      p = 2 * pnorm(c(-5, -3))
    )
  )
  expect_identical(summary(bh(c(0.02, 0.9, 0.001), adjusted = FALSE))$discoveries$p, c(0.001, 0.02))
  expect_output(print(summary(result), n = 1), "and 1 more")
  expect_output(print(summary(bh(numeric()))), "0 of 0")
})

test_that("as.data.frame has a row for each hypothesis", {
  expect_equal(as.data.frame(result), data.frame(
    id = letters[1:4], adjusted = unname(result$adjusted), rejected = c(FALSE, TRUE, NA, TRUE),
    statistic = c(0.3, -5, NA, 3), p = 2 * pnorm(c(-0.3, -5, NA, -3))
  ))
  expect_equal(
    data.frame(dby(c(8, 0), cov = diag(4, 2))),
    data.frame(
      rejected = c(TRUE, FALSE), estimate = c(8, 0), statistic = c(4, 0), p = 2 * pnorm(c(-4, 0)),
      standard_error = 2
    )
  )
  expect_named(as.data.frame(bh(0.1)), c("adjusted", "rejected", "p"))
})

test_that("broom, knitr and jsonlite take a result", {
  for (package in c("broom", "knitr", "jsonlite")) skip_if_not_installed(package)
  fit <- lm(Fertility ~ ., swiss)
  columns <- c("term", "estimate", "statistic", "p.value")
  expect_equal(broom::tidy(dbh(fit))[columns], as.data.frame(broom::tidy(fit)[-1L, columns]))
  expect_identical(broom::tidy(result)$adj.p.value, unname(result$adjusted))
  expect_identical(knitr::kable(summary(result)), knitr::kable(summary(result)$discoveries))
  for (details in list(result$details, dbh(fit)$details, gsbh(fit)$details)) {
    expect_equal(jsonlite::fromJSON(jsonlite::toJSON(details, auto_unbox = TRUE, digits = NA)), details)
  }
})

test_that("plot spans the ranks and the heights", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(result, xaxs = "i", yaxs = "i")
  expect_equal(graphics::par("usr"), c(0, log10(3), 0, -1.05 * log10(2 * pnorm(-5))))
  expect_silent(plot(bh(0), main = "p = 0"))
  expect_silent(plot(bh(z = c(50, Inf, 1), df = 5)))
  expect_match(failure(plot(bh(NA))), "nothing to plot")
})

test_that("bounds are a list that prints", {
  bounds <- bh_fdr_bounds(AR1(100, 0.1))
  expect_lte(bounds$lower, bounds$upper)
  expect_equal(bounds$by, 0.05 * sum(1 / 1:100))
  expect_output(print(bounds), "BH")
  t_bounds <- bh_fdr_bounds(AR1(100, 0.1), df = 10)
  expect_null(t_bounds$lower)
  expect_identical(as.data.frame(t_bounds)$lower, NA_real_)
})

test_that("tables are data frames", {
  table <- compare_methods(z, corr)
  expect_identical(class(table), "data.frame")
  expect_identical(table$n_rejected[table$method == "bh"], bh(z = z)$n_rejected)
  expect_identical(table$reason[table$method == "bh"], NA_character_)
})
