set.seed(1)
sheet <- data.frame(
  group = factor(rep(c("wild", "mutant"), 12), c("wild", "mutant")), row.names = paste0(1:24, "-s")
)
values <- matrix(stats::rnorm(400 * 24), 400, dimnames = list(paste0("g", 1:400), rownames(sheet)))
values[1:40, sheet$group == "mutant"] <- values[1:40, sheet$group == "mutant"] + 2.5
screen <- function(...) screen_features(..., resamples = 200)
found <- screen(values, sheet, test = "group")

test_that("the tests are lm's, with the factor's own reference level", {
  fit <- summary(stats::lm(values[1, ] ~ sheet$group))$coefficients
  expect_equal(unname(c(found$estimate[1], found$p[1])), unname(fit[2, c(1, 4)]))
  expect_identical(names(found$rejected), rownames(values))
  columns <- c("id", "rejected", "adjusted", "estimate", "statistic", "p", "familywise", "mean")
  expect_named(as.data.frame(found), columns)
  expect_identical(confint(found)$id, names(which(found$rejected)))
  expect_output(print(found), "mutant \\(12 samples\\) against wild")
})

test_that("every container gives the same tests", {
  same <- function(other) expect_equal(other$p, found$p)
  same(screen(t(values), sheet$group))
  same(screen(values[, 24:1], stats::setNames(sheet$group, rownames(sheet))))
  same(screen(data.frame(values), sheet, test = "group"))
  same(screen(data.frame(t(values), group = sheet$group), test = "group"))
  same(screen(values, design = stats::model.matrix(~group, sheet), test = "groupmutant"))
  same(screen(values, design = unname(stats::model.matrix(~group, sheet)), test = 2))
  same(screen(Matrix::Matrix(values, sparse = TRUE), sheet, test = "group"))
  same(screen(SummarizedExperiment::SummarizedExperiment(list(x = values), colData = sheet), test = "group"))
  same(screen(Biobase::ExpressionSet(values, Biobase::AnnotatedDataFrame(sheet)), test = "group"))
  counts <- round(exp(values / 2 + 5))
  expect_identical(
    screen(edgeR::DGEList(counts, group = sheet$group), test = "group", counts = TRUE)$p,
    screen(counts, sheet, test = "group", counts = TRUE)$p
  )
})

test_that("a saved result still bounds, draws and writes", {
  saveRDS(found, path <- tempfile())
  again <- readRDS(path)
  expect_equal(most_false(again), found$details$most_false)
  expect_equal(most_false(again, names(which(found$rejected))), most_false(again, rev(found$rejected)))
  expect_equal(most_false(again, 101:150), 50)
  expect_true(file.exists(write_report(again, tempfile())))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(again))
})

test_that("other functions point here", {
  expect_match(failure(dbh(limma::lmFit(values))), "screen_features")
  expect_match(failure(bh(SummarizedExperiment::SummarizedExperiment(list(x = values)))), "screen_features")
  expect_match(failure(screen(values, ~group)), "model.matrix")
})

test_that("tables of results keep their names, and get the checks of a file", {
  fit <- limma::eBayes(limma::lmFit(values, stats::model.matrix(~group, sheet)))
  table <- limma::topTable(fit, 2, number = Inf)
  expect_equal(adjust(table, "BH"), stats::setNames(table$adj.P.Val, rownames(table)))
  expect_named(benjamini_yekutieli(table)$rejected, rownames(table))
  for (top in list(limma::topTable(fit, 2), limma::topTable(fit, 2)$P.Value)) {
    expect_warning(result <- benjamini_yekutieli(top), "looks filtered")
    expect_identical(result$guarantee_status, "none")
  }
  terms <- broom::tidy(stats::lm(mpg ~ wt + hp + drat, mtcars))
  expect_equal(adjust(terms, "holm"), stats::setNames(stats::p.adjust(terms$p.value), terms$term))
})
