"""A proposal in words and tables.

Here γ_M always divides the formula as a designer evaluates it. The ratio of the characteristic to
the design value, which EN 1990 D8 calls γ_M too, is left out.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from strutcal.calibration.factors import wording as of_factors
from strutcal.calibration.factors.records import Step
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.factors.symbols import Role
from strutcal.calibration.proposals.records import CurrentRule, Influence, ProposedRule, Shortfall
from strutcal.data.errors import counted, listed
from strutcal.data.result import Part, Parts
from strutcal.data.rounding import figure

_EXTREMES = 5  # specimens shown at each end
_REACHES = {True: "yes", False: "no", None: "–"}
_OTHER_MEANINGS = ("k_n", "k_inf", "p_k", "characteristic", "gamma_M", "k_c", "gamma_M_star")
_OF_A_GIVEN_FACTOR = ("phi_given", "C_Omega", "Omega")


_BANDS = (
    "Reliability along each input. The mean and CoV are of test ÷ predicted in that range alone. "
    "β comes from all the tests, so it is the same in each range unless there is a trend:"
)


def parts(proposal: ProposedRule) -> Parts:
    on_method = proposal.factor.blocks("method notes")
    notes = [notice.message for notice in proposal.notices if notice.level == "note"]
    return {
        "finding": verdict(proposal),
        "validity": [validity(proposal), *shortfalls(proposal)],
        "changes": changes(proposal),
        "rules": [
            proposal.formula,
            nominal_values(proposal),
            _adjustment(proposal),
            rules_table(proposal),
        ],
        "rounding": rounding(proposal),
        "limits": ["Limits of validity:", limits_table(proposal)]
        if proposal.limits or proposal.kinds
        else None,
        "calculation": calculation(proposal),
        "specimens": changes_table(proposal),
        "bands": [_BANDS, bands_table(proposal)] if proposal.bands else None,
        "factor": [
            proposal.factor.title,
            of_factors.steps_table(steps(proposal)),
            proposal.factor.blocks("tails", "situations", "method notes"),
        ],
        "unconfirmed": of_factors.UNCONFIRMED if _is_unconfirmed(proposal) else None,
        "notes": [note for note in notes if note not in on_method],
    }


def finding(proposal: ProposedRule) -> str:
    text = [verdict(proposal), validity(proposal), *shortfalls(proposal), changes(proposal)]
    return " ".join(filter(None, text))


def verdict(proposal: ProposedRule) -> str:
    values = [
        f"{name} = {_rounded(proposal, name)} {proposal.units.get(name, '')}".strip()
        for name in proposal.coefficients
    ]
    rule = listed([*values, f"{proposal.symbol} = {_factor(proposal.value)}"], 30)
    standard = proposal.procedure.name + (" †" if _is_unconfirmed(proposal) else "")
    text = f"Proposed: {rule}. On {counted(proposal.n, 'test')}, the rule meets the formula of "
    text += standard + _index(proposal.beta)
    predictive = f"the predictive value for {_new_specimen(proposal)}"
    target = f"The target is β = {proposal.target_beta:.3g}" if proposal.target_beta else ""
    if proposal.meets_predictive:
        governs = "predictive value" if proposal.governs == "predictive" else "standard's formula"
        index = _index(proposal.predictive_beta)
        return f"{text} and {predictive}{index}. {target}, and the {governs} governs."
    if proposal.predictive_beta is None or not proposal.target_beta:
        return f"{text}. There is no predictive value to check it against."
    verb = "also meets" if proposal.predictive_beta >= proposal.target_beta else "does not meet"
    return f"{text}. It {verb} {predictive}{_index(proposal.predictive_beta)}. {target}."


def validity(proposal: ProposedRule) -> str:
    text = [_limits_in_words(proposal), _lowest_index(proposal)]
    if proposal.unchecked:
        text.append(
            f"Its reliability along {listed(proposal.unchecked)} could not be checked, since "
            "there are too few values or too many categories."
        )
    return " ".join(filter(None, text))


def _lowest_index(proposal: ProposedRule) -> str:
    """Limits that are not narrowed can still hold a β between the target and `least_beta`."""
    curves = [curve for curve in proposal.curves if curve.sets_limits]
    if proposal.narrowed or not (curves and proposal.least_beta and proposal.target_beta):
        return ""
    curve = min(curves, key=lambda curve: min(curve.beta))
    beta = min(curve.beta)
    if not proposal.least_beta <= beta < proposal.target_beta - 0.05:
        return ""
    at = _value_of(proposal, curve.input, curve.values[curve.beta.index(beta)])
    return (
        f"The predictive β falls to {beta:.1f} where {curve.input} is {at}. That is below the "
        f"target, but not below the {proposal.least_beta:.2g} accepted at a limit of validity."
    )


def _value_of(proposal: ProposedRule, name: str, at: float | str) -> str:
    return at if isinstance(at, str) else f"{span(at, at)} {proposal.units.get(name, '')}".strip()


def _limits_in_words(proposal: ProposedRule) -> str:
    if not (proposal.limits or proposal.kinds):
        return ""
    if not proposal.narrowed:
        if proposal.least_beta is None:
            return "Its limits are those of the tests. Its reliability along them was not checked."
        return "It is valid over the range of the tests."
    cuts = [_narrowing(proposal, name) for name in proposal.narrowed]
    return (
        f"It is valid only for {listed(cuts)}: beyond that, some specimens would have a β below "
        f"{proposal.least_beta:.2g}. This leaves out {proposal.beyond_limits:,} of the tests."
    )


def shortfalls(proposal: ProposedRule) -> Iterator[str]:
    for found in proposal.shortfalls:
        name, unit = found.input, proposal.units.get(found.input, "")
        at = _value_of(proposal, name, found.at)
        yield (
            f"It falls short of the target along {name}, which the formula does not use: "
            f"β = {found.beta:.1f} where {name} is {at}{_where_it_holds(proposal, found, unit)}."
        )


def changes(proposal: ProposedRule) -> str:
    if not (old := proposal.in_force):
        return ""
    each = [change.change for change in old.changes]
    if _percent(min(each)) == _percent(max(each)):
        change = _percent(old.mean_change)
        return f"Against the current rule, every design resistance changes by {change}."
    return (
        f"Against the current rule, the design resistance changes by {_percent(old.mean_change)} "
        f"on average, between {_percent(min(each))} and {_percent(max(each))}. It rises for "
        f"{old.gain or 'none'} of the specimens and falls for {old.lose or 'none'}."
    )


def nominal_values(proposal: ProposedRule) -> str:
    if not proposal.biases:
        return ""
    each = [f"{name} (the tests' mean value ÷ {bias:g})" for name, bias in proposal.biases.items()]
    return (
        f"The rule, its limits and its design resistances take the nominal value of "
        f"{listed(each)}. A mean value in its place would change the rule's reliability."
    )


def _adjustment(proposal: ProposedRule) -> str:
    if not (proposal.given and proposal.refitted):
        return ""
    return (
        f"Since {proposal.symbol} is given, the coefficients are moved from the refit's values as "
        "well as rounded, so that the rule reaches the target with it."
    )


def rounding(proposal: ProposedRule) -> str:
    cost = f"{100 * proposal.reserve:.1f} %" if proposal.reserve >= 0.001 else "under 0.1 %"
    return f"Rounding leaves a reserve of {cost}: the tests support that much more resistance."


def influence(found: Influence) -> dict[str, str]:
    tests = listed(found.tests)
    if found.laboratory is not None:
        tests = f"the laboratory {found.laboratory} ({counted(len(found.tests), 'test')})"
    way = "higher" if found.change > 0 else "lower"
    return {"tests": tests, "change": f"{100 * abs(found.change):.1f} % {way}"}


def rules_table(proposal: ProposedRule) -> pd.DataFrame:
    symbol, old = proposal.symbol, proposal.in_force
    columns = {}
    if old:
        alike = old.coefficients if old.formula == proposal.formula else {}
        factor = _factor(old.factor) + (" (assumed)" if old.factor_assumed else "")
        columns["current"] = {name: f"{value:.4g}" for name, value in alike.items()}
        columns["current"] |= {symbol: factor} | _required(symbol, old)
    if proposal.refitted:
        columns["refit"] = {name: figure(value) for name, value in proposal.refitted.items()}
    columns["proposed"] = {name: _rounded(proposal, name) for name in proposal.coefficients}
    columns["proposed"] |= {symbol: _factor(proposal.value)} | _required(symbol, proposal)
    return _side_by_side(columns)


def calculation(proposal: ProposedRule) -> Part:
    """The two required factors, each under the very statistics that give it."""
    rules: dict[str, tuple[ProposedRule | CurrentRule, FactorResult]] = {}
    if (old := proposal.in_force) and old.calculation:
        rules["current"] = old, old.calculation
    rules["proposed"] = proposal, proposal.factor
    method, required = proposal.procedure, f"required {proposal.symbol}"
    basic = method.symbols_with(Role.BASIC)
    own = {
        name: of_factors.basic_figures(_relevant(result), basic)
        | {required: _three(rule.supported)}
        for name, (rule, result) in rules.items()
    }
    covs = [f"{100 * cov:g} % in {name}" for name, cov in proposal.input_covs.items()]
    text: list[Part] = [f"V_rt follows from an assumed CoV of {listed(covs)}."] if covs else []
    how = _required_factor(proposal, method.equation({s.symbol: s for s in proposal.factor.steps}))
    text += [f"By the standard, {how}:", _side_by_side(own)]
    if proposal.predictive is None:
        return text
    predictive = {
        name: {"mean, m": figure(new.mean), "CoV, V": figure(new.cov)}
        | {"fractile factor, k": _three(new.k), required: _three(rule.predictive)}
        for name, (rule, result) in rules.items()
        if (new := result.predictive)
    }
    how = _required_factor(proposal, method.predictive_equation())
    lead = f"For {_new_specimen(proposal)}, test ÷ predicted has these statistics, and {how}:"
    return [*text, lead, _side_by_side(predictive)]


def steps(proposal: ProposedRule) -> tuple[Step, ...]:
    """The standard's calculation, ending in the rule's own factor."""
    found = [*_relevant(proposal.factor)]
    if not proposal.phi:
        ratio = proposal.procedure.design_symbol
        source = f"{'r_n' if ratio == 'design' and 'r_n' in proposal.factor else 1} ÷ {ratio}"
        found.append(Step("gamma_M", r"\gamma_M", proposal.supported, "required factor", source))
    return tuple(replace(step, interval=None) for step in found)


def changes_table(proposal: ProposedRule) -> pd.DataFrame:
    """The specimens at both ends."""
    ranked = sorted(proposal.in_force.changes if proposal.in_force else (), key=lambda c: c.change)
    has_unit = proposal.model.unit not in (None, "1") and not proposal.model.logarithm_base
    unit = f" ({proposal.model.unit})" if has_unit else ""
    return pd.DataFrame(
        {
            "specimen": change.specimen,
            f"current{unit}": figure(change.old),
            f"proposed{unit}": figure(change.new),
            "change": _percent(change.change),
        }
        for change in [*ranked[:_EXTREMES], *ranked[_EXTREMES:][-_EXTREMES:]]
    )


def limits_table(proposal: ProposedRule) -> pd.DataFrame:
    def ranged(name: str, ends: tuple[float, float]) -> str:
        return f"{span(*ends)} {proposal.units.get(name, '')}".strip()

    rows = [
        (name, ranged(name, ends), ranged(name, proposal.tested[name]))
        for name, ends in proposal.limits.items()
    ]
    rows += [
        (name, listed(kinds, 12), listed(proposal.tested_kinds[name], 12))
        for name, kinds in proposal.kinds.items()
    ]
    table = pd.DataFrame(rows, columns=["input", "valid for", "tested"])
    nominal = [f"{name}, nominal" if name in proposal.biases else name for name in table["input"]]
    return table.assign(input=nominal)


def bands_table(proposal: ProposedRule) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "input": band.input,
            "range": f"{band.label} {proposal.units.get(band.input, '')}".strip(),
            "tests": band.n,
            "mean": _three(band.mean),
            "CoV": _three(band.cov),
            "predictive β": "–" if band.beta is None else f"{band.beta:.2f}",
            f"required {proposal.symbol}": _three(band.supported),
            "reaches the target": _REACHES[band.reaches],
        }
        for band in proposal.bands
    )


def span(low: float, high: float) -> str:
    """Four digits at most, and no zeros that were never measured."""
    ends = (figure(low), figure(high))
    bare = (end.rstrip("0").rstrip(".") if "." in end and "e" not in end else end for end in ends)
    return " to ".join(dict.fromkeys(bare))


def _narrowing(proposal: ProposedRule, name: str) -> str:
    if name in proposal.kinds:
        return f"{name} = {' or '.join(proposal.kinds[name])}"
    low, high = proposal.limits[name]
    relation = "=" if low == high else "from"
    return f"{name} {relation} {span(low, high)} {proposal.units.get(name, '')}".strip()


def _where_it_holds(proposal: ProposedRule, found: Shortfall, unit: str) -> str:
    if found.holds is None:
        return ""
    low, high = found.holds[0], found.holds[-1]
    if isinstance(low, str) or isinstance(high, str):
        where = f"for {listed(map(str, found.holds))}"
    else:
        where = f"from {span(low, high)} {unit}".strip()
    return f", and it is at least {proposal.least_beta:.2g} only {where}"


def _required(symbol: str, rule: ProposedRule | CurrentRule) -> dict[str, str]:
    return {
        f"required {symbol}, by the standard": _three(rule.supported),
        f"required {symbol}, predictive": _three(rule.predictive),
        "β, by the standard": "–" if rule.beta is None else f"{rule.beta:.2f}",
        "β, predictive": "–" if rule.predictive_beta is None else f"{rule.predictive_beta:.2f}",
    }


def _required_factor(proposal: ProposedRule, equation: str | None) -> str:
    if equation is None:
        return f"the required {proposal.symbol} follows from {proposal.procedure.name}"
    if proposal.phi:
        return f"the required φ is {equation}"
    expression, comma, definitions = equation.partition(", where")
    nominal = "r_n" if "r_n" in proposal.factor else "1"
    return f"the required γ_M is {nominal} ÷ ({expression}){comma}{definitions}"


def _relevant(result: FactorResult) -> list[Step]:
    return [s for s in result.steps if s.symbol not in (*_OTHER_MEANINGS, *_OF_A_GIVEN_FACTOR)]


def _side_by_side(columns: dict[str, dict[str, str]]) -> pd.DataFrame:
    rows = [row for row, cell in columns["proposed"].items() if cell != "–"]
    cells = {name: [column.get(row, "") for row in rows] for name, column in columns.items()}
    return pd.DataFrame({"": rows, **cells})


def _is_unconfirmed(proposal: ProposedRule) -> bool:
    return not all(step.confirmed for step in _relevant(proposal.factor))


def _new_specimen(proposal: ProposedRule) -> str:
    found = proposal.factor.predictive
    has_laboratories = found and "laboratories" in found.allows_for
    return "a specimen from a new laboratory" if has_laboratories else "a new specimen"


def _index(beta: float | None) -> str:
    return "" if beta is None else f" (β = {beta:.2f})"


def _rounded(proposal: ProposedRule, name: str) -> str:
    return figure(proposal.coefficients[name], digits=proposal.digits)


def _factor(value: float) -> str:
    return np.format_float_positional(value, min_digits=2)


def _three(value: float | None) -> str:
    return "–" if value is None or np.isnan(value) else f"{value:.3f}"


def _percent(share: float) -> str:
    return f"{100 * share:+.1f} %".replace("-", "−")
