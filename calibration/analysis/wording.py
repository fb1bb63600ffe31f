"""An analysis as paragraphs and tables, with any categories side by side."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from strutcal.calibration.analysis.records import Exclusion, Factor, Findings, Variant
from strutcal.calibration.categories.differences import Difference
from strutcal.calibration.categories.splitting import spelled
from strutcal.calibration.factors.notices import NO_APPROVAL
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.fitting.wording import estimate_cells, none_fits, stated_p
from strutcal.data.errors import counted, listed
from strutcal.data.result import Part
from strutcal.data.rounding import figure, range_text

INDIRECT = "This refit is indirect: the tests do not measure the coefficient itself."
_SYMBOLS = {"phi": "φ", "Omega": "Ω", "gamma_M": "γ_M", "gamma_M_star": "γ_M*", "beta": "β"}
_TEST_STATISTICS = ("P_m", "V_P", "b", "V_delta", "V_rt", "r_n", "m_X", "m_y", "V_X")
_MOST_RANGES = 4


def variants(found: Iterable[Variant]) -> Part:
    table = pd.DataFrame(
        {"variant": variant.label, "tests": f"{variant.fit.n:,}", "coefficient": name}
        | estimate_cells(c)
        for variant in found
        for name, c in variant.fit.coefficients.items()
    )
    return ["Sensitivity of the refit to its assumptions:", table] if len(table) else None


def heading(found: Findings) -> str:
    """The text above a table by category."""
    fit = found.leading_fit
    methods = dict.fromkeys(factor.label or factor.result.title for factor in found.factors)
    is_ranking = found.comparison and not found.fit
    return "\n".join([*([fit.formula] if fit and not is_ranking else []), *methods])


def caveats(whole: Findings, categories: Iterable[Findings]) -> str:
    """The text below a table by category."""
    fit = whole.leading_fit
    has_factors = any(category.factors or category.proposal for category in categories)
    notes = fit.model.notes if fit else ()
    return "\n".join([*notes, NO_APPROVAL.wording] if has_factors else notes)


def factor(found: Factor, *, in_full: bool) -> Part:
    if in_full:
        return [found.label, found.result, found.fit.model.notes if found.fit else None]
    return f"{found.label}: {found.result.finding}".removeprefix(": ")


def left_out(exclusion: Exclusion) -> str:
    if exclusion.condition:
        return f"Not selected: {counted(len(exclusion.rows), 'row')} ({exclusion.reason})."
    return f"Left out ({exclusion.reason}): {listed(exclusion.specimens)}."


def by_category(categories: Sequence[Findings]) -> Part:
    by = categories[0].category
    rows = [
        {text: spelled(value) for text, value in c.category.items()} | _cells(c) for c in categories
    ]
    columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    of_text = (*by, "best", "tested", "valid for")
    figures = [cell for row in rows for key, cell in row.items() if key not in of_text]
    legend = {
        "The mean and the coefficient of variation (CoV) are of test ÷ predicted.": "mean"
        in columns,
        "Published values are in brackets.": any("(" in cell for cell in figures),
        "P_m and V_P are the mean and CoV of test ÷ predicted.": "P_m" in columns,
        "b and V_delta are the mean correction and the error CoV of EN 1990, D8.": "V_delta"
        in columns,
        "A predictive value is based on the distribution of a new test result.": any(
            "predictive " in column for column in columns
        ),
        "The change is the mean change in design resistance from the current rule.": "change"
        in columns,
    }
    return [
        pd.DataFrame(rows, columns=list(columns)).fillna("–"),
        " ".join(filter(legend.get, legend)),
    ]


def estimates(categories: Sequence[Findings]) -> Part:
    table = pd.DataFrame(
        {
            "category": category.title,
            "coefficient": name,
            "estimate": figure(c.estimate, c.stderr),
            "95 % interval": range_text(c.interval, c.stderr),
            "verdict": c.verdict,
        }
        for category in categories
        for name, c in category.estimates.items()
    )
    return ["Each category's coefficients:", table] if len(table) else None


def ranges(categories: Sequence[Findings]) -> Part:
    table = pd.DataFrame(
        {"category": c.title} | {name: _span(ends) for name, ends in _ranges(c).items()}
        for c in categories
        if _ranges(c)
    )
    title = "Limits of validity:" if any(c.proposal for c in categories) else "The range tested:"
    return [title, table.fillna("–")] if len(table) else None


def shared(common: Mapping[str, Estimate]) -> str:
    estimated = [
        f"{name} = {figure(c.estimate, c.stderr)} ({range_text(c.interval, c.stderr)})"
        for name, c in common.items()
    ]
    text = f"Shared by all categories, with 95 % intervals: {listed(estimated, 30)}."
    return text if estimated else ""


def differences(found: Iterable[Difference], common: Mapping[str, Estimate]) -> str:
    return "\n".join(_difference(d, bool(set(d.coefficients) & set(common))) for d in found)


def _difference(found: Difference, is_shared: bool) -> str:
    what = listed(found.coefficients, 30) or "the mean of test ÷ predicted"
    if found.p_value is None:
        return f"The tests cannot show whether the categories differ in {what}."
    p = stated_p(found.p_value)
    if not found.differ:
        support = ", which supports a shared value" if is_shared else ""
        return f"The categories do not differ significantly in {what} ({p}){support}."
    advice = "a shared value is not supported" if is_shared else "each needs its own value"
    return f"The categories differ significantly in {what} ({p}): {advice}."


def _cells(category: Findings) -> dict[str, str]:
    fit, rule = category.leading_fit, category.proposal
    row = {}
    if category.fit or not category.comparison:
        for name, c in category.estimates.items():
            value = f"{rule.coefficients[name]:g}" if rule else figure(c.estimate, c.stderr)
            title = name if c.unit in (None, "1") else f"{name}, {c.unit}"
            row[title] = _with_published(value, c.published)
    row["n"] = f"{category.count:,}"
    if fit:
        if not (rule or category.factors):  # a factor has statistics of its own
            row["mean"] = figure(fit.ratio.mean, digits=3)
            row["CoV"] = figure(fit.ratio.cov, digits=3)
        if fit.joint and fit.published_ratio and not rule:
            verdict = "consistent" if fit.joint.agrees else "differs"
            row["as published"] = f"mean {figure(fit.published_ratio.mean, digits=3)}, {verdict}"
    if (ranking := category.comparison) and ranking.ranked:
        caveat = " (not significantly)" if ranking.clear_lead is False else ""
        row["best"] = "none fits" if none_fits(ranking.models) else ranking.models[0].name + caveat
    for factor in category.factors:
        prefix = f"{factor.label or factor.result.method}: " if len(category.factors) > 1 else ""
        row |= _statistics(factor.result, prefix)
        for symbol, size in factor.result.figures.items():
            published = category.published_factors.get(symbol)
            title = prefix + _SYMBOLS.get(symbol, symbol)
            row[title] = _with_published(figure(size, digits=3), published)
        if predictive := factor.result.predictive:
            symbol = _SYMBOLS.get(predictive.symbol, predictive.symbol)
            supported = predictive.figures.get(predictive.symbol)
            row[f"{prefix}predictive {symbol}"] = figure(supported, digits=3)
    if rule:
        published = category.published_factors.get("phi" if rule.phi else "gamma_M")
        row |= {} if category.factors else _statistics(rule.factor)
        row[f"{rule.symbol} by the standard"] = figure(rule.supported, digits=3)
        row[f"predictive {rule.symbol}"] = figure(rule.predictive, digits=3)
        row[f"{rule.symbol} proposed"] = _with_published(f"{rule.value:g}", published)
        if rule.in_force:
            row["change"] = f"{100 * rule.in_force.mean_change:+.1f} %"
    if found := _ranges(category):
        shown = [f"{name} {_span(ends)}" for name, ends in found.items()][:_MOST_RANGES]
        row["valid for" if rule else "tested"] = "; ".join(shown)
    return row


def _statistics(result: FactorResult, prefix: str = "") -> dict[str, str]:
    shown = (step for step in result.steps if step.symbol in _TEST_STATISTICS and step.value)
    return {prefix + step.symbol: figure(step.value, digits=3) for step in shown}


def _ranges(category: Findings) -> Mapping[str, tuple[float, float]]:
    """A proposal's limits of validity, the narrowed ones first; or else the range of the tests."""
    if not (rule := category.proposal):
        return category.tested
    return dict(sorted(rule.limits.items(), key=lambda limit: limit[0] not in rule.narrowed))


def _with_published(value: str, published: float | None) -> str:
    return value if published is None else f"{value} ({published:g})"


def _span(ends: tuple[float, float]) -> str:
    return "–".join(dict.fromkeys(figure(end, digits=3) for end in ends))
