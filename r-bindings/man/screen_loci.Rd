\name{screen_loci}
\alias{screen_loci}
\alias{plot.shiftbh_screen}
\title{The Loci of a Genome-Wide Association Study}
\description{
Finds loci from the results file alone, with no panel, alleles or signs. The expected share of false loci is at
most \code{alpha}, where a locus is false if its lead variant is a true null.

This assumes that each null p-value is valid, so that there is no confounding, and that variants more than twice
the window apart are independent. The guarantee is for the whole list: the false loci are among its weakest.
}
\usage{
screen_loci(sumstats, ..., alpha = 0.05, window_kb = 500, maf = 0,
  inflation = 1, n_tests = NULL, columns = NULL, out = NULL, workers = NULL,
  progress = FALSE, distinct = FALSE, one_locus = NULL, all_traits = FALSE,
  prior = NULL, genes = NULL, known = NULL)

\method{plot}{shiftbh_screen}(x, type = c("manhattan", "qq", "locus"), n = 1L, ...)
}
\arguments{
\item{sumstats}{\argStudy Positions are needed.}
\item{...}{Must be empty in \code{screen_loci}. For \code{plot}: \code{main}, \code{xlab} and the like.}
\item{alpha}{\argAlpha}
\item{window_kb}{How far a locus reaches on each side of its lead, in kilobases.}
\item{maf}{Variants whose minor allele is rarer than this, by the file's own frequencies, are not tested.}
\item{inflation}{\argInflation}
\item{n_tests}{The number of tests that were run, if the file holds only the smallest p-values. Without it, a
file that looks filtered has no guarantee.}
\item{columns}{\argColumns}
\item{out}{A folder for the tables, the summary, the plots, \file{report.html} and \file{loci.bed}. By default nothing is written.}
\item{workers}{\argWorkers}
\item{progress}{Whether to show a bar.}
\item{distinct}{\argDistinct}
\item{one_locus}{Regions of long LD, each of which gives one locus at most: \code{"mhc"}, text such as
\code{"8:8000000-12000000"}, a data frame of chromosomes, starts and ends, or a BED file.}
\item{all_traits}{Whether to test every trait of a long table, under one guarantee for all of their loci.}
\item{prior}{The results or top hits of a study of other people, on the same genome build. Its variants with
p < 0.001 pass more easily.}
\item{genes}{A GTF, GFF3 or BED file, from which each locus gets its nearest gene.}
\item{known}{A table of positions or a BED file, by which each locus is marked as known or new.}
\item{x}{What \code{screen_loci} or \code{\link{screen_gwas}} returned.}
\item{type}{The figure to draw.}
\item{n}{The locus to draw. The strongest is 1.}
}
\value{
A list of class \code{shiftbh_screen}, which prints as a report:
\item{variants}{A data frame of every input row, with its locus, or the \code{reason} why it was not tested.
\code{as.data.frame} returns it.}
\item{loci}{A data frame with a row for each locus, the strongest first.}
\item{summary}{The report as a nested list, with \code{n_loci}, \code{n_genome_wide} (the loci whose lead has
p < 5e-8) and \code{lambda_gc}. \code{summary} returns it.}
}
\references{\refLoci}
\seealso{\code{\link{find_loci}} describes the procedure. \code{\link{screen_gwas}} tests variants.}
\examples{
set.seed(1)
study <- data.frame(SNP = paste0("rs", 1:2000), CHR = rep(1:2, each = 1000), POS = 5e4 * 1:1000)
study$P <- runif(2000)
study$P[c(100:102, 1500)] <- c(1e-9, 1e-12, 1e-7, 1e-6)
screen <- screen_loci(study)
screen
screen$loci
plot(screen)
}
