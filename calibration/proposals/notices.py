"""The notes and warnings of a proposal."""

from strutcal.data.notices import note, warning

NO_CURRENT_RULE = note(
    "no-rule-in-force",
    "There is no current rule to compare with.",
    hint="Give --published for every coefficient, or --in-force FORMULA.",
)
FACTOR_ASSUMED = note(
    "factor-in-force-assumed",
    "The current rule is assumed to have the proposal's {symbol} = {value:g}.",
    hint="Give its own with --in-force-factor.",
)
NOT_COMPARED = warning(
    "not-compared",
    "An input of the current rule is missing for {count:#test}, so no change is shown there.",
)
COSTLY_ROUNDING = warning(
    "wasteful-rounding",
    "Rounding costs {reserve:.0%} of the design resistance that the tests support.",
    hint="{remedy}",
)
RESHAPED = warning(
    "reshaped-rule",
    "The rounded rule scatters more than the refit: CoV {cov:.3f} against {refitted:.3f}.",
    hint="{remedy}",
)
SCATTERS_MORE = warning(
    "scatters-more",
    "The proposed formula predicts these tests less well than the current one: the CoV of test ÷ "
    "predicted is {cov:.3f} against {current:.3f}. Consider keeping the current formula, and "
    "changing only its factor.",
)
BEYOND_PREDICTIVE = warning(
    "beyond-predictive",
    "{symbol} = {value:g} meets the standard's formula, but for a new specimen the tests support "
    "only {symbol} = {predictive:.3f}.",
)
SHORTFALL = warning(
    "shortfall-outside-formula",
    "The rule is not safe enough for every {name}, which the formula does not use. If a designer "
    "knows it, put it in the formula or set a limit on it.",
    hint="--inputs {quoted} sets such a limit.",
)
FEW_FOR_TRENDS = note(
    "few-for-trends",
    "With so few {units}, a trend could go unnoticed, so the limits of validity may be too wide.",
)
_DEPENDS = "Without {tests}, the design resistance that the tests support would be {change}."
DEPENDS = note("rule-influence", _DEPENDS)
DEPENDS_STRONGLY = warning("rule-depends-on-few", _DEPENDS + " Check those tests.")
ONE_LABORATORY = note(
    "range-of-one-laboratory",
    "Only the laboratory {laboratory} has tests with {where}, so the limits there depend on it.",
)
NEGATIVE = warning(
    "negative-resistance",
    "For an otherwise typical specimen, the proposed resistance is negative for {where}.{also} "
    "Keep the limits of validity with the rule, or give the formula a branch there.",
)
PLATEAU_LOST = warning(
    "plateau-lost", "The proposed curve has no plateau, whereas {reference} is flat for {where}."
)
REVERSED = warning(
    "curve-reverses",
    "The proposed curve changes direction: for {where} it runs against the trend of {reference}.",
)
