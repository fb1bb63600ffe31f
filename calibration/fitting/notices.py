"""The warnings and notes of a fit and of a comparison."""

from strutcal.data.notices import note, warning

INSEPARABLE = warning(
    "inseparable",
    "{names:30} cannot be estimated separately: the tests determine only a combination of them, "
    "so other values fit equally well.",
    hint="Hold one constant with --fix, or combine them into one coefficient.",
)
UNDETERMINED = warning(
    "undetermined",
    "The tests do not determine {name}: it has no effect on any prediction, so other values fit "
    "equally well and it has no standard error.",
)
ON_BOUND = warning(
    "on-bound",
    "{name} is at its bound, {value:g}. It has no standard error, and the other standard errors "
    "treat it as fixed.",
)
CORRELATED = warning(
    "correlated",
    "The estimates of {names:30} are highly correlated (above 0.99), so use them only together.",
)
UNIT_FACTOR = warning(
    "unit-factor",
    "{subject} is about {ratio:~3}, close to a unit factor of {factor:,.10g} ({units}). {advice}",
)
FAR_FROM_ONE = warning(
    "far-from-one",
    "{subject} is about {ratio:~3}, which is far from 1. Check the units and the formula.",
)
RESTS_ON_ONE = warning(
    "rests-on-one-test",
    "A coefficient is determined by {tests} alone (leverage 1), so no other test checks it.",
)
INFLUENTIAL = warning(
    "influential",
    "The result is strongly influenced by {tests}. Without {first}, {name} would change by about "
    "{shift:~2}, or {dfbetas:.1f} standard errors.",
)
HIGH_LEVERAGE = note(
    "leverage",
    "The inputs of {test} are far from those of the other tests (high leverage). Without it, "
    "{name} would change by about {shift:~2}, or {dfbetas:.1f} standard errors.",
)
EXACT_FIT = warning(
    "exact-fit",
    "Too few tests: with {tests} and the same number of coefficients, the fit is exact and the "
    "scatter cannot be estimated.",
)
FEW_TESTS = warning(
    "few-tests",
    "Too few tests: only {tests}{purpose}. The scatter is uncertain, and its distribution cannot "
    "be checked.",
)
EXACT_BY_LAB = warning(
    "exact-by-source",
    "{names} can be fitted to each laboratory exactly, so no standard error can be estimated "
    "from the differences between laboratories.",
)
FEW_LABS = warning(
    "few-sources", "Only {count} laboratories: the intervals are wide and approximate."
)
SUGGEST_LAB = note(
    "suggest-lab",
    "{name} seems to name each test's laboratory or series. Tests from one laboratory are usually "
    "correlated, but are treated here as independent.",
    hint="To allow for laboratories, give --lab {quoted}.",
)
POOLED_APART = note(
    "pooled-apart", "Ignoring laboratories gives {estimates}. The difference is not significant."
)
POOLED_DIFFERS = warning(
    "pooled-differs",
    "Ignoring laboratories gives {estimates}. The difference is significant: the trend within "
    "laboratories is not the same as the trend between them. The estimates shown allow for "
    "laboratories. Check whether something that the formula omits, such as size, differs between "
    "them.",
)
SCATTER_CHANGES = warning(
    "scatter-changes",
    "The scatter {how} as {name} increases, so it is underestimated where {name} is {end}.",
    hint="To allow for that, give --scatter {quoted}.",
)
OUTSIDE = warning(
    "outside-tests", "Outside the range of the tests in {name}, and so extrapolated: {specimens}."
)
DRIFT = warning("drift", "{subject} has a trend with {trends}. {remedy}")
OTHER_COLUMNS = note(
    "unused-columns",
    "{subject} has a trend with {trends}, which the formula does not use. {remedy}",
)
SLOPES_DIFFER = note(
    "slopes-differ",
    "Laboratories differ in slope as well as in mean (p-value {p_value}). The standard errors "
    "allow for that, by a jackknife over laboratories.",
)
OUTLIERS = warning(
    "outliers",
    "Possible outliers: {tests}, up to {distance:,.1f} standard deviations from the fit. "
    "Check the values and their units.",
)
SHAPE = warning(
    "scatter-shape",
    "The scatter is not {assumed} (Anderson–Darling test, p-value < 0.01): it has {how}. "
    "Fractiles and prediction intervals assume that it is.",
)
FAILED_REFITS = warning(
    "bootstrap-failures",
    "{failed:,} of {count:,} bootstrap refits failed or left a coefficient undetermined. "
    "The bootstrap intervals leave them out, and so are too narrow.",
)
FEW_REFITS = warning(
    "few-refits", "{count} bootstrap refits are too few for a 95 % interval. Use 2,000."
)
NO_BOOTSTRAP = note("no-bootstrap", "No bootstrap was run, because no coefficient is fitted.")
SEARCH = note(
    "search",
    "A global search found a better fit than the local optimum nearest the starting values. The "
    "better fit is shown.",
    hint="To stay near the starting values, give --bounds.",
)
OTHER_OPTIMUM = warning(
    "rival-optimum",
    "Very different coefficients fit slightly better: {values:30}. The difference is not "
    "significant, so the optimum nearer the starting values is shown.",
    hint="To choose between them, give --bounds or --fix.",
)
TIES = warning(
    "ties",
    "Most tests lie exactly on the curve, so the robust fit takes its scale from the mean "
    "absolute error instead of the median, which is zero. Check whether the values were rounded.",
)
LIKE_NAMES = note("like-names", "Similar names are counted as separate laboratories ({names}).")
CENSORED = note("censored", "Censored tests, treated as lower bounds: {tests}.")
FATIGUE_LIMIT = warning(
    "fatigue-limit",
    "Run-outs lie far beyond the curve of the failures, which suggests a fatigue limit: {tests}. "
    "The fit assumes that they would eventually fail, which inflates the scatter {inflation:.1f} "
    "times and makes fractiles and tolerance limits too low. Fit only the stress levels above the "
    "fatigue limit, and estimate that limit separately.",
    hint="Select those levels with {example}.",
)
NONE_CENSORED = note("none-censored", "No test is censored by {condition}.")
NOT_CROSS_VALIDATED = warning(
    "not-cross-validated",
    "Not counted in the cross-validated errors, since some model cannot predict them from the "
    "other tests: {tests}.",
)
NOT_A_PREDICTION = warning(
    "not-a-prediction",
    "Not ranked, because the test result also appears on the right side: {models}. Such a formula "
    "is not a prediction, and its scatter is misleading. Use solve for an implicit equation.",
)
LEFT_SIDES = warning(
    "left-sides-differ",
    "The left sides differ ({sides}). The ranking is valid only if they are the same resistance.",
)

# The notes that call for no action, which the terminal shows only with --verbose.
NO_ACTION = {kind.code for kind in (CENSORED, HIGH_LEVERAGE, POOLED_APART, SEARCH, SLOPES_DIFFER)}
