"""What a user is told of a factor's assumptions, and of the doubts about it."""

from strutcal.data.notices import note, warning

NO_APPROVAL = note(
    "no-approval", "This result supports an engineer's judgement. It is no approval under any code."
)
AS_READ = note(
    "column-as-read", "{remark}", "How the names and units in a factor's column were read."
)
FITTED = note(
    "fitted-to-the-tests",
    "Fitted to these same tests: {values}. With the mean, that leaves {left:,} degrees of freedom "
    "of {n:,}, which the scatter and the allowance for few tests use.",
)
FITTED_SCALE = note(
    "fitted-scale",
    FITTED.wording + " A coefficient that only scales the formula shares the mean's degree of "
    "freedom, and the factor holds for the formula with that value in it.",
)
ANTILOGARITHM = note(
    "antilogarithm", "The left side is a logarithm: the resistance is its antilogarithm."
)
LETTER_CASE = note("input-letter-case", "Letter case is ignored in {names}.")
FIT_ONLY = note("fit-only", "Only the fit uses {options}. In the factor, all tests count as equal.")
SOURCES_UNUSED = note(
    "sources-unused",
    "Only a predictive value allows for the sources in {group}; a factor's interval or a limit "
    "takes the tests as independent. Give lab in place of group, and they allow for them too.",
)
LABORATORIES = note(
    "factor-laboratories", "{remark}", "The scatter between laboratories, and within them."
)
SCATTER_LAW = note(
    "factor-scatter-law", "{remark}", "The power of the scatter law, and the scatter at its ends."
)
MEAN_INPUTS = note(
    "mean-inputs",
    "g is the formula's prediction at mean inputs; a test's own inputs count as means.",
)
NO_CORRELATION = note(
    "no-correlation", "The predictions, or the tests, are all alike, so they have no correlation."
)
FORM_RESISTANCE = note(
    "form-resistance",
    "The resistance follows AISI S100-16, K2.1.1; the loads are independent of it.",
)
OWN_LOAD = note("own-load", "The load {name} is {law}.")
SUBSET_RULE = note(
    "subset-rule",
    "As a subset, these tests keep their own mean and scatter, but take k_n and k_dn † from the "
    "{n:,} tests of the whole series.",
)
SUBSETS_BY_RULE = note("subsets-by-rule", "Each subset takes k_n and k_dn † from all {n:,} tests.")
BOOTSTRAP = note(
    "factor-bootstrap",
    "The intervals come from {count:,} resamples of the tests{refit} (seed {seed}). They leave out "
    "any doubt in the constants{narrow}.",
)
LIKELIHOOD_INTERVALS = note(
    "factor-likelihood",
    "The intervals are for the figures that the mean and scatter of the whole population would "
    "give. They allow for {what} as the standard's figures do not, and so need not be centred on "
    "those ({count:,} draws, seed {seed}).",
)
TOO_FEW_FOR_INTERVAL = note("too-few-for-interval", "An interval needs {least} tests or more.")
NO_INTERVAL = note("no-factor-interval", "No interval for {symbols}: too many draws have no value.")
NO_PREDICTIVE = warning(
    "no-predictive-value",
    "There is no predictive value, so nothing here allows for {what}: that needs {least} tests "
    "that ran to failure, and some scatter among them.",
)
RESISTANCE_GIVEN = note(
    "resistance-given",
    "With {symbols} set, the tests do not describe the resistance, so there is no predictive "
    "value.",
)
PREDICTIVE_OF_TESTS = note(
    "predictive-of-tests",
    "The predictive value rests on the tests, not on the {symbols} that you set.",
)
NO_PREDICTIVE_FIGURE = note(
    "no-predictive-figure",
    "The tests support no {symbol} above zero at this reliability. A lognormal distribution, or "
    "more tests, may give one.",
)
ABOVE_THE_STANDARD = note(
    "predictive-above-standard",
    "The predictive value is the higher one here. It is an average over specimens like the tests, "
    "has no floor, and does not replace the standard's.",
)
DESIGN_FALLS_SHORT = warning(
    "design-value-falls-short",
    "A new specimen falls under the standard's design value {chance:~2} % of the time, "
    "where {target:~3} % is meant. The tests support {value:~3}.",
)
PHI_FALLS_SHORT = warning(
    "phi-falls-short",
    "With φ = {used:~3}, a new member fails {chance:~2} % of the time, "
    "where {target:~2} % is meant. The tests support φ = {value:~3}.",
)
BELOW_DESIGN = warning(
    "below-design-value",
    "Failed below the {what}: {tests}. Of {n:#test}, {expected:~2} "
    "would by chance. Check them: the lower tail may be heavier than is assumed.",
)
FEW_BELOW_DESIGN = note(
    "few-below-design-value",
    "Failed below the {what}: {tests}. Among {n:#test}, chance can explain that.",
)
LIMIT_NOT_POSITIVE = warning(
    "limit-not-positive",
    "The limit is not above zero, and so is of no use: there is too much scatter for so few tests "
    "or batches. Add some, or use the lognormal distribution.",
)
TOO_MANY_BELOW = warning(
    "too-many-below-limit",
    "{below:,} of {n:#test} ({share:.1f} %) failed below the {what}, where at most {target:.3g} % "
    "should. That is more than chance explains: the lower tail is heavier than the {law} "
    "distribution allows, and the value is too high. Try another distribution, or a "
    "distribution-free tolerance limit.",
)
MISFIT = warning(
    "limit-distribution",
    "The tests do not follow the {law} distribution (Anderson–Darling, p < 0.01), on which the "
    "{what} rests; {below:,} of {n:#test} failed below it. Look for outliers or mixed "
    "populations, or try another distribution or a distribution-free tolerance limit.",
)
MISFIT_SAFE = note(
    "limit-distribution-safe",
    "The tests do not follow the {law} distribution (Anderson–Darling, p < 0.01). But with only "
    "{below:,} of {n:#test} below it, the {what} holds whatever their distribution.",
)
LIMIT_BY_LIKELIHOOD = note(
    "limit-by-likelihood",
    "No standard has a rule for {what} here. The limit comes from the likelihood of the errors "
    "(seed {seed}), and under a scatter law it holds at the worse end of the tests' range.",
)
LIMIT_OF_BOUNDS = note(
    "limit-of-bounds",
    "Stopped before failure: {tests}. Each is ranked by the load it reached, which is safe.",
)
LIMIT_CENSORED = note(
    "limit-censored", "Stopped before failure, and taken as lower bounds: {tests}."
)
LIMIT_OF_FITTED = warning(
    "limit-of-fitted",
    "A {distribution} limit cannot allow for the coefficients fitted to these tests, and so is too "
    "high. Fix them, or use the normal or lognormal distribution.",
)
FLOOR = warning(
    "floor",
    "The floor bites: {symbol} is raised from {raw:.3g} to {value:g}. "
    "Set V_min=0 to see the result without it.",
)
WILD_SCATTER = warning(
    "wild-scatter",
    "The scatter is very large: {name} runs from {low:.3g} to {high:.3g}. Look for a slip in the "
    "data or the formula before using this result.",
)
STOPPED_AS_FAILURES = warning(
    "stopped-as-failures",
    "Stopped before failure: {tests}. The standards have no rule for that, so in their figures "
    "each counts as a failure at the load it reached. That understates the mean, and may "
    "understate the scatter. The predictive value and the intervals take them as lower bounds.",
)
NOT_A_RESISTANCE = warning(
    "not-a-resistance",
    "The factor is one on {left} as written, which may not be a resistance. "
    "Put the test result, or its log(), on the left.",
)
LOW_CORRELATION = warning(
    "low-correlation",
    "Tests and predictions correlate at only {found:.3f}, below {least:.2f}: the standard would "
    "not accept this formula's factor.",
)
TOO_FEW_FOR_DESIGN = warning(
    "too-few-for-design-value",
    "There is no design value: with V unknown, Table D2 needs {least} tests.",
)
NO_DESIGN_VALUE = warning(
    "no-design-value",
    "There is no design value: a normal distribution with this scatter and so few tests puts it at "
    "or below zero. Use the lognormal distribution, a known coefficient of variation, or more "
    "tests.",
)
NO_INPUT_SCATTER = warning(
    "no-input-scatter",
    "V_rt is 0: the inputs are taken to have no scatter, which is on the unsafe side. "
    "Give each one's coefficient of variation with cov.",
)
UNEVEN_INPUT_SCATTER = warning(
    "uneven-input-scatter",
    "V_rt ranges from {low:.3g} to {high:.3g} among the tests, so one factor is less safe for "
    "some of them. Look at categories with --by.",
)
LARGE_SPECIMENS = warning(
    "large-specimens-dominate",
    "b = {b:~4} is far from the mean ratio, {mean:~4}: the largest specimens dominate b, and the "
    "formula's error may change with size. Look at the trends, or at categories with --by.",
)
NOISY_B = note(
    "noisy-b",
    "b = {b:~4} is far from the mean ratio, {mean:~4}. It rests on the few largest specimens, so "
    "chance can explain that.",
)
CURVED_LIMIT_STATE = warning(
    "curved-limit-state",
    "FORM and importance sampling differ by up to {gap:~2} in β: the limit state is strongly "
    "curved, so give more weight to the sampled value.",
)
SEVERAL_DESIGN_POINTS = warning(
    "several-design-points",
    "Failure can come about in more than one way, each with its own design point. FORM counts only "
    "the likeliest, and so overstates β by about {gap:~2}. Go by the β from sampling.",
)
