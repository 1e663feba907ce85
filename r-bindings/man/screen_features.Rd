\name{screen_features}
\alias{screen_features}
\alias{most_false}
\alias{write_report}
\alias{print.shiftbh_features}
\alias{plot.shiftbh_features}
\alias{as.data.frame.shiftbh_features}
\title{A Test for Each Feature of a Data Matrix}
\description{
Tests each gene, protein or voxel with the same linear model, and keeps the false discovery rate at
\code{alpha} under any dependence between them. Resampling the tested variable shows how the tests depend on
each other, and that sets the threshold. The result says which resampling was chosen, and what it assumes.

\code{most_false} bounds the number of false discoveries in any list, even one chosen after a look at the
results. \code{write_report} writes the table, the figures and \file{report.html}. \code{plot} draws a volcano plot.
}
\usage{
screen_features(data, samples = NULL, ..., test = NULL, levels = NULL,
  covariates = NULL, design = NULL, counts = FALSE, ranks = FALSE,
  moderated = NULL, resampling = NULL, resamples = 10000, method = NULL,
  features_in = NULL, alpha = 0.05, seed = 0, workers = NULL, progress = NULL)

most_false(x, which = NULL, confidence = 0.9)
write_report(x, folder)

\method{print}{shiftbh_features}(x, ...)
\method{plot}{shiftbh_features}(x, ...)
\method{as.data.frame}{shiftbh_features}(x, ...)
}
\arguments{
\item{data}{A matrix, a data frame, a \code{SummarizedExperiment} (its first assay), an \code{ExpressionSet}, a
\code{DGEList} or a file. \code{NA} is missing.}
\item{samples}{A data frame or file with a row for each sample, or the tested variable itself. Samples are
matched by name wherever both sides have names. Leave it out if \code{data} holds the variables. Without
\code{samples} and \code{test}, each feature's mean is tested against 0.}
\item{...}{Must be empty in \code{screen_features}. For \code{plot}: \code{main}, \code{xlab} and the like.}
\item{test}{The column to test. Two levels give a t test, more give an F test, and numbers give a slope. With
\code{design}, the names or numbers of one or more columns.}
\item{levels}{The treated level and then the control. Samples of other levels stay in the model.}
\item{covariates}{The names of columns to adjust for, such as pairs, batches or age.}
\item{design}{In place of \code{samples}: a model matrix, as \code{\link{model.matrix}} makes.}
\item{counts}{Whether \code{data} holds raw sequencing counts, to be filtered, normalised and logged.}
\item{ranks}{Whether to test ranks, as Wilcoxon's and Spearman's tests do.}
\item{moderated}{Whether to pool the features' variances, as \pkg{limma} does; or a prior, as
\code{c(df, variance)}. By default they are pooled below 18 residual degrees of freedom.}
\item{resampling}{\code{"permutation"}, \code{"signs"}, \code{"rotation"} or \code{"residuals"}. By default it is
chosen from the design.}
\item{resamples}{How many resamples to draw.}
\item{method}{\code{"rbh"}, \code{"cbsbh_t"}, \code{"by"} or \code{"bh"}. By default \code{"rbh"}, unless there
are under 300 features.}
\item{features_in}{\code{"rows"} or \code{"columns"}, where names and lengths do not tell.}
\item{alpha}{\argAlpha}
\item{seed}{The seed of the resamples. It gives the same answer as \code{rng} does in Python.}
\item{workers}{\argWorkers}
\item{progress}{Whether to show a bar. By default, only for long runs.}
\item{x}{What \code{screen_features} returned.}
\item{which}{The names or positions of some features, or a logical vector. By default, the discoveries.}
\item{confidence}{The chance that the bound is right.}
\item{folder}{The folder to write to.}
}
\value{
A \code{\link{shiftbh_result}} that also has these, with \code{NA} for a feature that was not tested:
\item{p}{The two-sided p-values.}
\item{estimate, statistic}{The coefficient of the tested variable, and its t or F.}
\item{familywise}{Westfall and Young's p-values, which control the chance of any false discovery.}
\item{mean}{Each feature's mean.}
\item{resampling}{What stood in for the tested variable.}
}
\references{The procedure, resampled BH, and its proof are shiftbh's own and have not been peer-reviewed. With
few samples its guarantee rests on simulations, and the status is \code{"approximate"}.}
\examples{
set.seed(1)
group <- rep(c("control", "treated"), each = 15)
data <- matrix(rnorm(2000 * 30), 2000, dimnames = list(paste0("gene", 1:2000), NULL))
data[1:100, group == "treated"] <- data[1:100, group == "treated"] + 2
found <- screen_features(data, group)
found
head(as.data.frame(found))
most_false(found, found$p < 0.001)
plot(found)
}
