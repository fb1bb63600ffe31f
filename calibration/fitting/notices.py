"""What a user is told of the doubts about a fit or a comparison."""

from strutcal.data.notices import note, warning

INSEPARABLE = warning(
    "inseparable",
    "{names:30} cannot be separated: the tests determine only a combination of them, so the "
    "values shown are one choice among many. Hold one with --fix, or merge them.",
)
UNDETERMINED = warning(
    "undetermined",
    "The tests do not determine {name}: a small change in it moves no prediction, so other "
    "values fit as well and it has no standard error.",
)
ON_BOUND = warning(
    "on-bound",
    "{name} sits on its bound, {value:g}. It has no standard error, and those of any other "
    "coefficients take it as fixed there.",
)
CORRELATED = warning(
    "correlated",
    "{names:30} can hardly be separated (correlation beyond 0.99): a change in one is made up by "
    "another. Use them only together.",
)
UNIT_FACTOR = warning(
    "unit-factor",
    "{subject} is about {ratio:~3}, as if off by a unit factor of {factor:,.10g} ({slip}). "
    "{advice}",
)
FAR_FROM_ONE = warning(
    "far-from-one",
    "{subject} is about {ratio:~3}, which is far from 1. Check the units and the formula.",
)
RESTS_ON_ONE = warning(
    "rests-on-one-test",
    "The result rests on {tests} alone for some coefficient: the fit passes through it, and no "
    "other test checks it.",
)
INFLUENTIAL = warning(
    "influential",
    "The result is driven by {tests}. Without {first}, {name} would move by about {shift:~2}, or "
    "{shift_in_stderrs:.1f} standard errors.",
)
LEANS_ON = note(
    "leverage",
    "The fit leans on {test}, which stands apart from the other tests. Without it, {name} would "
    "move by about {shift:~2}, or {shift_in_stderrs:.1f} standard errors.",
)
EXACT_FIT = warning(
    "exact-fit",
    "Too few tests: with {tests} for as many coefficients, the fit is exact and says nothing of "
    "its own error.",
)
FEW_TESTS = warning(
    "few-tests",
    "Too few tests: only {tests}{purpose}. The scatter is poorly known, and its form cannot be "
    "checked.",
)
EXACT_BY_SOURCE = warning(
    "exact-by-source",
    "{names} can be fitted to each source exactly, so the differences between sources give no "
    "standard error.",
)
FEW_SOURCES = warning(
    "few-sources", "Few sources carry the result: {count}{worth}. The intervals are wide and rough."
)
SUGGEST_LAB = note(
    "suggest-lab",
    "{name} seems to name each test's source. Tests from one source tend to err alike, and are "
    "here taken as independent. To allow for that, give --lab {quoted}.",
)
POOLED_APART = note(
    "pooled-apart",
    "The mixed and pooled estimates differ, by no more than pooling's own noise: {estimates}. "
    "Pooling lets the largest laboratories outvote the rest.",
)
POOLED_DIFFERS = warning(
    "pooled-differs",
    "The mixed and pooled estimates differ by much: {estimates}. The trend within laboratories "
    "is not that between them, so look at what else sets them apart before using either.",
)
SCATTER_CHANGES = warning(
    "scatter-changes",
    "The scatter {how} with {name}, so intervals and fractiles are too narrow at one end. "
    "To allow for that, give --scatter {quoted}.",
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
    "Laboratories differ in slope as well as in level (p-value {p_value}). The standard errors "
    "allow for that, by a jackknife over laboratories.",
)
OUTLIERS = warning(
    "outliers",
    "Outlying: {tests}, by up to {distance:,.1f} standard deviations. "
    "Check the values and their units.",
)
SHAPE = warning(
    "scatter-shape",
    "The scatter is not {assumed} (Anderson–Darling, p < 0.01): it has {how}. "
    "Fractiles and prediction intervals assume that it is.",
)
FAILED_REFITS = warning(
    "bootstrap-failures",
    "{failed:,} of {count:,} bootstrap refits failed or left a coefficient undetermined. "
    "The bootstrap intervals leave them out, and so are too narrow.",
)
FEW_REFITS = warning(
    "few-refits", "{count} bootstrap refits are too few for a 95 % interval. Take 2,000."
)
NO_BOOTSTRAP = note("no-bootstrap", "There is no free coefficient, and so nothing to bootstrap.")
SEARCH = note(
    "search",
    "A wider search found a better fit than the one nearest the start, and that is the one "
    "shown. To stay near the start, give --bounds.",
)
RIVAL = warning(
    "rival-optimum",
    "Quite different coefficients fit slightly better: {values:30}. The difference is not "
    "significant, so the optimum nearer the start is shown. To settle it, give --bounds or --fix.",
)
TIES = warning(
    "ties",
    "Most tests lie exactly on the curve, so their median error is zero and gives the robust fit "
    "no scale. The mean absolute error stands in for it. Were the values rounded?",
)
LIKE_NAMES = note("like-names", "Counted as separate sources, though named alike ({names}).")
CENSORED = note("censored", "Taken as lower bounds: {tests}.")
FATIGUE_LIMIT = warning(
    "fatigue-limit",
    "Run-outs lie far beyond the curve of the failures, as they do under a fatigue limit: {tests}. "
    "Taken as failures still to come, they inflate the scatter {inflation:.1f} times, so fractiles "
    "and tolerance limits come out too low. Fit only the stress levels above the fatigue limit, "
    "with {example}, and estimate that limit separately.",
)
NONE_CENSORED = note("none-censored", "No test is censored by {condition}.")
NOT_CROSS_VALIDATED = warning(
    "not-cross-validated",
    "Not counted in the cross-validated errors, since some model cannot predict them from the "
    "other tests: {tests}.",
)
NOT_A_PREDICTION = warning(
    "not-a-prediction",
    "Not ranked, since the test result is on the right side too: {models}. That is no "
    "prediction, and its scatter misleads. Use solve for an implicit equation.",
)
LEFT_SIDES = warning(
    "left-sides-differ",
    "The left sides differ ({sides}). The ranking holds only if they are one resistance.",
)
