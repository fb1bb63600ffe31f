"""A proposed rule, as a committee attaches it to a ballot."""

from collections.abc import Iterator

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.calculation import NO_APPROVAL
from strutcal.calibration.proposals import notices, wording
from strutcal.calibration.proposals.results import Proposal
from strutcal.reports.charts.factors import beta_chart, changes_chart
from strutcal.reports.charts.specimens import specimens_of
from strutcal.reports.content.sections import factors, formulas, rules
from strutcal.reports.parts import (
    Conclusion,
    Details,
    Figure,
    Notes,
    Panels,
    Part,
    ReportSection,
    named_parts,
    other_parts,
)
from strutcal.reports.wording import titled

_PLACED = (
    *("finding", "validity", "changes", "rules", "rounding", "limits", "calculation"),
    *("specimens", "bands", "factor", "unconfirmed", "notes"),
)
_INFLUENCE = (notices.DEPENDS.code, notices.DEPENDS_STRONGLY.code, notices.ONE_LABORATORY.code)
_MOST_PANELS = 12


def parts(analysis: Analysis, proposal: Proposal, name: str = "") -> list[Part]:
    """`name` distinguishes its files from those of another category."""
    return [*motion(analysis, proposal, name), *evidence(analysis, proposal, name)]


def motion(analysis: Analysis, proposal: Proposal, name: str = "") -> Iterator[Part]:
    """What is voted on: the verdict, the limits of validity, the change, and the rule itself."""
    yield Conclusion(str(*proposal.blocks("finding")))
    yield from _named(proposal, name, "validity")
    for selection in filter(None, (exclusion.condition for exclusion in analysis.excluded)):
        condition = formulas.condition(analysis, selection)
        yield ("It covers only specimens with ", condition, ", as the tests were selected so.")
    yield from _named(proposal, name, "changes", "unconfirmed")
    yield from rules.parts(analysis, proposal)
    yield from (part for part in _named(proposal, name, "rules") if part != proposal.formula)
    yield from other_parts(proposal, _PLACED, name)
    influence = _influence(proposal)
    yield Notes("Warnings", [w for w in proposal.warnings if w not in influence], warning=True)
    yield Notes("Sensitivity of the rule", influence)
    yield NO_APPROVAL


def evidence(analysis: Analysis, proposal: Proposal, name: str = "") -> Iterator[Part]:
    limits = _named(proposal, name, "limits")
    if proposal.curves:
        charts = _reliability(analysis, proposal, name)
        yield ReportSection([*limits, *charts], "Reliability against each input")
    else:
        yield from limits
    if old := proposal.in_force:
        chart = changes_chart(specimens_of(analysis), old)
        found: list[Part] = [
            Figure(
                f"{name} changes chart", chart, "The change in each specimen’s design resistance."
            ),
            Details(
                named_parts(proposal, "specimens", prefix=f"{name} changed"),
                "The specimens that change most",
            ),
        ]
        yield ReportSection(found, "Comparison with the current rule")
    placed = (NO_APPROVAL, *_influence(proposal))
    notes = [note for note in map(str, proposal.blocks("notes")) if note not in placed]
    steps = factors.typeset_steps(_named(proposal, name, "factor"), wording.steps(proposal))
    found = [*_named(proposal, name, "calculation", "rounding"), Notes("Notes", notes)]
    yield ReportSection(
        [*found, Details(steps, "The factor, step by step")], "Calculation of the factor"
    )


def _named(proposal: Proposal, prefix: str, *names: str) -> list[Part]:
    return [*map(factors.in_greek, named_parts(proposal, *names, prefix=prefix))]


def _influence(proposal: Proposal) -> list[str]:
    return [notice.message for notice in proposal.notices if notice.code in _INFLUENCE]


def _reliability(analysis: Analysis, proposal: Proposal, name: str) -> Iterator[Part]:
    charts = []
    for curve in sorted(proposal.curves, key=lambda curve: not curve.has_trend)[:_MOST_PANELS]:
        title = titled(
            analysis.labels.get(curve.input, curve.input), proposal.units.get(curve.input)
        )
        title += ", nominal" if curve.input in proposal.biases else ""
        chart = beta_chart(proposal, curve, specimens_of(analysis), title)
        finding = "β includes a fitted trend." if curve.has_trend else "No trend of its own."
        caption = finding if curve.sets_limits else "Not an input of the formula."
        charts.append(Figure(f"{name} reliability along {curve.input}", chart, caption))
    caption = (
        "The blue line is the reliability index β of the proposed rule, allowing for statistical "
        "uncertainty. Its trends are those of the rounded rule, and are sought more readily than "
        "the refit’s, since they bear on safety. "
        "The dashed line is the target, and the dotted line is the lowest β accepted. "
        "A shaded range is outside the limits of validity. Each dot is a test, plotted at the β "
        "that the rule would have if the mean of test ÷ predicted equalled that test’s ratio."
    )
    yield Panels(charts, caption)
    yield Details(named_parts(proposal, "bands", prefix=name), "As a table", printed=False)
