\name{find_loci}
\alias{find_loci}
\alias{print.shiftbh_loci}
\alias{as.data.frame.shiftbh_loci}
\title{Loci with a Guaranteed False Discovery Rate}
\description{
Finds loci among tests along a line, such as a genome's variants, methylation sites or the windows of a time
series. The expected share of false loci is at most \code{alpha}, where a locus is false if its lead is a true
null. This holds if each null p-value is valid, and independent of all the tests that are far from it. Nearer
tests may depend on each other in any way.
}
\usage{
find_loci(p = NULL, pos = NULL, chrom = NULL, ..., z = NULL, neg_log10_p = NULL,
  window = 500000, alpha = 0.05, n_tests = NULL, workers = NULL,
  distinct = FALSE, weights = NULL, trait = NULL, one_locus = NULL)

\method{print}{shiftbh_loci}(x, ...)
\method{as.data.frame}{shiftbh_loci}(x, ...)
}
\arguments{
\item{p}{P-values, in any order. \code{NA} is missing, and is not counted.}
\item{pos}{Each test's position. A test without one is counted, but cannot be in a locus.}
\item{chrom}{Each test's chromosome, or other separate line. By default all tests lie on one.}
\item{...}{Must be empty in \code{find_loci}, whose options are given by their full names.}
\item{z}{In place of \code{p}: normal statistics, tested two-sided.}
\item{neg_log10_p}{In place of \code{p}: \code{-log10(p)}, which keeps the order of p-values below 1e-308.}
\item{window}{How far a locus reaches on each side of its lead, in the units of \code{pos}.}
\item{alpha}{\argAlpha}
\item{n_tests}{\argNTests}
\item{workers}{\argWorkers}
\item{distinct}{\argDistinct}
\item{weights}{\argWeights}
\item{trait}{Each test's trait, where several were tested. The guarantee is for the loci of all traits together.}
\item{one_locus}{Regions of long dependence, each of which gives one locus at most: \code{"mhc"}, text such as
\code{"8:8000000-12000000"}, or a data frame of chromosomes, starts and ends.}
\item{x}{What \code{find_loci} returned.}
}
\details{
Two of the d tests are far apart if they lie on different chromosomes, or more than twice the window from each
other. A test passes if, for some r, it is one of r tests that are all far apart and all have
\code{p <= alpha * r / d}. The passing test with the smallest p-value leads a locus, and takes every passing
test within the window; and so on with the rest.
}
\value{
A list of class \code{shiftbh_loci}. \code{as.data.frame} gives a row for each locus: its lead, and the
\code{start}, \code{end} and number of its passing tests.
\item{leads}{The index of each locus's lead among the tests, from 1, the strongest first.}
\item{locus}{Each test's locus, or 0 if it did not pass.}
\item{n_loci}{The number of loci.}
\item{n_tested}{The number of tests that are counted.}
\item{alpha}{The level that was asked for.}
\item{window}{The window that was asked for.}
\item{distinct}{Whether only peaks could lead.}
\item{adjusted}{The least \code{alpha} at which each lead passes.}
\item{guarantee}{What is guaranteed, and on what assumptions.}
\item{guarantee_status}{\code{"proved"} is a theorem if those assumptions hold, which shiftbh cannot check.}
\item{guarantee_caveats}{The reasons for any other status.}
}
\references{\refLoci}
\seealso{\code{\link{screen_loci}} does this for a GWAS file, with a report and plots.}
\examples{
# Noise that is correlated over 10 steps, with two bumps.
set.seed(1)
z <- rowSums(embed(rnorm(1009), 10)) / sqrt(10)
z[c(200:210, 700:705)] <- z[c(200:210, 700:705)] + 6
loci <- find_loci(z = z, pos = 1:1000, window = 20)
loci
as.data.frame(loci)
}
