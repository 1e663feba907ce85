# The procedures. Options follow the dots, so that R does not match them by an abbreviation.

bh <- function(p = NULL, ..., z = NULL, alpha = 0.05, df = NULL, alternative = "two-sided", n_tests = NULL,
               adjusted = TRUE, workers = NULL, weights = NULL) {
  run_procedure("bh", own_arguments())
}

benjamini_yekutieli <- function(p = NULL, ..., z = NULL, alpha = 0.05, df = NULL, alternative = "two-sided",
                                n_tests = NULL, adjusted = TRUE, workers = NULL, weights = NULL) {
  run_procedure("by", own_arguments())
}

bonferroni <- function(p = NULL, ..., z = NULL, alpha = 0.05, df = NULL, alternative = "two-sided",
                       n_tests = NULL, adjusted = TRUE, workers = NULL, weights = NULL) {
  run_procedure("bonferroni", own_arguments())
}

sbh1 <- function(z = NULL, corr = NULL, ..., p = NULL, tau = NULL, cov = NULL, alpha = 0.05, df = NULL,
                 adjusted = TRUE, workers = NULL) {
  run_procedure("sbh1", own_arguments())
}

sbh2 <- function(z = NULL, corr = NULL, ..., p = NULL, cov = NULL, alpha = 0.05, df = NULL,
                 adjusted = TRUE, workers = NULL) {
  run_procedure("sbh2", own_arguments())
}

gsbh <- function(z = NULL, corr = NULL, ..., p = NULL, tau = NULL, cov = NULL, shift = "median",
                 alpha = 0.05, df = NULL, adjusted = TRUE, workers = NULL) {
  run_procedure("gsbh", own_arguments())
}

balanced_sbh <- function(z = NULL, corr = NULL, ..., p = NULL, tau = NULL, cov = NULL, alpha = 0.05,
                         df = NULL, workers = NULL, weights = NULL) {
  run_procedure("balanced_sbh", own_arguments())
}

cbsbh <- function(x, ..., cov, df, variances, alpha = 0.05, beta = 1e-4, beta_shares = NULL,
                  adjusted = TRUE, workers = NULL) {
  run_procedure("cbsbh", own_arguments())
}

cbsbh_t <- function(x = NULL, ..., cov = NULL, df = NULL, samples = NULL, alpha = 0.05, beta = 1e-4,
                    beta_shares = NULL, workers = NULL) {
  run_procedure("cbsbh_t", own_arguments())
}

dbh <- function(z = NULL, corr = NULL, ..., p = NULL, cov = NULL, alpha = 0.05, df = NULL,
                alternative = "two-sided", gamma = 0.9, seed = NULL, adjusted = FALSE, progress = NULL,
                workers = NULL) {
  needs_seed <- is.null(seed)
  # The arguments are evaluated before the seed is read, since they may draw random numbers themselves.
  if (needs_seed) seed <- 0L
  arguments <- own_arguments()
  if (needs_seed) arguments$rng <- next_seed(advance = FALSE)
  result <- run_procedure("dbh", arguments)
  if (needs_seed && result$details$pruned) next_seed(advance = TRUE)
  result
}

dby <- function(z = NULL, corr = NULL, ..., p = NULL, cov = NULL, alpha = 0.05, df = NULL,
                alternative = "two-sided", adjusted = FALSE, progress = NULL, workers = NULL) {
  run_procedure("dby", own_arguments())
}

compare_methods <- function(z = NULL, corr = NULL, ..., p = NULL, tau = NULL, cov = NULL, alpha = 0.05,
                            df = NULL, alternative = "two-sided", shift = "median", gamma = 0.9, seed = NULL,
                            workers = NULL) {
  needs_seed <- is.null(seed)
  if (needs_seed) seed <- 0L
  arguments <- own_arguments()
  if (needs_seed) arguments$rng <- next_seed(advance = FALSE)
  counts <- call_python("compare_methods", arguments)
  # The table does not say whether dBH pruned, only whether it ran.
  if (needs_seed && !is.na(counts$n_rejected[counts$method == "dbh"])) next_seed(advance = TRUE)
  counts
}

# The seed that R's random stream gives next. Only dBH's pruning uses it, and that is rare, so the stream is
# left as it was unless the seed was used.
next_seed <- function(advance) {
  stream <- globalenv()[[".Random.seed"]]
  seed <- sample.int(.Machine$integer.max, 1L)
  if (!advance) {
    if (is.null(stream)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", stream, globalenv()) # nolint: object_name_linter. R names it.
    }
  }
  seed
}
