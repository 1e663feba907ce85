\name{shiftbh_result}
\alias{shiftbh_result}
\alias{print.shiftbh_result}
\alias{summary.shiftbh_result}
\alias{print.summary.shiftbh_result}
\alias{plot.shiftbh_result}
\alias{as.data.frame.shiftbh_result}
\alias{as.data.frame.summary.shiftbh_result}
\alias{tidy.shiftbh_result}
\alias{confint.shiftbh_result}
\title{The Result of a Procedure}
\description{
\code{print} gives the counts, the guarantee and the first discoveries. \code{summary} adds \code{discoveries},
a data frame with the strongest first, which \code{knitr::kable} shows. \code{plot} draws the ordinary p-values
against their ranks, with the lines of BH and BY.

\code{as.data.frame} has a row for each hypothesis: \code{id} (if there were names), \code{adjusted} (if
computed), \code{rejected}, \code{estimate} (from a fit, or with \code{cov}), \code{statistic} (unless p-values
were given) and the ordinary p-value \code{p}. \code{broom::tidy} gives the same under \pkg{broom}'s names:
\code{term}, \code{estimate}, \code{statistic}, \code{p.value}, \code{adj.p.value} and \code{rejected}. A fit's tables also have
the standard error.

\code{confint} gives intervals for the discoveries, widened to allow for their having been selected (Benjamini and
Yekutieli 2005). An interval may hold 0 for a weak discovery of \code{dbh}.
}
\usage{
\method{print}{shiftbh_result}(x, ...)
\method{summary}{shiftbh_result}(object, ...)
\method{print}{summary.shiftbh_result}(x, n = 10L, ...)
\method{as.data.frame}{shiftbh_result}(x, row.names = NULL, optional = FALSE, ...)
\method{as.data.frame}{summary.shiftbh_result}(x, ...)
\method{tidy}{shiftbh_result}(x, conf.int = FALSE, conf.level = 1 - x$alpha, ...)
\method{confint}{shiftbh_result}(object, parm, level = 1 - object$alpha, ...)
\method{plot}{shiftbh_result}(x, ..., main = NULL, xlab = "rank",
  ylab = expression(-log[10] ~ p), xlim = NULL, ylim = NULL)
}
\arguments{
\item{x, object}{What a procedure returned, or its summary.}
\item{...}{For \code{plot}, graphical parameters.}
\item{conf.int}{Whether to add the intervals of \code{confint}.}
\item{level, conf.level}{One minus the share of the intervals that may miss, on average.}
\item{parm}{The names or positions of some discoveries. By default, all.}
\item{n}{How many discoveries to print.}
\item{row.names, optional}{As for \code{\link{as.data.frame}}.}
\item{main, xlab, ylab, xlim, ylim}{As for \code{\link{plot.default}}.}
}
\value{
A result is a list of class \code{shiftbh_result}. Its vectors have the order and the names of the statistics.
\item{method}{The procedure's name.}
\item{alpha}{The level that was asked for.}
\item{rejected}{\code{TRUE} for a discovery, and \code{NA} for a missing hypothesis. Use \code{\link{which}}
to list the discoveries.}
\item{adjusted}{The adjusted p-values, or \code{NULL}.}
\item{n_tested}{The number of hypotheses that are not missing.}
\item{n_rejected}{The number of discoveries.}
\item{guarantee}{What is guaranteed, and on what assumptions.}
\item{guarantee_status}{\code{"proved"} is a theorem if those assumptions hold, which shiftbh cannot check.
  \code{"approximate"} means that one is known to hold only roughly, and \code{"none"} that no theorem applies.}
\item{guarantee_caveats}{The reasons for any status but \code{"proved"}.}
\item{details}{A list of what the procedure worked out on the way, which \pkg{jsonlite} can save.}
}
\examples{
set.seed(1)
z <- setNames(rnorm(200, rep(c(3.5, 0), c(15, 185))), paste0("gene", 1:200))
result <- benjamini_yekutieli(z = z)
which(result$rejected)
summary(result)
head(as.data.frame(result))
plot(result)
}
