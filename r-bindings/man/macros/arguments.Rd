% Descriptions that several pages share. Each must stay on one line.
\newcommand{\argDots}{Must be empty. The options after it are given by their full names.}
\newcommand{\argAlpha}{The false discovery rate to stay under, strictly between 0 and 1.}
\newcommand{\argDf}{Degrees of freedom, which make the statistics t with one variance estimate shared by all, as in one regression. \code{NULL} means z.}
\newcommand{\argCorr}{The correlation matrix: a matrix, a matrix of the \pkg{Matrix} package, or one of the \link{structures}.}
\newcommand{\argCov}{In place of \code{corr}: the covariance matrix. Statistics are then unstandardised estimates.}
\newcommand{\argTau}{In place of \code{corr}: its \code{\link{conditional_variances}}, or lower bounds on them chosen without looking at the data.}
\newcommand{\argShift}{The common shift: a number in (0, 1], or the \code{"min"}, \code{"max"}, \code{"median"}, \code{"mean"}, \code{"geometric"} or \code{"harmonic"} mean of the conditional variances.}
\newcommand{\argGamma}{dBH estimates the number of rejections by BH at level \code{gamma * alpha}. A larger value finds more, but makes pruning likelier.}
\newcommand{\argAdjusted}{Whether to compute adjusted p-values. \code{FALSE} is faster, and gives the same decisions.}
\newcommand{\argWorkers}{The number of threads; by default all cores. The answer does not depend on it.}
\newcommand{\argSeed}{A whole number, which gives the same answer as \code{rng} does in Python. By default it is drawn from R's stream, so \code{\link{set.seed}} applies.}
\newcommand{\argNTests}{The number of tests, where only the smallest p-values are given: \code{n} in \code{\link{p.adjust}}.}
\newcommand{\argColumns}{Headers by role, where they are not recognised: \code{c(id = "marker", p = "pval")}.}
\newcommand{\argKeep}{The panel's samples to use. One string is a file, as for PLINK's \command{--keep}; several are sample ids.}
\newcommand{\valueResult}{A \code{\link{shiftbh_result}}.}
\newcommand{\refPaper}{Ghosh and Sarkar (2026). Further results on controlling the false discovery rate in two-sided Gaussian mean testing.}
\newcommand{\argAlternative}{\code{"two-sided"} (or \code{"two.sided"}); or \code{"greater"} or \code{"less"}, to find only effects above or below 0. Choose the side before seeing the data.}
\newcommand{\orFit}{Or a fitted model, or its \code{\link{estimates}}, which bring their own covariance and degrees of freedom.}
\newcommand{\argStudy}{Association results in a layout that \code{\link{read_sumstats}} knows: a data frame, a file, several files that make one study, or a path in which \code{"{chr}"} stands for each chromosome.}
\newcommand{\argInflation}{A number of at least 1, by which every chi-squared statistic is divided first, such as the intercept of LD score regression.}
\newcommand{\refBH}{Benjamini and Hochberg (1995). Controlling the false discovery rate: a practical and powerful approach to multiple testing. \emph{Journal of the Royal Statistical Society, Series B}, 57, 289--300.}
\newcommand{\refBY}{Benjamini and Yekutieli (2001). The control of the false discovery rate in multiple testing under dependency. \emph{Annals of Statistics}, 29, 1165--1188.}
\newcommand{\refDbh}{Fithian and Lei (2022). Conditional calibration for false discovery rate control under dependence. arXiv:2007.10438.}
\newcommand{\refLoci}{Nguyen and Fithian (2025), arXiv:2506.24126, give the rule by which tests pass. The step from tests to loci, and its proof, are shiftbh's own and have not been peer-reviewed.}
\newcommand{\argWeights}{A weight of at least 0 for each test, chosen without a look at these results. A larger one favours its test. They are scaled to a mean of 1.}
\newcommand{\argDistinct}{Whether every lead must be the strongest test within the window. We recommend it, since otherwise the shoulder of a strong peak can count as a locus.}
\newcommand{\orTable}{Or a whole table of results, such as a data frame from \pkg{limma} or \pkg{broom}, a \code{DESeqResults} or a \code{TopTags}.}
