# Reads a model's coefficients, covariance and degrees of freedom, and the reasons to doubt them.

# The fields are those of Fit, in shiftbh/models/fit.py.
new_fit <- function(values, labels, cov, df, caveats, alternative = NULL, left_out = NULL, ...) {
  fields <- list(
    values = as.double(values), labels = labels, cov = cov, df = as.double(df), caveats = caveats,
    alternative = alternative, left_out = left_out, ...
  )
  structure(fields, class = "shiftbh_fit")
}

read_fit <- function(x) {
  refuse_unusable(x)
  if (inherits(x, "shiftbh_estimates")) {
    x
  } else if (inherits(x, "glht")) {
    read_glht(x)
  } else if (inherits(x, "emmGrid")) {
    read_grid(x)
  } else {
    read_model(x)
  }
}

per_gene <- paste(
  "has a variance for each gene, and no covariance between the genes. Give the data matrix and its design to",
  "screen_features(), which finds the most; or give the whole table of results, such as",
  "topTable(fit, 2, number = Inf), to benjamini_yekutieli()"
)
only_a_table <- "is a table of tests without their covariance; pass "

# Why each class cannot be used, and what does apply.
unusable <- list(
  list(c("MArrayLM", "DGEGLM"), per_gene),
  list(
    c("SummarizedExperiment", "ExpressionSet", "DGEList", "EList"),
    "holds measurements, and no tests; give it to screen_features()"
  ),
  list(
    c("DGELRT", "DGEExact", "TopTags", "DESeqResults"),
    paste0(only_a_table, "it to benjamini_yekutieli()")
  ),
  list("aovlist", paste(
    "has an error variance for each Error() stratum, and no one covariance matrix; pass comparisons from it,",
    "such as pairs(emmeans::emmeans(fit, \"FACTOR\")), or fit it with lme4::lmer()"
  )),
  list("emm_list", "holds several sets of estimates; pass one of them, such as its element $contrasts"),
  list("glht_list", "holds hypotheses for each group; pass one set, or the emmeans contrasts themselves"),
  list("summary_emm", paste0(
    only_a_table, "what emmeans() or contrast() returned, with update() to set its side= or null="
  )),
  list("TukeyHSD", paste0(only_a_table, "multcomp::glht(fit, multcomp::mcp(FACTOR = \"Tukey\"))")),
  list("coeftest", paste0(only_a_table, "the fit itself, or estimates(fit, cov =) for another covariance")),
  list(c("anova", "summary.aov", "htest", "pairwise.htest"), paste0(
    only_a_table, "a fitted model, or pass unadjusted p-values to benjamini_yekutieli()"
  )),
  list(c("summary.lm", "summary.glm", "summary.merMod", "summary.coxph"), "is a summary; pass the fit itself")
)

refuse_unusable <- function(x) {
  for (entry in unusable) {
    if (inherits(x, entry[[1L]])) refuse_fit(x, entry[[2L]])
  }
}

refuse_fit <- function(x, ...) {
  abort_type("an object of class \"", class(x)[1L], "\" ", ...)
}

read_model <- function(x) {
  load_methods(x)
  cov <- model_part(x, "vcov", model_cov)
  values <- flat_coefficients(model_part(x, "coef", model_coefficients), cov)
  labels <- names(values)
  check_usable(x, values, cov)
  df <- if (is_normal_linear(x) || is_multivariate(x)) x$df.residual else model_df(x, values, cov)
  sides <- if (is_multivariate(x)) dimnames(stats::coef(x))
  new_fit(
    values, labels, cov, df, model_caveats(x),
    left_out = labels[is_nuisance(x, labels)], observed = observations(x),
    predictors = rep(sides[[1L]], length(sides[[2L]])),
    responses = rep(sides[[2L]], each = length(sides[[1L]])),
    has_correlations = !inherits(x, "svyby") || !is.null(attr(x, "var"))
  )
}

check_usable <- function(x, values, cov) {
  if (inherits(x, c("svyglm", "svycoxph")) && isTRUE(c(x$df.residual, x$degf.resid)[1L] <= 0)) {
    abort(
      "the survey design leaves no degrees of freedom for these coefficients, so survey gives them no ",
      "p-values, and nor does shiftbh; fit fewer terms, or use a design with more clusters"
    )
  }
  known <- names(values)[!is.na(values)]
  if (!is.null(rownames(cov)) && nrow(cov) != length(values) && !all(known %in% rownames(cov))) {
    refuse_fit(
      x, "has the coefficient \"", setdiff(known, rownames(cov))[1L], "\", which its vcov() lacks, as when ",
      "fixest's sunab() sums over cohorts; pass the estimates and their own covariance ",
      "to the procedure with ",
      "cov= and df=, or pass broom::tidy(fit) to benjamini_yekutieli()"
    )
  }
}

is_multivariate <- function(x) {
  identical(utils::tail(class(x), 2L), c("mlm", "lm"))
}

# What Python needs to see whether a linear model's errors are clearly not normal.
observations <- function(x) {
  if (!(is_normal_linear(x) || is_multivariate(x)) || is.null(x$qr) || is.null(x$residuals)) {
    return(NULL)
  }
  weights <- if (is.null(x$weights)) rep(1, NROW(x$residuals)) else x$weights
  used <- function(values) unname(as.matrix(values)[weights > 0, , drop = FALSE])
  list(
    response = used(x$fitted.values + x$residuals), residuals = used(x$residuals * sqrt(weights)),
    leverage = stats::hat(x$qr)
  )
}

# After readRDS() a fit's package may not be loaded, and those that inherit from lm would get lm's methods.
homes <- c(
  coxph = "survival", survreg = "survival", gam = "mgcv", gls = "nlme", lme = "nlme", multinom = "nnet",
  negbin = "MASS", polr = "MASS", rlm = "MASS", svyglm = "survey", geeglm = "geepack",
  svystat = "survey", svrepstat = "survey", svyby = "survey", rms = "rms"
)

load_methods <- function(x) {
  for (package in homes[intersect(class(x), names(homes))]) {
    if (!requireNamespace(package, quietly = TRUE)) {
      refuse_fit(x, "needs the package ", package, " to be read; run install.packages(\"", package, "\")")
    }
  }
}

model_part <- function(x, name, read) {
  part <- tryCatch(read(x), error = identity)
  if (!is.numeric(part)) {
    cause <- if (inherits(part, "error")) paste0(" (", conditionMessage(part), ")")
    refuse_fit(
      x, "gives no numbers for ", name, "()", cause, ", so it cannot be used as a fit; load the package ",
      "that made it, or pass the estimates yourself with cov= and df=, or p-values to benjamini_yekutieli()"
    )
  }
  part
}

model_coefficients <- function(x) {
  if (inherits(x, "merMod")) {
    lme4::fixef(x, add.dropped = TRUE)
  } else if (inherits(x, "lme")) {
    nlme::fixef(x)
  } else if (inherits(x, "aov")) {
    stats::coef(x, complete = TRUE)
  } else if (isS4(x)) {
    # The generics in stats know no S4 methods.
    stats4::coef(x)
  } else {
    stats::coef(x)
  }
}

model_cov <- function(x) {
  if (inherits(x, "maov")) class(x) <- c("mlm", "lm")
  read <- if (isS4(x)) stats4::vcov else stats::vcov
  # Its warning, that only the variances are known, is in has_correlations.
  if (inherits(x, "svyby")) read <- function(x) suppressWarnings(stats::vcov(x))
  if (inherits(x, "orm")) read <- function(x) stats::vcov(x, intercepts = "all")
  cov <- as.matrix(if (inherits(x, "aov")) read(x, complete = TRUE) else read(x))
  # As summary() does, this undoes the bias of a variance by maximum likelihood.
  if (inherits(x, "lme") && x$method == "ML") cov <- cov * (x$dims$N / (x$dims$N - nrow(cov)))
  cov
}

# A named vector. Several responses or outcomes give a matrix, whose entries vcov() names "first:second".
flat_coefficients <- function(values, cov) {
  if (length(dim(values)) < 2L) {
    labels <- if (!is.null(names(values))) names(values) else if (nrow(cov) == length(values)) rownames(cov)
    return(stats::setNames(as.double(values), if (is.null(labels)) seq_along(values) else labels))
  }
  for (layout in list(values, t(values))) {
    labels <- paste0(colnames(layout)[col(layout)], ":", rownames(layout)[row(layout)])
    if (identical(labels, rownames(cov))) {
      if (anyDuplicated(labels)) {
        abort("the fit's responses need names of their own; give them with cbind(a = , b = ) or colnames()")
      }
      return(stats::setNames(as.double(layout), labels))
    }
  }
  abort_type(
    "the fit's coefficients are a matrix that cannot be matched with the rows of its vcov(); ",
    "pass the estimates yourself, with cov= and df="
  )
}

# What is tested only if terms= names it: intercepts, thresholds, dispersions and the bases of smooths.
is_nuisance <- function(x, labels) {
  is_intercept <- grepl("\\(Intercept\\)([.:][0-9]+)?$", labels)
  # Beside R's own intercept, a coefficient with a like name belongs to a predictor.
  if (!any(is_intercept)) is_intercept <- labels %in% c("Intercept", "intercept")
  is_intercept | labels == "(phi)" |
    labels %in% (if (inherits(x, c("clm", "clmm"))) names(x$alpha)) |
    seq_along(labels) %in% nuisance_places(x)
}

nuisance_places <- function(x) {
  if (inherits(x, "rms")) {
    seq_len(max(0L, x$non.slopes))
  } else if (inherits(x, "gam")) {
    unlist(lapply(x$smooth, function(smooth) smooth$first.para:smooth$last.para))
  }
}

# Exact classes, since many fits inherit from lm without being one.
is_normal_linear <- function(x) {
  if (identical(class(x), c("glm", "lm"))) {
    # From R 4.3 on, a family may fix the variance.
    is_estimated <- all(is.na(x$family[["dispersion"]]))
    return(x$family$family == "gaussian" && x$family$link == "identity" && is_estimated)
  }
  identical(class(x), "lm") || identical(class(x), c("aov", "lm"))
}

# Python words those that are one name, in shiftbh/models/caveats.py.
model_caveats <- function(x) {
  parts <- if (is.list(x)) unclass(x)
  c(
    kind_caveats(x),
    # step() and stepAIC() leave their path here.
    if ("Step" %in% names(parts[["anova"]])) "selected",
    if (inherits(x, c("coxph.penal", "survreg.penal"))) "penalised",
    if (isFALSE(parts[["converged"]])) "not_converged"
  )
}

kind_caveats <- function(x) {
  if (is_normal_linear(x)) {
    if (is.null(x$qr) || is.null(x$residuals)) "unchecked"
  } else if (inherits(x, "mlm")) {
    "several_responses"
  } else if (inherits(x, "lmerMod") && !inherits(x, "lmerModLmerTest")) {
    c("mixed", paste(
      "lme4 gives no degrees of freedom, so each t is taken as z, which is too lenient with few groups;",
      "lmerTest and emmeans estimate them"
    ))
  } else if (inherits(x, c("lmerMod", "lme"))) {
    "mixed"
  } else {
    is_robust <- inherits(x, c("geeglm", "svyglm", "lm_robust")) ||
      (inherits(x, c("coxph", "survreg")) && !is.null(x$naive.var))
    c("large_sample", if (inherits(x, "merMod")) "mixed", if (is_robust) "robust")
  }
}

# No generic says whether a fit's tests are z or t, so take the df that give the p-values of its summary.
model_df <- function(x, values, cov) {
  residual <- attempt(stats::df.residual(x))
  table <- summary_table(x)
  p_column <- grep("^Pr ?\\(|^p([-. ]?value)?$", colnames(table), ignore.case = TRUE)
  tested <- Reduce(intersect, list(names(values)[!is.na(values)], rownames(table), rownames(cov)))
  if (length(p_column) != 1L || length(tested) == 0L) {
    # A mixed model's residual df overstate what is known of effects between groups.
    return(if (is_df(residual) && !inherits(x, "merMod")) residual else Inf)
  }
  statistics <- values[tested] / sqrt(diag(cov)[tested])
  listed <- table[match(names(values), rownames(table)), tolower(colnames(table)) == "df"]
  by_count <- attempt(stats::nobs(x)) - sum(!is.na(values))
  implied <- implied_df(statistics, table[tested, p_column])
  candidates <- Filter(is_df, list(listed, residual, by_count, Inf, implied))
  errors <- vapply(candidates, function(df) {
    df <- rep_len(df, length(values))[match(tested, names(values))]
    log_error(2 * stats::pt(-abs(statistics), df), table[tested, p_column])
  }, 0)
  if (min(errors) > 1e-6) {
    warn_of_other_p("coef() and vcov()")
    # Degrees of freedom that fit only one p-value mean nothing.
    if (is_df(implied)) errors[length(errors)] <- Inf
  }
  # Where the p-values cannot tell z from t, as when all are 0, z has to win by more than rounding.
  candidates[[which(errors <= min(errors) + 1e-12)[1L]]]
}

# The whole number that best gives these p-values. Clustered errors have df that no generic reports.
implied_df <- function(statistics, p) {
  k <- which.max(abs(statistics) * (p > 1e-8))
  gap <- function(log_df) log(2 / p[k]) + stats::pt(-abs(statistics[k]), exp(log_df), log.p = TRUE)
  attempt(round(exp(stats::uniroot(gap, log(c(0.6, 1e6)), tol = 1e-10)$root)))
}

is_df <- function(df) {
  is.numeric(df) && any(df > 0, na.rm = TRUE)
}

# Some packages compute 1 - pnorm(), which is accurate only in absolute terms.
log_error <- function(ours, theirs) {
  max(0, abs(log(ours + 1e-9) - log(theirs + 1e-9)), na.rm = TRUE)
}

warn_of_other_p <- function(source) {
  warn(paste(
    "the fit's summary() gives other p-values than its", source, "do, which are what is tested here;",
    "to use the summary's own, pass them to benjamini_yekutieli()"
  ))
}

summary_table <- function(x) {
  utils::capture.output(report <- attempt(summary(x)))
  if (is.list(report)) {
    parts <- unclass(report)[c("tTable", "p.table", "coeftable", "table", "coefficients")]
    table <- Find(function(part) length(dim(part)) == 2L, parts)
    if (is.data.frame(table)) data.matrix(table) else table
  }
}

# For what a fit may or may not offer.
attempt <- function(code) {
  tryCatch(suppressMessages(suppressWarnings(code)), error = function(error) NULL)
}

# The term of the formula that each coefficient belongs to, so that terms = "group" picks all its levels.
model_terms <- function(x, labels) {
  if (inherits(x, c("lme", "gls"))) {
    places <- if (inherits(x, "lme")) attr(x$fixDF, "assign") else x$parAssign
    return(if (length(unlist(places)) == length(labels)) rep(names(places), lengths(places)))
  }
  design <- attempt(stats::model.matrix(x))
  names <- c("(Intercept)", attr(attempt(stats::terms(x)), "term.labels"))
  found <- names[attr(design, "assign") + 1L]
  if (!identical(colnames(design), labels)) found <- found[match(labels, colnames(design))]
  if (length(found) == length(labels)) ifelse(is.na(found), labels, found)
}
