"""The notes and warnings that all factor methods share. A method's own are in its module."""

from collections.abc import Iterable

from strutcal.data.notices import note, warning

DISTRIBUTION_NAMES = {
    "normal": "normal",
    "lognormal": "lognormal",
    "weibull": "Weibull",
    "free": "distribution-free",
}
_DEPARTURES = {
    "laboratories": "laboratories",
    "censoring": "censored tests",
    "scatter": "the scatter law",
    "coefficients": "the fitted coefficients",
    "V_rt": "the scatter of the inputs (V_rt)",
}


def departures_in_words(names: Iterable[str]) -> list[str]:
    return [_DEPARTURES[name] for name in names]


NO_APPROVAL = note(
    "no-approval",
    "This result is an aid to engineering judgement, and constitutes no approval under any code.",
)
AS_READ = note(
    "column-as-read", "{remark}", "How the names and units in a factor's column were read."
)
FITTED = note(
    "fitted-to-the-tests",
    "The factor is for the formula with {values}, as fitted to these {n:,} tests. The scatter has "
    "{df:,} degrees of freedom.",
)
FITTED_SCALE = note(
    "fitted-scale",
    FITTED.wording.removesuffix(".") + ", since a coefficient that only scales the formula counts "
    "as the mean.",
)
ANTILOGARITHM = note(
    "antilogarithm", "The left side is a logarithm, so the resistance is its antilogarithm."
)
LETTER_CASE = note("input-letter-case", "Letter case is ignored in {names}.")
FIT_ONLY = note("fit-only", "Only the fit uses {options}. In the factor, all tests count equally.")
GROUPS_UNUSED = note(
    "sources-unused",
    "Only the predictive value allows for the groups in {group}. An interval or a tolerance limit "
    "assumes independent tests.",
    hint="Give --lab in place of --group, so that they allow for the groups too.",
)
LABORATORIES = note(
    "factor-laboratories", "{remark}", "The scatter between laboratories, and within them."
)
SCATTER_LAW = note(
    "factor-scatter-law", "{remark}", "How the scatter depends on an input, and its range."
)
BOOTSTRAP = note(
    "factor-bootstrap",
    "The intervals come from {count:,} bootstrap resamples of the tests{refit} (seed {seed}). They "
    "exclude the uncertainty of the standard's constants{narrow}.",
)
LIKELIHOOD_INTERVALS = note(
    "factor-likelihood",
    "A factor's confidence intervals are for the results that the population's mean and scatter "
    "would give. Unlike the standard's values they allow for {what}, so they need not be centred "
    "on those ({count:,} draws, seed {seed}).",
)
TOO_FEW_FOR_INTERVAL = note("too-few-for-interval", "An interval needs {minimum} tests or more.")
NO_INTERVAL = note(
    "no-factor-interval", "There is no interval for {symbols}: too many draws give no value."
)
NO_PREDICTIVE = warning(
    "no-predictive-value",
    "There is no predictive value, so the result does not allow for {what}. That needs {minimum} "
    "tests that ran to failure, with some scatter among them.",
)
RESISTANCE_GIVEN = note(
    "resistance-given",
    "With {symbols} set, the tests do not describe the resistance, so there is no predictive "
    "value.",
)
PREDICTIVE_OF_TESTS = note(
    "predictive-of-tests", "The predictive value is based on the tests, not on the given {symbols}."
)
NO_PREDICTIVE_RESULT = note(
    "no-predictive-figure",
    "The tests support no {symbol} above zero at this reliability. A lognormal distribution, or "
    "more tests, may give one.",
)
ABOVE_THE_STANDARD = note(
    "predictive-above-standard",
    "The predictive resistance is higher than the standard's, but does not replace it: it is an "
    "average over specimens like those tested, and assumes no minimum scatter.",
)
DESIGN_UNSAFE = warning(
    "design-value-falls-short",
    "The standard's design value is not safe enough: a new specimen falls below it with a "
    "probability of {probability:~2} % (target {target:~3} %). The tests support {value:~3}.",
)
PHI_UNSAFE = warning(
    "phi-falls-short",
    "With φ = {used:~3}, the probability of failure is {probability:~2} % "
    "(target {target:~2} %). The tests support φ = {value:~3}.",
)
BELOW_DESIGN = warning(
    "below-design-value",
    "Failed below the {what}: {tests}. The expected number among {n:#test} is {expected:~2}. "
    "Check these tests: the lower tail may be heavier than assumed.",
)
FEW_BELOW_DESIGN = note(
    "few-below-design-value",
    "Failed below the {what}: {tests}. Among {n:#test}, that is not significant.",
)
TOO_MANY_BELOW = warning(
    "too-many-below-limit",
    "{below:,} of {n:#test} ({percent:.1f} %) failed below the {what}, significantly more than the "
    "{target:.3g} % allowed. The lower tail is heavier than the {distribution} distribution "
    "allows, so the value is too high. Try another distribution, or a distribution-free tolerance "
    "limit.",
)
_POOR_FIT = (
    "The tests do not follow the {distribution} distribution (Anderson–Darling p-value < 0.01)"
)
POOR_FIT = warning(
    "limit-distribution",
    _POOR_FIT + ", which the {what} assumes; {below:,} of {n:#test} failed below it. Look for "
    "outliers or mixed populations, or try another distribution or a distribution-free tolerance "
    "limit.",
)
POOR_FIT_BUT_SAFE = note(
    "limit-distribution-safe",
    _POOR_FIT + ". With only {below:,} of {n:#test} below it, however, the {what} holds whatever "
    "their distribution.",
)
MINIMUM_GOVERNS = warning(
    "floor",
    "The minimum scatter governs: {symbol} is raised from {raw:.3g} to {value:g}.",
    hint="Give --set V_min=0 to see the result without it.",
)
LARGE_SCATTER = warning(
    "wild-scatter",
    "The scatter is very large: {name} ranges from {low:.3g} to {high:.3g}. Look for an error in "
    "the data or the formula before using this result.",
)
CENSORED_AS_FAILURES = warning(
    "stopped-as-failures",
    "Censored tests: {tests}. The standard has no rule for them, so its values count each as a "
    "failure at the load it reached. That understates the mean, and may understate the scatter. "
    "The predictive value and the intervals take them as lower bounds.",
)
NOT_A_RESISTANCE = warning(
    "not-a-resistance",
    "The factor applies to {left} as written, which may not be a resistance. "
    "Put the test result, or its log(), on the left.",
)
CURVED_LIMIT_STATE = warning(
    "curved-limit-state",
    "FORM and importance sampling differ by up to {gap:~2} in β. The limit state is strongly "
    "curved, so prefer the sampled value.",
)
SEVERAL_DESIGN_POINTS = warning(
    "several-design-points",
    "The limit state has several design points. FORM counts only the most probable one, and so "
    "overstates β by about {gap:~2}. Use the β from sampling.",
)
