"""Why a fit's tests are only approximate, in the words that Python and R share."""

LARGE_SAMPLE = "the fit's estimates are normal, and their covariance known, only in large samples"
ROBUST = "a robust covariance is accurate only in large samples, and in small ones the FDR can be far higher"
MIXED = "a mixed model's covariance rests on estimated variance components, which are taken as known"
REPLACED = (
    "the covariance is not the fit's own, and one such as a sandwich estimate is accurate only in large "
    "samples"
)
DIFFERING_DF = (
    "the degrees of freedom differ between the tests, so each t was replaced by the z with the same p-value"
)
LEAST_DF = "each contrast was given the least degrees of freedom among the estimates that it combines"
T_AS_Z = "the fit takes its estimated variance as known, and its t statistics as z; fit it with use_t=True"
FIXED_SCALE = "the fit's residual variance was fixed by hand, and is taken as the true one"
ZERO_WEIGHTS = "the fit counts observations of weight 0 in its degrees of freedom; drop them before fitting"
PERFECT_FIT = "the model fits exactly, so its standard errors measure only rounding"
TWO_VALUES = "the response takes only two values, so its errors are not normal, nor of one variance"
MOSTLY_ONE_VALUE = (
    "half or more of the response's values are the same, as in sparse counts, so its errors are not normal "
    "and the FDR can be far higher"
)
NOT_NORMAL = (
    "the residuals are more skewed or heavy-tailed than normal errors of one variance would be, and with "
    "small groups the FDR can then be far higher"
)
UNCHECKED = "the fit's data are not at hand, so it could not be checked for errors that are far from normal"
SEVERAL_RESPONSES = (
    "each response has a variance estimate of its own, and the correlations between responses are estimated"
)
FRACTIONAL_COUNTS = (
    "freq_weights are taken as numbers of observations, but are not whole; pass precisions as var_weights"
)
SELECTED = "the same data chose the model's terms, as step() does, which makes their p-values too small"
PENALISED = "the fit is penalised, which biases its estimates"
NOT_CONVERGED = "the fit did not converge"
UNKNOWN_FIT = (
    "the result of t_test does not say whether its fit is exact; estimates(fit, contrasts=) knows that"
)

# R asks for these by name.
BY_NAME = {
    "large_sample": LARGE_SAMPLE,
    "mixed": MIXED,
    "not_converged": NOT_CONVERGED,
    "penalised": PENALISED,
    "robust": ROBUST,
    "selected": SELECTED,
    "several_responses": SEVERAL_RESPONSES,
    "unchecked": UNCHECKED,
}
# With these no theorem applies, even roughly.
VOIDING = (SELECTED,)
