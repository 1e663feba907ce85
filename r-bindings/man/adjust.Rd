\name{adjust}
\alias{adjust}
\title{Adjusted P-Values}
\description{
The smallest level at which each hypothesis is rejected. For \code{"BH"}, \code{"BY"} and
\code{"bonferroni"} these are the values of \code{\link{p.adjust}}.
}
\usage{
adjust(p = NULL, method = NULL, ..., z = NULL, corr = NULL, tau = NULL,
  cov = NULL, df = NULL, alternative = "two-sided", axis = NULL, shift = NULL,
  n_tests = NULL, variances = NULL, beta = NULL, beta_shares = NULL,
  progress = NULL, workers = NULL, weights = NULL)
}
\arguments{
\item{p}{P-values. \code{NA} is missing, and is not counted. \orFit \orTable}
\item{method}{The name of a procedure that has adjusted p-values, in any case: \code{"bh"} (or
\code{"fdr"}), \code{"by"}, \code{"bonferroni"}, \code{"sbh1"}, \code{"sbh2"}, \code{"gsbh"}, \code{"cbsbh"}
or \code{"dby"}, which needs signed statistics. It has no default, because the guarantee is the method's.}
\item{...}{\argDots}
\item{z}{In place of \code{p}: z statistics, or t statistics with \code{df}.}
\item{corr}{\argCorr}
\item{tau}{\argTau}
\item{cov}{\argCov}
\item{df}{\argDf}
\item{alternative}{\argAlternative}
\item{shift}{\argShift}
\item{n_tests}{\argNTests}
\item{axis}{For a matrix: 1 makes each row a family of its own, and 2 each column, as in \code{\link{apply}}.
By default the whole matrix is one family, as in \code{p.adjust}. Only for methods that need no correlations.}
\item{variances, beta, beta_shares}{Only for \code{\link{cbsbh}}, whose estimates go in \code{z}: their true
variances, the part of the level that is spent on confidence bounds, and weights by which that is split.}
\item{progress}{For \code{"dby"}, whether to show a bar. By default, only for long runs in a terminal.}
\item{workers}{\argWorkers}
\item{weights}{\argWeights}
}
\details{
\code{"bh"} has no guarantee for correlated two-sided tests. \code{"by"} and \code{"bonferroni"} hold under any
dependence, and the others for normal statistics with the given correlations. A fitted model whose guarantee
is only approximate draws a warning.
}
\value{
A numeric vector with the names and the missing values of the input. With \code{axis}, a matrix like the input.
}
\references{
\refBH

\refBY

\refDbh
}
\examples{
p <- c(a = 0.001, b = 0.02, c = NA, d = 0.6)
all.equal(adjust(p, "BH"), p.adjust(p, "BH"))
adjust(p, "sbh1", corr = AR1(4, 0.3))

# Guaranteed under the correlations between a regression's coefficients.
adjust(lm(Fertility ~ ., swiss), "dby")

adjust(cbind(first = c(0.01, 0.04), second = c(0.03, 0.5)), "BY", axis = 2)
}
