# Files, genotype panels and the genome-wide screens.

read_sumstats <- function(path, ..., columns = NULL, df = NULL) {
  columns <- as_roles(columns)
  if (!is.null(results_table(path))) path <- results_table(path)
  call_python("read_sumstats", own_arguments())
}

read_corr <- function(path) {
  call_python("read_corr", own_arguments())
}

panel_ld <- function(prefix, ..., ids = NULL, effect_alleles = NULL, region = NULL, keep = NULL,
                     workers = NULL) {
  if (is.numeric(region) || is.factor(region)) region <- as.character(region)
  call_python("panel_ld", own_arguments())
}

screen_gwas <- function(sumstats, panel, ..., method = NULL, alpha = 0.05, keep = NULL, maf = 0,
                        window_kb = 250, block_size = 100, clump_r2 = 0.1, shift = "median", gamma = 0.9,
                        inflation = 1, autosomes = NULL, columns = NULL, out = NULL, seed = NULL,
                        workers = NULL, progress = FALSE) {
  columns <- as_roles(columns)
  call_python("screen_gwas", own_arguments())
}

# Both c(p = "P") and list(p = "P") map roles to headers.
as_roles <- function(columns) {
  if (length(columns) == 0L) {
    return(NULL)
  }
  if (is.null(names(columns))) {
    abort_type("columns must name each header's role, as in columns = c(p = \"P\")")
  }
  as.list(columns)
}

print.shiftbh_screen <- function(x, ...) {
  print_report(x)
}

summary.shiftbh_screen <- function(object, ...) {
  object$summary
}

as.data.frame.shiftbh_screen <- function(x, ...) {
  as.data.frame(x$variants, ...)
}
