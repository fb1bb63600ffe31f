"""A fit as paragraphs and tables for a reader.

A comparison as paragraphs and tables for a reader.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import hypot

import pandas as pd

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
from strutcal.data.result import Part
from strutcal.data.rounding import figure, range_text

_METHODS = {
    "wald": "Student's t on the standard errors",
    "profile": "the profile likelihood",
    "cluster": "errors clustered by source (CR2), widened for few or unequal sources",
    "reml": "the restricted likelihood (REML), with Kenward and Roger's correction, or "
    "from a jackknife over laboratories where their slopes differ and that gives a wider one",
}
SIDE_BY_SIDE = "The models are set side by side, and none is ranked above another."
_MAX_BIAS_FACTOR = (
    2.0  # a model that misses the typical test by this factor does not describe the tests
)
_MAX_USABLE_COV = 2.0  # as where one prediction is near zero, so that the mean ratio says nothing


def joint(found: JointTest, related: bool) -> str:
    how = "agrees with" if found.agrees else "differs from"
    allowance = ", laboratories allowed for" * related
    p = stated_p(found.p_value)
    sentences = f"As a whole, the published formula {how} the tests ({p}{allowance})."
    if found.bias is None:
        return sentences
    bias = f"Its bias, test ÷ predicted, is {figure(found.bias, digits=3)}"
    if found.bias_interval:
        bias += f" (95 % interval {range_text(found.bias_interval, digits=3)})"
    return f"{sentences} {bias}."


def coefficient_table(
    coefficients: Mapping[str, Estimate], pooled: Mapping[str, Estimate] | None = None
) -> pd.DataFrame:
    table = pd.DataFrame([_row(*named) for named in coefficients.items()])
    if pooled:
        table.insert(4, "pooled", [figure(c.estimate, c.stderr) for c in pooled.values()])
    return table


def verdicts(coefficients: Mapping[str, Estimate]) -> str:
    sentences = [f"{name} {c.verdict}." for name, c in coefficients.items() if c.verdict]
    sentences += [
        f"{name}: the interval {'holds' if low <= value <= high else 'leaves out'} "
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
        sentences.append(
            f"{'agrees with' if agrees else 'differs from'} the published {published:,g}"
        )
    if bound:
        sentences.append("sits on its bound")
    elif interval is None:
        sentences.append("has no interval from these tests")
    elif weak:
        sentences.append("is poorly determined")
    return (", but " if agrees else ", and ").join(sentences)


def ratios(fitted: Ratio, published: Ratio | None, options: FitOptions) -> str:
    sentences = [f"Test ÷ predicted: {_ratio(fitted)}."]
    if fitted.recorded_mean is not None:
        sentences.append(
            f"{by_likelihood(options)} As recorded, the ratios have a mean of "
            f"{figure(fitted.recorded_mean)} and a CoV of {figure(fitted.recorded_cov, digits=3)}."
        )
    if published:
        sentences.append(f"With the published values: {_ratio(published)}.")
    return "\n".join(sentences)


def by_likelihood(options: FitOptions) -> str:
    whose = ", for a new laboratory" * bool(options.lab)
    where = ", and the fractile is for the end that scatters most" * bool(options.scatter)
    return f"Mean and CoV come from the lognormal likelihood{whose}{where}."


def mixed_and_pooled(name: str, mixed: Estimate, pooled: Estimate) -> str:
    first, second = (figure(c.estimate, mixed.stderr) for c in (mixed, pooled))
    return f"{name} is {first} against {second}"


def p_value(p: float | None) -> str:
    return "–" if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}"


def stated_p(p: float) -> str:
    """'p = 0.012', or 'p < 0.001'."""
    return f"p = {p_value(p)}".replace("= <", "<")


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def unit(coefficient: Estimate) -> str:
    return "" if coefficient.unit in (None, "1") else f" {coefficient.unit}"


def setting(n: int, censored: int, fitted: Mapping[str, Estimate], options: FitOptions) -> str:
    parts = [f"{'Fitted to' if fitted else 'Assessed on'} {counted(n, 'test')}"]
    if censored:
        parts.append(f"{censored:,} of them censored")
    parts.append(f"{options.errors} errors")
    if options.weights:
        parts.append(f"weights 1/σ² = {options.weights}")
    if options.lab:
        parts.append(f"a random effect for each {options.lab}")
    if options.robust:
        parts.append("Huber's loss")
    return ", ".join(parts) + "."


def _row(name: str, coefficient: Estimate) -> dict[str, str]:
    return {
        "coefficient": name,
        "estimate": figure(coefficient.estimate, coefficient.stderr),
        "std. error": figure(coefficient.stderr, digits=2),
        "95 % interval": range_text(coefficient.interval, coefficient.stderr),
        "published": "–" if coefficient.published is None else f"{coefficient.published:,g}",
        "unit": unit(coefficient).strip() or "–",
    }


def _ratio(ratio: Ratio) -> str:
    parts = [f"mean {figure(ratio.mean)}"]
    if ratio.cov is not None:
        parts.append(f"CoV {figure(ratio.cov, digits=3)}")
    if ratio.fractile is not None:
        parts.append(f"5 % fractile {figure(ratio.fractile, digits=3)}")
    return f"{', '.join(parts)}; {percent(ratio.unsafe)} overpredicted"


def sources(found: LaboratoryScatter, errors: str) -> str:
    between, within, left_out = (
        "0" if value == 0 else figure(value, digits=3)
        for value in (found.between, found.within, found.left_out_error)
    )
    sentences = (
        f"{found.count:,} sources in {found.column}. Scatter of the {errors} errors: "
        f"{between} between sources, {within} within."
    )
    if found.left_out_error is None:
        return sentences
    return f"{sentences} A source left out of the fit is predicted with an error of {left_out}."


def scatter_law(law: ScatterLaw) -> str:
    low, high = (figure(value, digits=3) for value in law.at_ends)
    first, last = (figure(value, digits=3) for value in law.tested)
    return (
        f"The scatter goes as {law.expression} to the power {figure(law.power, digits=3)} "
        f"(95 % interval {range_text(law.interval, digits=2)}): from {low} at {first} to {high} "
        f"at {last}. Other scatters are stated at {figure(law.reference, digits=3)}."
    )


def correction(found: TrendCorrection) -> str:
    before, after = (figure(error, digits=3) for error in (found.cv_error_before, found.cv_error))
    verb = "lowers" if found.cv_error < found.cv_error_before else "changes"
    return (
        f"Multiplying the formula by {found.in_words}, and refitting, {verb} the error on "
        f"{found.left_out} left out from {before} to {after}."
    )


def joint_correction(found: TrendCorrection | None) -> str:
    """A single trend's correction stands in its notice."""
    several = found and " * " in found.factor
    return f"Several trends act together. {correction(found)}" if found and several else ""


def trends(found: Iterable[Trend]) -> Part:
    table = pd.DataFrame(
        {
            "quantity": f"{t.input} = {t.category}" if t.category else t.input,
            "in the formula": "yes" if t.in_formula else "no",
            "correction": {"power": "x^s", "exponential": "exp(s x)"}.get(t.form, "exp(s)"),
            "s": figure(t.power, t.stderr) if t.stderr else "fitted already",
            "std. error": figure(t.stderr, digits=2),
            "p-value": p_value(t.p_value),
            "error left out": figure(t.cv_error, digits=3),
            "selected": "yes, curved" if t.curved else "yes" if t.selected else "no",
        }
        for t in sorted(found, key=lambda t: (not t.selected, t.p_value))
    )
    return ["Trends of the errors, each quantity on its own:", table] if len(table) else None


def other_intervals(pooled: Mapping[str, Estimate]) -> pd.DataFrame:
    """Of pooled estimates from related tests."""
    return pd.DataFrame(
        {
            "pooled coefficient": name,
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
    return (
        f"Bootstrap: {done.replicates:,} refits on resampled {done.resampled}, seed {done.seed}; "
        f"{done.failed:,} failed. Its 95 % intervals: {intervals}."
    )


def method(name: str | None, correlations: Mapping[str, Mapping[str, float]]) -> str:
    sentences = [f"Intervals are from {_METHODS[name]}."] if name else []
    return "\n".join(sentences + _correlations(correlations))


def _correlations(correlations: Mapping[str, Mapping[str, float]]) -> list[str]:
    names = list(correlations)
    pairs = [
        (correlations[first][second], first, second)
        for place, first in enumerate(names)
        for second in names[place + 1 :]
    ]
    strongest = sorted(pairs, key=lambda pair: -abs(pair[0]))[:6]
    sentences = "; ".join(
        f"{first} with {second} {value:.3f}" for value, first, second in strongest
    )
    return [f"{'Strongest c' if len(pairs) > 6 else 'C'}orrelations: {sentences}."] if pairs else []


def lead(scores: Sequence[ModelScore], level: float) -> tuple[bool | None, str]:
    """Whether the first model's lead is significant, and the comparison's verdict."""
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
        return None, "The tests are too few to say which model predicts best."
    if close := [f"“{name}”" for name, p_value in tested.items() if p_value >= level]:
        return (
            False,
            f"“{best.name}” predicts best, but its lead over {listed(close)} may be noise.",
        )
    return True, f"“{best.name}” predicts best, and its lead is more than noise."


def ranking(models: Sequence[ModelScore], ranked: bool) -> pd.DataFrame:
    aiccs = [model.aicc for model in models if model.aicc is not None]
    table = pd.DataFrame(
        {
            "#": place if model.predicts else "–",
            "model": model.name if len(model.name) <= 32 else model.name[:31] + "…",
            "mean": figure(model.ratio.mean),
            "CoV": figure(model.ratio.cov, digits=3),
            "5 %": figure(model.ratio.fractile, digits=3),
            "overpredicted": percent(model.ratio.unsafe),
            "ΔAICc": "–" if model.aicc is None else f"{model.aicc - min(aiccs):,.1f}",
            "CV error": figure(model.cv_error, digits=3),
            "p": p_value(model.p_value),
        }
        for place, model in enumerate(models, 1)
    )
    return table if ranked else table.drop(columns=["#", "ΔAICc", "CV error", "p"])


def fitted_formulas(models: Sequence[ModelScore], ranked: bool) -> str:
    return "\n".join(
        (
            f"{place}. "
            if ranked and model.predicts
            else f"{model.name}: " * (model.name != model.formula)
        )
        + model.formula
        + "".join(
            f"; {name} = {figure(c.estimate, c.stderr)}{unit(c)}"
            for name, c in model.coefficients.items()
        )
        for place, model in enumerate(models, 1)
    )


def legend(n: int, errors: str, cross_validation: str, ranked: bool, options: FitOptions) -> str:
    sentences = [
        f"Mean, CoV and 5 % fractile are of test ÷ predicted, on the same {counted(n, 'test')}; "
        "overpredicted is the share that failed below their prediction."
    ]
    if options.lab or options.scatter or options.censored:
        sentences.append(by_likelihood(options))
    if ranked:
        score = f"the root mean square {errors} error"
        if options.censored:
            score = f"the {errors} error that matches the censored likelihood"
        sentences.append(
            f"CV error is {score}, {cross_validation}; p tests its gap to the first model."
        )
    return " ".join(sentences)


def cross_validation(unit: str, folds: int | None) -> str:
    if folds is None:
        return f"leaving out one {unit} at a time"
    return f"leaving out the {unit}s in {folds} random folds"
