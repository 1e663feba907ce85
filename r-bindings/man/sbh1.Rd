\name{sbh1}
\alias{sbh1}
\alias{sbh2}
\alias{gsbh}
\alias{balanced_sbh}
\title{Shifted Benjamini--Hochberg Procedures}
\description{
Step-up procedures on shifted p-values. Each controls the false discovery rate of two-sided tests, for
jointly normal statistics (or t statistics with one shared variance estimate) whose correlation matrix is
known.
}
\usage{
sbh1(z = NULL, corr = NULL, ..., p = NULL, tau = NULL, cov = NULL, alpha = 0.05,
  df = NULL, adjusted = TRUE, workers = NULL)

sbh2(z = NULL, corr = NULL, ..., p = NULL, cov = NULL, alpha = 0.05, df = NULL,
  adjusted = TRUE, workers = NULL)

gsbh(z = NULL, corr = NULL, ..., p = NULL, tau = NULL, cov = NULL,
  shift = "median", alpha = 0.05, df = NULL, adjusted = TRUE, workers = NULL)

balanced_sbh(z = NULL, corr = NULL, ..., p = NULL, tau = NULL, cov = NULL,
  alpha = 0.05, df = NULL, workers = NULL, weights = NULL)
}
\arguments{
\item{z}{Statistics; with \code{cov}, unstandardised estimates. \code{NA} is missing, and is not counted.
\orFit}
\item{corr}{\argCorr}
\item{...}{\argDots}
\item{p}{In place of \code{z}: two-sided p-values.}
\item{tau}{\argTau}
\item{cov}{\argCov}
\item{shift}{\argShift}
\item{alpha}{\argAlpha}
\item{df}{\argDf}
\item{adjusted}{\argAdjusted}
\item{workers}{\argWorkers}
\item{weights}{\argWeights}
}
\details{
\code{sbh1} shifts each p-value by its own conditional variance. The smallest of them take most of
\code{alpha}, so it can find fewer than Bonferroni, and it refuses a singular matrix. \code{gsbh} uses one
shift for all, and \code{sbh2} takes the smallest eigenvalue for it. \code{balanced_sbh} gives every
hypothesis an equal share of \code{alpha}: it rejects all that Bonferroni does and nothing that BH does not,
and has no adjusted p-values.

Under strong correlation all four lose most of BH's power, and \code{\link{dbh}} finds more.
}
\value{\valueResult}
\references{\refPaper}
\examples{
z <- c(4.6, -3.9, 3.4, 0.3, -1.1, 2.6, 0.8, -0.2)
corr <- AR1(8, 0.4)
sbh1(z, corr)
sbh2(z, corr)$n_rejected
gsbh(z, corr, shift = "harmonic")$adjusted
balanced_sbh(z, tau = conditional_variances(corr))$rejected

as.data.frame(gsbh(lm(Fertility ~ ., swiss)))
}
