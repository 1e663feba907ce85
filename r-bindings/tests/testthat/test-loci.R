p <- c(a = 0.002, b = 1e-5, c = 0.4, d = 0.003, e = NA)
pos <- c(10, 20, 500, 900, 30)

test_that("leads count from 1, and names are kept", {
  loci <- find_loci(p, pos, window = 50)
  expect_identical(loci$leads, c(b = 2L, d = 4L))
  expect_identical(loci$locus, c(a = 1L, b = 1L, c = 0L, d = 2L, e = 0L))
  expect_equal(as.data.frame(loci), data.frame(
    locus = 1:2, lead = c(2L, 4L), id = c("b", "d"), pos = c(20, 900), p = c(1e-5, 0.003),
    start = c(10, 900), end = c(20, 900), n_tests = 2:1, adjusted = c(4e-5, 0.006)
  ))
  expect_output(print(loci), "2 loci")
  expect_identical(nrow(as.data.frame(find_loci(0.9, 1, "X"))), 0L)
})

test_that("chromosomes may be numbers, text or a factor, and are matched by name", {
  for (chrom in list(c(2, 1, 1, 1, 1), c("2", "1", "1", "1", NA), factor(c(2, 1, 1, 1, 1), 2:1))) {
    named <- rev(stats::setNames(chrom, names(p)))
    for (form in list(chrom, named)) {
      expect_identical(as.data.frame(find_loci(p, pos, form, window = 50))$chrom, c("1", "2", "1"))
    }
  }
  expect_match(failure(find_loci(p, factor(pos))), "factor")
  expect_match(failure(find_loci(p)), "pos")
})

test_that("a study may be a data frame, or several files", {
  set.seed(1)
  study <- data.frame(SNP = paste0("rs", 1:400), CHR = rep(1:2, each = 200), BP = 1e5 * 1:200)
  study$P <- sample(ppoints(400))
  study$P[c(10, 11, 300)] <- c(1e-9, 1e-12, 1e-10)
  screen <- screen_loci(study)
  expect_identical(screen$summary$n_loci, 2L)
  files <- tempfile(c("first", "second"), fileext = ".csv")
  for (k in 1:2) utils::write.csv(study[study$CHR == k, ], files[k], row.names = FALSE)
  expect_equal(screen_loci(files)$loci, screen$loci)
  expect_identical(suppressMessages(read_sumstats(files))$id, study$SNP)
  expect_output(print(screen), "loci")
})
