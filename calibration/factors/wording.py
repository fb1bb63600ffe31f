"""Factors as paragraphs and tables for a reader."""

from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from strutcal.calibration.factors.notices import departures_in_words
from strutcal.calibration.factors.records import (
    Interval,
    Predictive,
    Projection,
    Situation,
    Step,
    Subset,
)
from strutcal.data.errors import listed
from strutcal.data.result import Part
from strutcal.data.rounding import figure, range_text

UNCONFIRMED = "† Not confirmed against the standard's own text: check it before you rely on it."
_DESIGN_NAMES = {"phi": "φ", "design": "design value"}
_TAILS = {"weibull": "Weibull", "gumbel": "Gumbel (minima)", "student": "Student's t₄"}


def predictive(result: Predictive | None, steps: tuple[Step, ...], equation: str | None) -> Part:
    """The standard's results beside the predictive ones, and the statistics that give those."""
    if result is None:
        return None
    standard = {step.symbol: step for step in steps}
    rows = []
    for symbol, value in result.figures.items():
        step = standard[symbol]
        rows.append((symbol, _with_unit(step.value, step), _with_unit(value, step)))
    return [
        _predictive_scope(result),
        pd.DataFrame(rows, columns=["quantity", "standard", "predictive"]),
        _reliability(result, standard),
        _predictive_statistics(result, equation),
    ]


def _predictive_scope(result: Predictive) -> str:
    allowed = [name for name in result.allows_for if name not in ("laboratories", "scatter")]
    text = "The predictive values are for a new specimen, assuming independent tests"
    if "laboratories" in result.allows_for:
        text = "The predictive values are for a specimen from a new laboratory"
    if result.at is not None:
        text += f", at the unfavourable end of the scatter law ({figure(result.at, digits=3)})"
    return (
        f"{text}. They allow for {listed(departures_in_words(allowed))}:" if allowed else f"{text}:"
    )


def _reliability(result: Predictive, standard: Mapping[str, Step]) -> Part:
    if pd.isna(result.shortfall):
        return None
    if result.beta is not None:
        which = "given" if "phi_given" in standard else "standard's"
        target = standard["beta_0"].value
        return (
            f"Predictive reliability with the {which} φ: β = {result.beta:.2f} (target {target:g})."
        )
    event = "failure" if result.symbol == "phi" else "falling below the standard's design value"
    return (
        f"Probability of {event}: {figure(100 * result.shortfall, digits=2)} % "
        f"(target {figure(100 * result.target, digits=3)} %)."
    )


def _predictive_statistics(result: Predictive, equation: str | None) -> str:
    mean, cov = figure(result.mean), figure(result.cov)
    text = f"A new specimen has a mean of m_new = {mean} and a CoV of V_new = {cov}."
    if not equation or pd.isna(result.k):
        return text
    return (
        f"{text} The predictive {_DESIGN_NAMES[result.symbol]} is {equation}. The fractile factor "
        f"k_new = {result.k:.3f} allows for the uncertainty of m_new and V_new."
    )


def tails(result: Predictive | None) -> Part:
    if result is None or all(pd.isna(list(result.tails.values()))):
        return None
    alternatives = " and ".join(
        f"{'none' if pd.isna(value) else figure(value, digits=3)} for {_TAILS[shape]}"
        for shape, value in result.tails.items()
    )
    return (
        f"The predictive {_DESIGN_NAMES[result.symbol]} is sensitive to the assumed distribution. "
        f"At the same mean and scatter, it is {alternatives}."
    )


def _with_unit(value: float, step: Step) -> str:
    return figure(value) if pd.isna(value) else f"{figure(value)} {step.unit or ''}".strip()


def intervals(steps: tuple[Step, ...], method: str | None) -> Part:
    """An interval stands beside the estimate that it belongs to."""
    with_interval = [step for step in steps if step.interval]
    if method != "likelihood":
        text = "; ".join(f"{s.symbol} {range_text(s.interval)}" for s in with_interval)
        return text and f"95 % {method or 'confidence'} intervals: {text}."
    text = "; ".join(
        f"{s.symbol} = {figure(s.population)} ({range_text(s.interval)})" for s in with_interval
    )
    return text and (
        "For comparison only: with the mean and scatter of the fitted error model in place of its "
        f"own statistics, the standard's formula gives (95 % intervals in brackets) {text}."
    )


def other_intervals(by_method: Mapping[str, Interval], method: str | None, symbol: str) -> Part:
    if method == "bootstrap" or "bootstrap" not in by_method:
        return None
    return (
        f"A bootstrap of whole laboratories gives {symbol} {range_text(by_method['bootstrap'])}, "
        "which is too narrow unless there are many laboratories."
    )


def situations(items: tuple[Situation, ...]) -> Part:
    if not items:
        return None
    by = "design situation" if items[0].live_to_dead is None else "ratio of live to dead load"
    table = pd.DataFrame(
        {
            **_required_factor(s),
            "beta": f"{s.beta:.3f}",
            "beta by sampling": f"{s.beta_sampled:.3f} ± {s.beta_sampled_stderr:.3f}",
            **{f"alpha_{name}": f"{alpha:.3f}" for name, alpha in s.alpha.items()},
        }
        for s in items
    )
    return [f"By {by}:", table]


def subsets(items: tuple[Subset, ...], symbol: str) -> Part:
    remarks = [f"{s.group}: {s.remark}" for s in items if s.remark]
    rows = [(s.group, s.n, figure(s.mean), figure(s.cov, digits=3), figure(s.value)) for s in items]
    table = pd.DataFrame(rows, columns=["group", "n", "mean", "cov", symbol])
    return ["By group:", table, remarks] if items else None


def more_tests(points: tuple[Projection, ...], symbol: str) -> Part:
    table = pd.DataFrame({"tests": [symbol], **{f"{p.n:,}": [figure(p.value)] for p in points}})
    return ["With more tests at the same mean and scatter:", table] if points else None


def basis(steps: tuple[Step, ...], basic: Collection[str]) -> Part:
    shown = [f"{symbol} = {value}" for symbol, value in basic_figures(steps, basic).items()]
    return f"The standard's values follow from {listed(shown, len(shown))}."


def basic_figures(steps: Iterable[Step], basic: Collection[str]) -> dict[str, str]:
    """The statistics and the assumed constants, without the intermediate values."""
    return {
        _marked(step): _formatted(step)
        for step in steps
        if not pd.isna(step.value) and (step.source == "given" or step.symbol in basic)
    }


def steps_table(steps: tuple[Step, ...]) -> pd.DataFrame:
    rows = [(_marked(step), _formatted(step), step.meaning, step.source) for step in steps]
    return pd.DataFrame(rows, columns=["symbol", "value", "meaning", "from"])


def _marked(step: Step) -> str:
    return step.symbol + ("" if step.confirmed else " †")


def _formatted(step: Step) -> str:
    """Constants and counts as they are written, and the rest with enough digits to check by."""
    x = step.value
    text = f"{x:,g}" if x == round(x, 3) and x < 1e3 else figure(x, digits=5)
    return f"{text} {step.unit or ''}".strip()


def _required_factor(s: Situation) -> dict[str, str]:
    if s.live_to_dead is not None:
        return {"L/D": f"{s.live_to_dead:g}", "phi for the target": f"{s.phi:.3f}"}
    return {
        "situation": s.label,
        "governing combination": s.combination,
        "required R_n": figure(s.multiplier, digits=5),
        "phi": f"{s.phi:.3f}",
        "gamma_M": f"{s.gamma_M:.3f}",
    }
