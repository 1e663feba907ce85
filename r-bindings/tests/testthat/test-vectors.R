test_that("results keep names, and have NA where the input had", {
  result <- bh(c(a = 0.001, b = NA, c = 0.9, d = NaN))
  expect_identical(result$rejected, c(a = TRUE, b = NA, c = FALSE, d = NA))
  expect_equal(result$adjusted, c(a = 0.002, b = NA, c = 0.9, d = NA))
  expect_false(any(is.nan(result$adjusted)))
  expect_identical(result[c("n_tested", "n_rejected")], list(n_tested = 2L, n_rejected = 1L))
})

test_that("an integer NA is missing", {
  expect_identical(bh(z = c(5L, NA, 0L))$adjusted, bh(z = c(5, NA, 0))$adjusted)
  expect_identical(bh(z = c(5L, NA, 0L))$rejected, c(TRUE, NA, FALSE))
})

test_that("NA draws no warning from arithmetic", {
  expect_silent(sbh1(replace(z, 2L, NA), cov = 4 * corr))
  expect_silent(z_from_p(c(NA, 0.1), sign = c(NA, -1)))
})

test_that("names in any encoding are matched, and come back", {
  ids <- c("caf\u00e9", "\u03b2", "\u57fa\u56e0")
  statistics <- stats::setNames(c(4, 0, 2), c(iconv(ids[1L], "UTF-8", "latin1"), ids[-1L]))
  loadings <- c(0.9, 0.2, 0.5)
  shuffled <- Factor(stats::setNames(loadings, ids)[3:1])
  expect_identical(names(conditional_variances(shuffled)), rev(ids))
  expect_equal(
    sbh1(statistics, shuffled)$adjusted,
    stats::setNames(sbh1(unname(statistics), Factor(loadings))$adjusted, ids)
  )
})

test_that("strings are values, never code", {
  ids <- c("\"); stop(\"ran\"); (\"", "'); raise SystemExit #", "`a`\n\\")
  statistics <- stats::setNames(c(4, 0, 2), ids)
  expect_named(dby(statistics, with_ids(diag(3), rev(ids)))$rejected, ids)
  expect_match(failure(adjust(0.1, ids[1L])), "method")
})

test_that("one row, one column and a table are vectors", {
  expected <- bh(z = named_z)$adjusted
  expect_identical(bh(z = cbind(named_z))$adjusted, expected)
  expect_identical(bh(z = rbind(named_z))$adjusted, expected)
  expect_identical(bh(z = data.frame(named_z))$adjusted, expected)
  expect_identical(bh(z = tapply(z, names(named_z), sum))$adjusted, expected)
  expect_identical(bh(z = I(named_z))$adjusted, expected)
  expect_match(failure(bh(matrix(0.5, 2, 3))), "one vector")
})

test_that("single values may carry names", {
  expect_identical(
    sbh1(named_z, corr, alpha = c(level = 0.1), df = c(df = 9L)),
    sbh1(named_z, corr, alpha = 0.1, df = 9)
  )
})

test_that("what is not numbers is refused", {
  expect_match(failure(bh(factor(c(0.1, 0.2)))), "^p must be numeric, not a factor")
  expect_match(failure(bh(c(TRUE, FALSE))), "^p must hold real numbers, not logical values")
  expect_match(failure(bh(c(TRUE, NA))), "^p must hold real numbers, not logical values")
  expect_match(failure(bh(c("0.1", "0.2"))), "'0.1' at position 1")
  expect_match(failure(bh(list(0.1, 0.2))), "unlist")
  expect_match(failure(bh(z = Sys.Date())), "Date")
  expect_match(failure(bh(z = 1i)), "complex")
  expect_match(failure(bh(mean)), "function")
  expect_match(failure(bh(data.frame(id = "a", size = 0.1))), "column")
})

test_that("the functions of single values keep names", {
  p <- c(a = 0.01, b = NA, c = 0.5)
  expect_equal(z_from_p(p, sign = c(-1, 1, 1)), c(-1, 1, 1) * qnorm(p / 2, lower.tail = FALSE))
  expect_equal(shift_cdf(shifted_pvalues(p, 0.5), 0.5), p)
  expect_named(shifted_pvalues(0.01, c(x = 0.5, y = 0.9)), c("x", "y"))
})
