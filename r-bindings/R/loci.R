# The false discovery rate of loci, for tests along a line and for a genome's association results.

find_loci <- function(p = NULL, pos = NULL, chrom = NULL, ..., z = NULL, neg_log10_p = NULL, window = 500000,
                      alpha = 0.05, n_tests = NULL, workers = NULL, distinct = FALSE, weights = NULL,
                      trait = NULL, one_locus = NULL) {
  one_locus <- as_regions(one_locus)
  arguments <- own_arguments()
  loci <- call_python("find_loci", arguments)
  labels <- first_labels(arguments, c("p", "z", "neg_log10_p"), length(loci$locus))
  names(loci$locus) <- labels
  names(loci$leads) <- labels[loci$leads]
  names(loci$adjusted) <- labels[loci$leads]
  loci
}

screen_loci <- function(sumstats, ..., alpha = 0.05, window_kb = 500, maf = 0, inflation = 1, n_tests = NULL,
                        columns = NULL, out = NULL, workers = NULL, progress = FALSE, distinct = FALSE,
                        one_locus = NULL, all_traits = FALSE, prior = NULL, genes = NULL, known = NULL) {
  columns <- as_roles(columns)
  one_locus <- as_regions(one_locus)
  call_python("screen_loci", own_arguments())
}

# Regions travel as text. A data frame has one in each row, and a list has one in each element.
as_regions <- function(regions) {
  if (is.data.frame(regions)) {
    regions <- lapply(seq_len(nrow(regions)), function(row) as.list(regions[row, , drop = FALSE]))
  } else if (is_region(regions) || is.numeric(regions)) {
    regions <- list(regions)
  }
  if (length(regions) > 0L) vapply(regions, region_text, "", USE.NAMES = FALSE)
}

# c("X", 1e6, 2e6) turns its numbers into text, so text that reads as a number counts as one.
is_region <- function(x) {
  is_end <- function(end) {
    length(end) == 1L && (is.numeric(end) || is.character(end)) && !is.na(suppressWarnings(as.numeric(end)))
  }
  length(x) == 3L && length(x[[1L]]) <= 1L && is_end(x[[2L]]) && is_end(x[[3L]])
}

region_text <- function(region) {
  if (is.character(region) && length(region) == 1L && !is.na(region)) {
    return(path.expand(region))
  }
  if (!is_region(region)) {
    abort_type(
      "one_locus must list regions, each with a chromosome, a start and an end, as in \"6:25000000-35000000\""
    )
  }
  span <- sprintf("%.17g-%.17g", as.numeric(region[[2L]]), as.numeric(region[[3L]]))
  chrom <- region[[1L]]
  if (length(chrom) == 0L || is.na(chrom)) span else paste0(chrom, ":", span)
}

print.shiftbh_loci <- function(x, ...) {
  print_report(x)
}

as.data.frame.shiftbh_loci <- function(x, ...) {
  passing <- attr(x, "passing")
  lead <- match(x$leads, passing$rows)
  places <- unname(split(passing$pos, x$locus[passing$rows]))
  columns <- list(
    locus = seq_along(lead), lead = unname(x$leads), id = names(x$leads), chrom = passing$chrom[lead],
    pos = passing$pos[lead], p = passing$p[lead], start = vapply(places, min, 0),
    end = vapply(places, max, 0), n_tests = lengths(places), adjusted = unname(x$adjusted),
    trait = attr(x, "traits")
  )
  as.data.frame(frame_of(columns), ...)
}
