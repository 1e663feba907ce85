utils::data("api", package = "survey", envir = environment())
design <- survey::svydesign(~dnum, weights = ~pw, data = apiclus1)

test_that("survey's vectors are estimates, and not p-values", {
  means <- survey::svymean(~stype, design)
  z <- unname(coef(means) / survey::SE(means))
  expect_equal(as.data.frame(dbh(means))$statistic, as.vector(z))
  difference <- survey::svycontrast(means, list(d = c(0, -1, 1)))
  expect_equal(as.data.frame(bh(difference))$estimate, unname(coef(difference)))
  by_type <- survey::svyby(~api00, ~stype, design, survey::svymean)
  expect_equal(benjamini_yekutieli(by_type)$n_rejected, 3)
  expect_match(failure(dbh(by_type)), "covmat = TRUE")
  expect_equal(dbh(survey::svyby(~api00, ~stype, design, survey::svymean, covmat = TRUE))$n_rejected, 3)
})

test_that("a survey design without degrees of freedom gives no tests", {
  few <- survey::svydesign(~dnum, weights = ~pw, data = apiclus1[apiclus1$dnum %in% c(135, 510, 637), ])
  expect_match(failure(dbh(survey::svyglm(api00 ~ ell + meals + mobility, few))), "no degrees of freedom")
})

test_that("thresholds, later intercepts and bases are not tested", {
  expect_identical(estimates(rms::lrm(gear ~ wt + qsec, mtcars))$labels, c("wt", "qsec"))
  expect_identical(estimates(rms::ols(mpg ~ wt + qsec, mtcars))$labels, c("wt", "qsec"))
  expect_identical(estimates(rms::cph(survival::Surv(mpg) ~ wt + qsec, mtcars))$labels, c("wt", "qsec"))
  formulas <- list(mpg ~ qsec + s(wt, k = 4), ~ am + s(hp, k = 4))
  fit <- mgcv::gam(formulas, data = mtcars, family = mgcv::gaulss())
  expect_identical(estimates(fit)$labels, c("qsec", "am.1"))
})

test_that("coefficients that vcov() does not describe get a clear error", {
  # fixest's sunab() sums its coefficients over cohorts, but not their covariance.
  registerS3method("vcov", "summed", function(object, ...) with_ids(diag(3)), asNamespace("stats"))
  fit <- structure(list(coefficients = c("year::1" = 1, "year::2" = 2)), class = "summed")
  expect_match(failure(dbh(fit)), "\"year::1\", which its vcov\\(\\) lacks")
})

set.seed(1)
arm <- gl(2, 20)
third <- gl(3, 1, 40)
responses <- matrix(stats::rnorm(160), 40, dimnames = list(NULL, letters[1:4])) +
  outer(arm == 2, c(2, 1.5, 0, 0))

test_that("one coefficient of several responses is the setting of cbsbh_t", {
  fit <- stats::lm(responses ~ arm + third)
  result <- cbsbh_t(estimates(fit, terms = "arm"))
  rows <- paste0(letters[1:4], ":arm2")
  by_hand <- cbsbh_t(stats::setNames(coef(fit)[2, ], rows), cov = vcov(fit)[rows, rows], df = 36)
  expect_identical(result$rejected, by_hand$rejected)
  expect_identical(result$guarantee_status, "proved")
  expect_equal(result$n_rejected, 2)
  expect_match(failure(cbsbh_t(estimates(fit, terms = "third"))), "one coefficient")
})

test_that("sparse counts are not proved, by any route", {
  counts <- data.frame(y = stats::rpois(60, 0.3), g = gl(6, 10))
  fit <- stats::lm(y ~ g, counts)
  tukey <- multcomp::glht(fit, multcomp::mcp(g = "Tukey"))
  for (each in list(fit, tukey, pairs(emmeans::emmeans(fit, "g")))) {
    expect_identical(dbh(each)$guarantee_status, "approximate")
  }
})

test_that("the covariance of many contrasts stays factored", {
  many <- data.frame(y = stats::rnorm(200) + 4 * (gl(50, 4) == 1), g = gl(50, 4))
  tukey <- multcomp::glht(stats::lm(y ~ g, many), multcomp::mcp(g = "Tukey"))
  found <- estimates(tukey)
  expect_lt(utils::object.size(found), 1e6)
  expect_equal(unname(found$cov), unname(vcov(tukey)))
  expect_identical(dby(found)$rejected, dby(coef(tukey), cov = vcov(tukey), df = 150)$rejected)
  expect_equal(dby(pairs(emmeans::emmeans(tukey$model, "g", data = many)))$n_rejected, dby(found)$n_rejected)
})

test_that("intervals reach tidy()", {
  result <- dbh(stats::lm(responses[, 1] ~ arm + third))
  table <- generics::tidy(result, conf.int = TRUE)
  expect_equal(table$conf.low, c(confint(result)$lower, NA, NA))
  margin <- table$std.error[1] * stats::qt(1 - 0.025 / 5.5, 36)
  expect_equal(table$estimate - table$conf.low, c(margin, NA, NA))
})

test_that("future sees no random numbers, and the citation has a name and a year", {
  fit <- stats::lm(responses[, 1] ~ arm + third)
  expect_silent(future::value(future::future(shiftbh::dbh(fit))))
  expect_match(format(utils::citation("shiftbh"), "text"), "The shiftbh developers \\(2026\\)")
})

test_that("the figures of a genome are drawn", {
  study <- data.frame(SNP = paste0("rs", 1:2000), CHR = rep(1:2, each = 1000), POS = 5e4 * 1:1000)
  study$P <- replace(sample(stats::ppoints(2000)), c(100, 1500), c(1e-50, 1e-7))
  writeLines("1\t4900000\t5100000\tGENE\t0\t+\n2\t1\t5\tFAR\t0\t-", genes <- tempfile())
  found <- screen_loci(study, distinct = TRUE, genes = genes)
  grDevices::pdf(path <- tempfile(), compress = FALSE, useKerning = FALSE)
  for (type in c("manhattan", "qq", "locus")) expect_silent(plot(found, type))
  grDevices::dev.off()
  expect_gte(sum(grepl("GENE", readLines(path), useBytes = TRUE)), 2L)
})
