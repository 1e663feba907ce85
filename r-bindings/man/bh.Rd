\name{bh}
\alias{bh}
\alias{benjamini_yekutieli}
\alias{bonferroni}
\title{Procedures That Need No Correlation Matrix}
\description{
\code{bh} is the Benjamini--Hochberg procedure. It controls the false discovery rate for independent tests,
and is \emph{not} guaranteed for correlated two-sided ones. \code{benjamini_yekutieli} and \code{bonferroni}
are guaranteed under any dependence, and find fewer.
}
\usage{
bh(p = NULL, ..., z = NULL, alpha = 0.05, df = NULL, alternative = "two-sided",
  n_tests = NULL, adjusted = TRUE, workers = NULL,
  weights = NULL)

benjamini_yekutieli(p = NULL, ..., z = NULL, alpha = 0.05, df = NULL,
  alternative = "two-sided", n_tests = NULL, adjusted = TRUE, workers = NULL,
  weights = NULL)

bonferroni(p = NULL, ..., z = NULL, alpha = 0.05, df = NULL,
  alternative = "two-sided", n_tests = NULL, adjusted = TRUE, workers = NULL,
  weights = NULL)
}
\arguments{
\item{p}{P-values. \code{NA} is missing, and is not counted. \orFit \orTable}
\item{...}{\argDots}
\item{z}{In place of \code{p}: z statistics, or t statistics with \code{df}.}
\item{alpha}{\argAlpha}
\item{df}{\argDf}
\item{alternative}{\argAlternative}
\item{n_tests}{\argNTests}
\item{adjusted}{\argAdjusted}
\item{workers}{\argWorkers}
\item{weights}{\argWeights}
}
\details{
\code{benjamini_yekutieli} is \code{by} in Python; here that name would mask \code{\link[base]{by}}. As a
method it is still called \code{"by"}.
}
\value{\valueResult}
\references{
\refBH

\refBY
}
\seealso{\code{\link{adjust}}, \code{\link{bh_fdr_bounds}}, \code{\link{dbh}}}
\examples{
p <- c(a = 0.001, b = 0.02, c = NA, d = 0.6)
bh(p)
benjamini_yekutieli(p)$rejected
bonferroni(z = c(3.2, -0.4, 2.1), df = 30)$adjusted

benjamini_yekutieli(lm(Fertility ~ ., swiss), alternative = "less")
}
