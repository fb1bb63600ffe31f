"""Factors as paragraphs and tables for a reader."""

from collections.abc import Container, Iterable, Mapping

import pandas as pd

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
_DEPARTURES = {
    "laboratories": "laboratories",
    "censoring": "stopped tests",
    "scatter": "the scatter law",
    "coefficients": "the fitted coefficients",
    "V_rt": "V_rt",
}
_BASIS = {
    *("m_X", "V_X", "m_y", "s_y", "k_n", "k_dn", "eta_d", "b", "V_delta", "V_rt", "r_n"),
    *("P_m", "V_P", "C_P", "M_m", "V_M", "F_m", "V_F", "C_phi", "V_Q", "C_Omega", "beta_0"),
    *("D_m", "V_D", "L_m", "V_L", "share", "confidence", "k_s", "T", "shape", "scale", "rank"),
}
_TAILS = {"weibull": "Weibull", "gumbel": "Gumbel's smallest values", "student": "Student's t₄"}


def departures(names: Iterable[str]) -> list[str]:
    return [_DEPARTURES[name] for name in names]


def predictive(found: Predictive | None, steps: tuple[Step, ...]) -> Part:
    """The standard's figures, and beside each what the tests support."""
    if found is None:
        return None
    own = {step.symbol: step for step in steps}
    rows = [
        (symbol, _with_unit(own[symbol].value, own[symbol]), _with_unit(value, own[symbol]))
        for symbol, value in found.figures.items()
    ]
    return [
        _premise(found),
        pd.DataFrame(rows, columns=["figure", "standard", "predictive"]),
        predictive_basis(found, own),
        _shortfall(found, own),
    ]


def predictive_basis(found: Predictive, own: Mapping[str, Step]) -> Part:
    """The statistics that give the predictive value, and how they do."""
    mean, cov = figure(found.mean), figure(found.cov)
    said = f"A new specimen has a mean of m = {mean} and a CoV of V = {cov}."
    if found.k is None or pd.isna(found.k):
        return said
    return (
        f"{said} The predictive {'φ' if found.symbol == 'phi' else 'design value'} is "
        f"{predictive_equation(own)}. The fractile factor k = {found.k:.3f} allows for the "
        "uncertainty of m and V."
    )


def predictive_equation(symbols: Container[str]) -> str:
    if "C_phi" in symbols:
        return "C_phi M_m F_m m exp(−k √(V_M² + V_F² + V² + V_Q²))"
    if "m_X" in symbols:
        return "eta_d m (1 − k V)"
    if "m_y" in symbols:
        return "eta_d m exp(−k s − s²/2), where s² = ln(1 + V²)"
    return "m exp(−k s − s²/2), where s² = ln(1 + V²) + ln(1 + V_rt²)"


def _premise(found: Predictive) -> str:
    allowed = departures(name for name in found.allows_for if name != "laboratories")
    said = "For a new specimen, if the tests are independent"
    if "laboratories" in found.allows_for:
        said = "For a specimen from a new laboratory"
    if found.at is not None:
        said += f", at the worse end of the scatter law ({figure(found.at, digits=3)})"
        allowed.remove(_DEPARTURES["scatter"])
    return f"{said}, allowing for {listed(allowed)}:" if allowed else f"{said}:"


def tails(found: Predictive | None) -> Part:
    if found is None or all(pd.isna(list(found.tails.values()))):
        return None
    others = " and ".join(
        f"{'none' if pd.isna(value) else figure(value, digits=3)} with {_TAILS[shape]}"
        for shape, value in found.tails.items()
    )
    name = "φ" if found.symbol == "phi" else "design value"
    return (
        f"The predictive {name} hangs on the shape of the tail, which tests seldom show: at the "
        f"same mean and scatter it is {others}."
    )


def _shortfall(found: Predictive, own: Mapping[str, Step]) -> Part:
    if pd.isna(found.shortfall):
        return None
    if found.beta is not None:
        which = "given" if "phi_given" in own else "standard's"
        return (
            f"The {which} φ then has β = {found.beta:.2f}, where {own['beta_0'].value:g} is meant."
        )
    return (
        f"It falls under the standard's design value {figure(100 * found.shortfall, digits=2)} % "
        f"of the time, where {figure(100 * found.target, digits=3)} % is meant."
    )


def _with_unit(value: float, step: Step) -> str:
    return figure(value) if pd.isna(value) else f"{figure(value)} {step.unit or ''}".strip()


def intervals(steps: tuple[Step, ...], method: str | None) -> Part:
    """An interval stands beside the estimate that it belongs to."""
    sure = [step for step in steps if step.interval]
    if method != "likelihood":
        said = "; ".join(f"{s.symbol} {range_text(s.interval)}" for s in sure)
        return said and f"95 % {method or 'confidence'} intervals: {said}."
    said = "; ".join(
        f"{s.symbol} = {figure(s.population)} ({range_text(s.interval)})" for s in sure
    )
    return said and (
        "With the estimated mean and scatter of the whole population in place of the sample's, the "
        f"standard's formula would give, with 95 % intervals: {said}."
    )


def other_intervals(by_method: Mapping[str, Interval], method: str | None, symbol: str) -> Part:
    if method == "bootstrap" or "bootstrap" not in by_method:
        return None
    return (
        f"A bootstrap of whole laboratories gives {symbol} {range_text(by_method['bootstrap'])}, "
        "which is too narrow unless there are many."
    )


def situations(found: tuple[Situation, ...]) -> Part:
    if not found:
        return None
    by = "design situation" if found[0].live_to_dead is None else "ratio of live to dead load"
    return [f"By {by}:", _situations_table(found)]


def subsets(found: tuple[Subset, ...], symbol: str) -> Part:
    remarks = [f"{s.group}: {s.remark}" for s in found if s.remark]
    return ["By group:", _subsets_table(found, symbol), remarks] if found else None


def more_tests(points: tuple[Projection, ...], symbol: str) -> Part:
    table = pd.DataFrame({"tests": [symbol], **{f"{p.n:,}": [figure(p.value)] for p in points}})
    return ["With more tests at the same mean and scatter:", table] if points else None


def basis(steps: tuple[Step, ...]) -> Part:
    shown = [f"{symbol} = {value}" for symbol, value in basic_figures(steps).items()]
    return f"The standard's figures follow from {listed(shown, len(shown))}."


def basic_figures(steps: Iterable[Step]) -> dict[str, str]:
    """The statistics and the assumed constants, without the steps between them."""
    return {
        _marked(step): f"{_shown(step.value)} {step.unit or ''}".strip()
        for step in steps
        if not pd.isna(step.value) and (step.source == "given" or step.symbol in _BASIS)
    }


def steps_table(steps: tuple[Step, ...]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "symbol": _marked(step),
            "value": f"{_shown(step.value)} {step.unit or ''}".strip(),
            "meaning": step.meaning,
            "from": step.source,
        }
        for step in steps
    )


def _marked(step: Step) -> str:
    return step.symbol + ("" if step.confirmed else " †")


def _shown(value: float) -> str:
    """Constants and counts as they are written, and the rest with enough digits to check by."""
    return f"{value:,g}" if value == round(value, 3) and value < 1e3 else figure(value, digits=5)


def _situations_table(situations: tuple[Situation, ...]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **_needed(s),
            "beta": f"{s.beta:.3f}",
            "beta by sampling": f"{s.beta_sampled:.3f} ± {s.beta_sampled_stderr:.3f}",
            **{f"alpha_{name}": f"{alpha:.3f}" for name, alpha in s.alpha.items()},
        }
        for s in situations
    )


def _needed(s: Situation) -> dict[str, str]:
    if s.live_to_dead is not None:
        return {"L/D": f"{s.live_to_dead:g}", "phi for the target": f"{s.phi:.3f}"}
    return {
        "situation": s.label,
        "sized by": s.combination,
        "R_n needed": figure(s.multiplier, digits=5),
        "phi": f"{s.phi:.3f}",
        "gamma_M": f"{s.gamma_M:.3f}",
    }


def _subsets_table(subsets: tuple[Subset, ...], symbol: str) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "group": s.group,
            "n": s.n,
            "mean": figure(s.mean),
            "cov": figure(s.cov, digits=3),
            symbol: figure(s.value),
        }
        for s in subsets
    )
