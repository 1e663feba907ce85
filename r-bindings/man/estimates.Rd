\name{estimates}
\alias{estimates}
\alias{print.shiftbh_estimates}
\alias{$.shiftbh_estimates}
\alias{[[.shiftbh_estimates}
\alias{coef.shiftbh_estimates}
\alias{vcov.shiftbh_estimates}
\alias{as.data.frame.shiftbh_estimates}
\title{A Fitted Model's Coefficients or Contrasts}
\description{
Takes the estimates, their covariance and the degrees of freedom from a fitted model. Pass the result to a
procedure or a bound, as its first argument. They take the fit itself too, so this is needed only to choose
what is tested. Each null hypothesis is that an estimate's true value is 0.
}
\usage{
estimates(fit, ..., terms = NULL, contrasts = NULL, cov = NULL)

\method{print}{shiftbh_estimates}(x, ...)
\method{coef}{shiftbh_estimates}(object, ...)
\method{vcov}{shiftbh_estimates}(object, ...)
\method{as.data.frame}{shiftbh_estimates}(x, ...)
}
\arguments{
\item{fit}{A fit from \code{lm}, \code{aov}, \code{glm}, \code{coxph}, \pkg{lme4} or \pkg{nlme}; a \code{glht}
from \pkg{multcomp}; a grid or contrasts from \pkg{emmeans}; or anything else with \code{coef} and \code{vcov}.}
\item{...}{Must be empty in \code{estimates}, whose options are given by their full names.}
\item{terms}{The coefficients to test: their names, the names of whole terms of the formula, indices or a
logical vector. By default all but the intercept, and parameters such as a scale or a threshold.}
\item{contrasts}{In place of \code{terms}: a matrix of weights, with a row for each hypothesis. Row names label
the contrasts. Named columns may be only some of the coefficients; otherwise there must be one for each, the
intercept included. A named list of such rows will also do.}
\item{cov}{A covariance matrix of all the coefficients to replace the fit's own, or a function that makes one
from the fit, such as \code{sandwich::vcovHC}. The degrees of freedom stay.}
\item{x, object}{What \code{estimates} returned.}
}
\details{
A guarantee is \code{"proved"} only for a normal linear model with its classical covariance: \code{lm},
\code{aov}, a Gaussian \code{glm} with the identity link, and contrasts of these. For any other fit, covariance
or degrees of freedom it is at best \code{"approximate"}, and the result says why. So it is for a linear
model of a response with only two values. A model that \code{\link{step}} chose has no guarantee.

The tests are z or t as in the fit's own \code{summary}. \pkg{lme4} gives no degrees of freedom, so its tests
are z, unless the fit comes through \pkg{lmerTest} or \pkg{emmeans}. An aliased coefficient is missing, and so
is a contrast that gives it weight.

A \code{glht} or a grid brings its side, and its \code{rhs} or \code{null}, which is subtracted from the
estimate and shown in the label. Its own adjustment is not applied. All the rows of a grid make one family,
whatever its \code{by} groups, and are on the scale on which \pkg{emmeans} tests them: that of the link,
unless the grid has been through \code{regrid}. A grid does not keep its model, so shiftbh judges it by the
call and the design. It cannot tell if the response had only two values, if \code{step} chose the model, or if
the covariance of contrasts was multiplied by a constant.

A fit from \pkg{limma} has no covariance between genes, and is refused. Use \code{\link{benjamini_yekutieli}}
on its p-values. An \code{aov} with \code{Error} strata has to come through \pkg{emmeans}.
}
\value{
A list of class \code{shiftbh_estimates}:
\item{values}{The estimates, which \code{coef} returns; \code{NA} where the design cannot give one.}
\item{labels}{Their names.}
\item{standard_errors}{Their standard errors.}
\item{cov}{Their covariance matrix, which \code{vcov} returns.}
\item{df}{The degrees of freedom: one number, one for each estimate, or \code{NULL} for z tests.}
\item{alternative}{The side, if the fit's tests have only one.}
\item{caveats}{The reasons why a guarantee would be only approximate.}
}
\seealso{\code{\link{dbh}}, and \code{vignette("shiftbh")}.}
\examples{
fit <- lm(breaks ~ wool + tension, warpbreaks)
estimates(fit, terms = "tension")

steps <- list("M - L" = c(tensionM = 1), "H - M" = c(tensionH = 1, tensionM = -1))
dbh(estimates(fit, contrasts = steps))

if (requireNamespace("emmeans", quietly = TRUE)) {
  dbh(pairs(emmeans::emmeans(lm(weight ~ feed, chickwts), "feed")))
}
}
