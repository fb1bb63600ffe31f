"""The sentences and tables that describe a fit and a comparison."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from math import hypot

import pandas as pd

from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.records import (
    Bootstrap,
    Estimate,
    Interval,
    JointTest,
    LaboratoryScatter,
    ModelScore,
    Ratio,
    ScatterLaw,
    Trend,
    TrendCorrection,
)
from strutcal.data.errors import counted, listed
from strutcal.data.notices import Notice
from strutcal.data.result import Part, Parts
from strutcal.data.rounding import figure, range_text

_METHODS = {
    "wald": "Student's t and the standard errors (Wald intervals)",
    "profile": "the profile likelihood",
    "cluster": "standard errors clustered by laboratory (CR2), with a small-sample correction",
    "reml": "restricted maximum likelihood (REML) with the Kenward–Roger correction, or from a "
    "jackknife over laboratories if their slopes differ and its interval is wider",
}
SIDE_BY_SIDE = "The models are shown side by side, without a ranking."
_MAX_BIAS_FACTOR = 2.0  # on the median test; beyond it, a model does not fit the tests
_MAX_USABLE_COV = 2.0  # a prediction near zero gives more, and makes the mean ratio meaningless


def joint(test: JointTest, has_labs: bool) -> str:
    how = "agrees with" if test.agrees else "differs significantly from"
    allowance = ", allowing for laboratories" if has_labs else ""
    verdict = f"The published formula {how} the tests ({stated_p(test.p_value)}{allowance})."
    if test.bias is None:
        return verdict
    bias = f"Its geometric mean of test ÷ predicted is {figure(test.bias, digits=3)}"
    if test.bias_interval:
        bias += f" (95 % interval {range_text(test.bias_interval, digits=3)})"
    return f"{verdict} {bias}."


def estimate_cells(c: Estimate, title: str = "refitted") -> dict[str, str]:
    """An estimate, its standard error and its interval, as every table shows them."""
    return {
        title: figure(c.estimate, c.stderr),
        "std. error": figure(c.stderr, digits=2),
        "95 % interval": range_text(c.interval, c.stderr),
    }


def coefficient_table(coefficients: Mapping[str, Estimate]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "coefficient": name,
            **estimate_cells(c, "estimate"),
            "published": "–" if c.published is None else f"{c.published:,g}",
            "unit": unit(c).strip() or "–",
        }
        for name, c in coefficients.items()
    )


def verdicts(coefficients: Mapping[str, Estimate]) -> str:
    sentences = [f"{name} {c.verdict}." for name, c in coefficients.items() if c.verdict]
    sentences += [
        f"{name}: the interval {'includes' if low <= value <= high else 'excludes'} "
        f"{value:,g} ({label})."
        for name, c in coefficients.items()
        for low, high in filter(None, [c.interval])
        for label, value in c.also.items()
    ]
    return "\n".join(sentences)


def verdict(
    interval: Interval | None, published: float | None, agrees: bool | None, weak: bool, bound: bool
) -> str:
    sentences = []
    if agrees is not None:
        how = "agrees with" if agrees else "differs from"
        sentences.append(f"{how} the published {published:,g}")
    if bound:
        sentences.append("is at its bound")
    elif interval is None:
        sentences.append("has no interval from these tests")
    elif weak:
        sentences.append("is poorly determined")
    return (", but " if agrees else ", and ").join(sentences)


def ratios(fitted: Ratio, published: Ratio | None) -> str:
    text = f"Test ÷ predicted: {_ratio(fitted)}."
    return f"{text}\nWith the published values: {_ratio(published)}." if published else text


def sample_statistics(ratio: Ratio, options: FitOptions) -> str:
    if ratio.recorded_mean is None:
        return ""
    return (
        f"{_by_likelihood(options)} The recorded ratios have a sample mean of "
        f"{figure(ratio.recorded_mean)} and a CoV of {figure(ratio.recorded_cov, digits=3)}."
    )


def _by_likelihood(options: FitOptions) -> str:
    whose = ", for a new laboratory" if options.lab else ""
    where = (
        "; the fractile is for the end of the range with most scatter" if options.scatter else ""
    )
    return f"Mean and CoV are those of the fitted lognormal distribution{whose}{where}."


def notes(found: Iterable[Notice]) -> Parts:
    """The notes that may call for action, and those that only inform."""
    texts = [(n.message, n.code in notices.NO_ACTION) for n in found if n.level == "note"]
    return {
        "remarks": "\n".join(text for text, only_informs in texts if not only_informs),
        "other notes": "\n".join(text for text, only_informs in texts if only_informs),
    }


def mixed_and_pooled(name: str, mixed: Estimate, pooled: Estimate) -> str:
    first, second = (figure(c.estimate, mixed.stderr) for c in (mixed, pooled))
    return f"{name} = {second} instead of {first}"


def p_value(p: float | None) -> str:
    return "–" if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}"


def stated_p(p: float) -> str:
    """'p-value 0.012', or 'p-value < 0.001'. A bare p could be taken for a coefficient."""
    return f"p-value {p_value(p)}"


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def unit(coefficient: Estimate) -> str:
    return "" if coefficient.unit in (None, "1") else f" {coefficient.unit}"


def setting(n: int, censored: int, labs: int, is_fitted: bool, options: FitOptions) -> str:
    tests = f"{'Fitted to' if is_fitted else 'Assessed on'} {counted(n, 'test')}"
    if censored:
        tests += f" ({censored:,} of them censored)"
    if labs:
        tests += f" from {labs:,} laboratories (named by {options.lab or options.group})"
    model = [f"{'lognormal' if options.errors == 'log' else 'additive'} errors"]
    if options.weights:
        model.append(f"weights 1/σ² = {options.weights}")
    if options.lab:
        model.append("a random effect for each laboratory")
    if options.robust:
        model.append("Huber's robust loss")
    return f"{tests}, with {listed(model)}."


def _ratio(ratio: Ratio) -> str:
    parts = [f"mean {figure(ratio.mean)}"]
    if ratio.cov is not None:
        parts.append(f"CoV {figure(ratio.cov, digits=3)}")
    if ratio.fractile is not None:
        parts.append(f"5 % fractile {figure(ratio.fractile, digits=3)}")
    return f"{', '.join(parts)}; {percent(ratio.unsafe)} of tests overpredicted"


def sources(found: LaboratoryScatter, errors: str) -> str:
    between, within, left_out = (
        "0" if value == 0 else figure(value, digits=3)
        for value in (found.between, found.within, found.left_out_error)
    )
    text = (
        f"Standard deviation of the {errors} errors: {between} between the {found.count:,} "
        f"laboratories, and {within} within them."
    )
    if found.left_out_error is None:
        return text
    return f"{text} The cross-validated error for a new laboratory is {left_out}."


def scatter_law(law: ScatterLaw) -> str:
    low, high = (figure(value, digits=3) for value in law.at_ends)
    first, last = (figure(value, digits=3) for value in law.tested)
    return (
        f"The scatter varies as {law.expression} to the power {figure(law.power, digits=3)} "
        f"(95 % interval {range_text(law.interval, digits=2)}): from {low} at {first} to {high} "
        f"at {last}. Elsewhere, the scatter is given at {figure(law.reference, digits=3)}."
    )


def correction(found: TrendCorrection) -> str:
    before, after = (figure(error, digits=3) for error in (found.cv_error_before, found.cv_error))
    verb = "lowers" if found.cv_error < found.cv_error_before else "changes"
    return (
        f"Multiplying the formula by {found.in_words} and refitting {verb} the scatter of the "
        f"errors (cross-validated over {found.left_out}) from {before} to {after}."
    )


def joint_correction(found: TrendCorrection | None) -> str:
    """The correction for a single trend is in its notice instead."""
    if not found or " * " not in found.factor:
        return ""
    return f"Several trends are significant together. {correction(found)}"


def trends(found: Iterable[Trend]) -> Part:
    table = pd.DataFrame(
        {
            "quantity": f"{t.input} = {t.category}" if t.category else t.input,
            "in the formula": "yes" if t.in_formula else "no",
            "correction": {"power": "x^s", "exponential": "exp(s x)"}.get(t.form, "exp(s)"),
            "s": figure(t.power, t.stderr) if t.stderr else "fitted already",
            "std. error": figure(t.stderr, digits=2),
            "p-value": p_value(t.p_value),
            "cross-validated error": figure(t.cv_error, digits=3),
            "selected": "yes, curved" if t.curved else "yes" if t.selected else "no",
        }
        for t in sorted(found, key=lambda t: (not t.selected, t.p_value))
    )
    return ["Trends of the errors, each quantity on its own:", table] if len(table) else None


def other_intervals(pooled: Mapping[str, Estimate]) -> pd.DataFrame:
    """The estimates that ignore laboratories, with each kind of standard error."""
    return pd.DataFrame(
        {
            "ignoring laboratories": name,
            "estimate": figure(c.estimate, c.stderr),
            "std. error, CR2": figure(c.stderrs.get("CR2"), digits=2),
            "CR1": figure(c.stderrs.get("CR1"), digits=2),
            "if independent": figure(c.stderrs.get("independent"), digits=2),
            "interval if independent": range_text(
                c.intervals.get("profile", c.intervals.get("wald")), c.stderr
            ),
        }
        for name, c in pooled.items()
        if "CR1" in c.stderrs
    )


def bootstrap(coefficients: Mapping[str, Estimate], done: Bootstrap | None) -> str:
    if not done:
        return ""
    intervals = "; ".join(
        f"{name} {range_text(c.intervals.get('bootstrap'), c.stderr)}"
        for name, c in coefficients.items()
    )
    units = "tests" if done.resampled == "tests" else "laboratories"
    return (
        f"Bootstrap 95 % intervals: {intervals} ({done.replicates:,} refits on resampled {units}, "
        f"seed {done.seed}; {done.failed:,} failed)."
    )


def method(name: str | None, correlations: Mapping[str, Mapping[str, float]]) -> str:
    sentences = [f"Intervals are from {_METHODS[name]}."] if name else []
    pairs = sorted(combinations(correlations, 2), key=lambda p: -abs(correlations[p[0]][p[1]]))
    if values := "; ".join(f"{a} with {b} {correlations[a][b]:.3f}" for a, b in pairs[:6]):
        sentences.append(f"{'Strongest correlations' if pairs[6:] else 'Correlations'}: {values}.")
    return "\n".join(sentences)


def lead(scores: Sequence[ModelScore], level: float) -> tuple[bool | None, str]:
    """Whether the first model is significantly better than the rest, and the verdict."""
    if not (predictions := [score for score in scores if score.predicts]):
        return None, "No formula here is a prediction, so none is ranked."
    is_clear, verdict = _lead(predictions, "prediction" if scores[1:] else "model", level)
    if none_fits(scores):
        first = predictions[0]
        mean = f"a mean test ÷ predicted of {figure(first.ratio.mean, digits=3)}"
        verdict = (
            f"None of the models fits the tests. Even the first, “{first.name}”, has {mean}."
            if predictions[1:]
            else f"“{first.name}” does not fit the tests: it has {mean}."
        )
    return is_clear, verdict


def none_fits(scores: Sequence[ModelScore]) -> bool:
    far = [_is_far_off(score.ratio) for score in scores if score.predicts]
    return bool(far) and all(far)


def _is_far_off(ratio: Ratio) -> bool:
    cov = ratio.cov or 0.0
    if ratio.mean <= 0 or cov > _MAX_USABLE_COV:
        return ratio.unsafe in (0, 1)
    median = ratio.mean / hypot(1, cov)  # of a lognormal distribution
    return median > _MAX_BIAS_FACTOR if ratio.unsafe < 0.5 else median < 1 / _MAX_BIAS_FACTOR


def _lead(predictions: Sequence[ModelScore], kind: str, level: float) -> tuple[bool | None, str]:
    best, *others = predictions
    tested = {other.name: other.p_value for other in others if other.p_value is not None}
    if not others:
        return None, f"“{best.name}” is the only {kind}."
    if not tested:
        return None, "There are too few tests to say which model predicts best."
    if close := [f"“{name}”" for name, p_value in tested.items() if p_value >= level]:
        text = f"“{best.name}” predicts best, but not significantly better than {listed(close)}."
        return False, text
    return True, f"“{best.name}” predicts best, and the difference is significant."


def ranking(models: Sequence[ModelScore], ranked: bool) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "#": place if model.predicts else "–",
            "model": model.name if len(model.name) <= 32 else model.name[:31] + "…",
            "mean": figure(model.ratio.mean),
            "CoV": figure(model.ratio.cov, digits=3),
            "5 % fractile": figure(model.ratio.fractile, digits=3),
            "overpredicted": percent(model.ratio.unsafe),
            "prediction error": figure(model.cv_error, digits=3),
            "p-value": p_value(model.p_value),
        }
        for place, model in enumerate(models, 1)
    )
    return table if ranked else table.drop(columns=["#", "prediction error", "p-value"])


def information_criteria(models: Sequence[ModelScore]) -> str:
    aiccs = {model.name: model.aicc for model in models if model.aicc is not None}
    gaps = "; ".join(f"{name} {aicc - min(aiccs.values()):,.1f}" for name, aicc in aiccs.items())
    return f"Akaike's information criterion above the lowest (ΔAICc): {gaps}." if gaps else ""


def fitted_formulas(models: Sequence[ModelScore], ranked: bool) -> str:
    lines = []
    for place, model in enumerate(models, 1):
        line = model.formula if model.name == model.formula else f"{model.name}: {model.formula}"
        if ranked and model.predicts:
            line = f"{place}. {model.formula}"
        for name, c in model.coefficients.items():
            line += f"; {name} = {figure(c.estimate, c.stderr)}{unit(c)}"
        lines.append(line)
    return "\n".join(lines)


def legend(n: int, cross_validation: str, ranked: bool, options: FitOptions) -> str:
    sentences = [
        f"Mean, CoV and 5 % fractile are of test ÷ predicted, on the same {counted(n, 'test')}. "
        "A test is overpredicted if it failed below its prediction."
    ]
    if options.lab or options.scatter or options.censored:
        sentences.append(_by_likelihood(options))
    if ranked:
        score = f"the root mean square {options.errors} error"
        if options.censored:
            score += " (its equivalent by the censored likelihood)"
        sentences.append(
            f"The prediction error is {score}, {cross_validation}. The p-value is for its "
            "difference from that of the first model."
        )
    return " ".join(sentences)


def cross_validation(labs: int, tests: int, folds: int) -> str:
    if folds == (labs or tests):
        return f"leaving out one {'laboratory' if labs else 'test'} at a time"
    return f"leaving out the {'laboratories' if labs else 'tests'} in {folds} random folds"
