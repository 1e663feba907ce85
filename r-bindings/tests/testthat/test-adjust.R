test_that("adjust equals p.adjust, with NA and names", {
  set.seed(1)
  for (d in c(1L, 2L, 17L, 5000L)) {
    p <- stats::setNames(runif(d)^4, paste0("gene", seq_len(d)))
    p[runif(d) < 0.1] <- NA
    for (method in c("BH", "BY", "fdr", "bonferroni", "holm")) {
      ours <- adjust(p, method)
      theirs <- p.adjust(p, method)
      expect_identical(is.na(ours), is.na(theirs))
      expect_lt(max(0, abs(ours / theirs - 1), na.rm = TRUE), 1e-12)
    }
  }
})

test_that("NA stays NA and NaN stays NaN, as in p.adjust", {
  expect_identical(is.nan(adjust(c(0.01, NA, NaN), "BH")), c(FALSE, FALSE, TRUE))
  expect_identical(adjust(c(NA, NA), "BH"), c(NA_real_, NA_real_))
})

test_that("vectors of length 0 and 1 work", {
  expect_identical(adjust(numeric(), "BH"), numeric())
  expect_identical(adjust(c(only = 0.03), "BH"), c(only = 0.03))
  expect_identical(bh(numeric())$rejected, logical())
  expect_identical(bh(0.03)$rejected, TRUE)
  expect_identical(sbh1(c(a = 3), matrix(1))$rejected, c(a = TRUE))
  expect_identical(dbh(3, matrix(1))$rejected, TRUE)
  expect_identical(dbh(numeric(), matrix(0, 0, 0))$n_tested, 0L)
  expect_identical(conditional_variances(matrix(1)), 1)
})

test_that("a long vector arrives whole, and is left as it was", {
  set.seed(2)
  p <- c(runif(1.2e6), NA)
  before <- p + 0
  files <- list.files(tempdir())
  result <- bh(p, alpha = 0.999)
  expect_lt(max(abs(result$adjusted / p.adjust(p, "BH") - 1), na.rm = TRUE), 1e-12)
  expect_true(identical(result$rejected, result$adjusted <= 0.999))
  expect_true(identical(p, before))
  expect_identical(list.files(tempdir()), files)
})

test_that("long integer vectors arrive whole, compact sequences too", {
  adjusted <- function(z) suppressWarnings(adjust(z = z, method = "BH"))
  expect_true(identical(adjusted(-600000:600000), adjusted(-6e5:6e5 + 0)))
})

test_that("n_tests is p.adjust's n, and errors name the call", {
  p <- c(a = 0.01, b = NA, c = 0.3)
  for (method in c("BH", "BY", "holm", "bonferroni")) {
    expect_equal(adjust(p, method, n_tests = 9), p.adjust(p, method, n = 9))
  }
  expect_match(failure(adjust(0.1, n_tests = 3)), "method")
  expect_identical(conditionCall(expect_error(adjust(2, "BH"))), quote(adjust(2, "BH")))
})

test_that("a matrix is one family as in p.adjust, unless axis makes its rows or columns families", {
  p <- matrix(c(0.01, 0.02, NA, 0.04, NaN, 0.3), 2, dimnames = list(c("a", "b"), c("u", "v", "w")))
  expect_equal(adjust(p, "BH"), p.adjust(p, "BH"))
  expect_equal(adjust(array(p, c(2, 1, 3)), "BY"), p.adjust(p, "BY"))
  expect_equal(adjust(p, "BH", axis = 1), t(apply(p, 1, p.adjust, "BH")))
  expect_equal(adjust(p, "BH", axis = 2), apply(p, 2, p.adjust, "BH"))
  expect_equal(adjust(data.frame(p), "BH", axis = 2), adjust(p, "BH", axis = 2))
  expect_identical(adjust(rbind(c(0.01, 0.5)), "BH", axis = 2), rbind(c(0.01, 0.5)))
  expect_identical(adjust(cbind(c(0.01, 0.5)), "BH", axis = 1), cbind(c(0.01, 0.5)))
  expect_match(failure(adjust(data.frame(p), "BH")), "family of p-values in each column.*axis = 2")
  expect_match(failure(adjust(p, "BH", axis = 0)), "each row")
  expect_match(failure(adjust(0.1, "BH", axis = 1)), "matrix")
})

test_that("a side is spelt either way", {
  expect_equal(adjust(z = z, method = "BY", alternative = "less"), p.adjust(pnorm(z), "BY"))
  expect_identical(dby(z, corr, alternative = "two.sided"), dby(z, corr))
  result <- dby(named_z, corr, alternative = "greater", adjusted = TRUE)
  expect_identical(result$adjusted <= 0.05, result$rejected)
  expect_equal(as.data.frame(result)$p, pnorm(-z))
  expect_match(failure(adjust(z = z, corr = corr, method = "dbh")), "dby")
  expect_match(failure(gsbh(z, corr, alternative = "less")), "two-sided tests only")
})
