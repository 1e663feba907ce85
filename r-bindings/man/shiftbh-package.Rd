\name{shiftbh-package}
\alias{shiftbh-package}
\alias{shiftbh}
\title{False Discovery Rate Control for Correlated Tests}
\docType{package}
\description{
The Benjamini--Hochberg procedure has no guarantee for correlated two-sided tests. This package has
procedures that do, and bounds on what plain BH risks under a given correlation matrix. The computing is done
by the Python package of the same name.
}
\section{Where to start}{
\tabular{ll}{
a data matrix, with a test for each gene \tab \code{\link{screen_features}} \cr
a fitted model, or contrasts of it \tab \code{\link{dbh}}, \code{\link{estimates}} \cr
only p-values \tab \code{\link{adjust}}, \code{\link{benjamini_yekutieli}} \cr
signed statistics and their correlations \tab \code{\link{dbh}} \cr
a known correlation matrix, and adjusted p-values wanted \tab \code{\link{gsbh}}, \code{\link{sbh1}} \cr
an estimated covariance matrix \tab \code{\link{cbsbh_t}} \cr
a GWAS file, for loci \tab \code{\link{screen_loci}} \cr
p-values along a line \tab \code{\link{find_loci}} \cr
a GWAS file and a genotype panel, for variants \tab \code{\link{screen_gwas}} \cr
the risk of plain BH \tab \code{\link{bh_fdr_bounds}} \cr
the power of each procedure \tab \code{\link{simulate_fdr}}
}
Choose the procedure before looking at the data. Taking the best of several voids the guarantee.
\code{vignette("shiftbh")} works through a regression and all pairwise comparisons.
}
\section{Names and missing values}{
A hypothesis is missing if its statistic is \code{NA} or \code{NaN}, or its whole row of \code{corr} is. It
keeps its place, is not counted, and is \code{NA} in the result.

Where both the statistics and \code{corr} have names, they are matched by name, and \code{corr} may hold
more. Otherwise they are matched by position. Results follow the order of the statistics.
}
\section{Conditions}{
Warnings have the class \code{shiftbh_warning}. Errors have the class \code{shiftbh_error}, and one of
\code{shiftbh_value_error}, \code{shiftbh_type_error}, \code{shiftbh_file_error} and
\code{shiftbh_python_error}. Where the input is valid but one procedure cannot run on it, the error also has
the class \code{shiftbh_not_applicable}. Positions in messages start at 1.
}
\section{Which Python}{
Under \command{shiftbh rscript} and \code{shiftbh.r.attach()}, the Python that runs R. Otherwise
\pkg{reticulate} starts the one that \code{\link{install_shiftbh}} made or \command{shiftbh install-r}
recorded, on the first call. A Python that is already running, or that \env{RETICULATE_PYTHON} names, takes precedence.
}
\references{
\refPaper

\refDbh
}
\examples{
summary(dbh(lm(Fertility ~ ., swiss)))
}
