"""A comparison as paragraphs and tables for a reader."""

from collections.abc import Sequence
from math import hypot

import pandas as pd

from strutcal.calibration.fitting import wording
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.records import Ratio, Score
from strutcal.data.errors import counted, listed
from strutcal.data.rounding import figure

SIDE_BY_SIDE = "The models are set side by side, and none is ranked above another."
_FAR = 2.0  # a model that misses the typical test by this factor does not describe the tests
_WILD_COV = 2.0  # as where one prediction is near zero, so that the mean ratio says nothing


def lead(scores: Sequence[Score], level: float) -> tuple[bool | None, str]:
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


def none_fits(scores: Sequence[Score]) -> bool:
    far = [_is_far(score.ratio) for score in scores if score.predicts]
    return bool(far) and all(far)


def _is_far(ratio: Ratio) -> bool:
    cov = ratio.cov or 0.0
    if ratio.mean <= 0 or cov > _WILD_COV:
        return ratio.unsafe in (0, 1)
    median = ratio.mean / hypot(1, cov)  # of a lognormal distribution
    return median > _FAR if ratio.unsafe < 0.5 else median < 1 / _FAR


def _lead(predictions: Sequence[Score], kind: str, level: float) -> tuple[bool | None, str]:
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


def ranking(models: Sequence[Score], ranked: bool) -> pd.DataFrame:
    aiccs = [model.aicc for model in models if model.aicc is not None]
    table = pd.DataFrame(
        {
            "#": place if model.predicts else "–",
            "model": model.name if len(model.name) <= 32 else model.name[:31] + "…",
            "mean": figure(model.ratio.mean),
            "CoV": figure(model.ratio.cov, digits=3),
            "5 %": figure(model.ratio.fractile, digits=3),
            "overpredicted": wording.percent(model.ratio.unsafe),
            "ΔAICc": "–" if model.aicc is None else f"{model.aicc - min(aiccs):,.1f}",
            "CV error": figure(model.cv_error, digits=3),
            "p": wording.p_value(model.p_value),
        }
        for place, model in enumerate(models, 1)
    )
    return table if ranked else table.drop(columns=["#", "ΔAICc", "CV error", "p"])


def fitted_formulas(models: Sequence[Score], ranked: bool) -> str:
    return "\n".join(
        (
            f"{place}. "
            if ranked and model.predicts
            else f"{model.name}: " * (model.name != model.formula)
        )
        + model.formula
        + "".join(
            f"; {name} = {figure(c.estimate, c.stderr)}{wording.unit(c)}"
            for name, c in model.coefficients.items()
        )
        for place, model in enumerate(models, 1)
    )


def legend(n: int, errors: str, cross_validation: str, ranked: bool, options: FitOptions) -> str:
    said = [
        f"Mean, CoV and 5 % fractile are of test ÷ predicted, on the same {counted(n, 'test')}; "
        "overpredicted is the share that failed below their prediction."
    ]
    if options.lab or options.scatter or options.censored:
        said.append(wording.by_likelihood(options))
    if ranked:
        score = f"the root mean square {errors} error"
        if options.censored:
            score = f"the {errors} error that matches the censored likelihood"
        said.append(f"CV error is {score}, {cross_validation}; p tests its gap to the first model.")
    return " ".join(said)


def cross_validation(unit: str, folds: int | None) -> str:
    if folds is None:
        return f"leaving out one {unit} at a time"
    return f"leaving out the {unit}s in {folds} random folds"
