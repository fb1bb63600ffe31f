"""The result of `fit`, `compare`, `factor` and `propose`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from strutcal.calibration.analysis import wording
from strutcal.calibration.analysis.prediction import predict_by_category
from strutcal.calibration.analysis.records import (
    Attributes,
    Exclusion,
    Findings,
    Provenance,
    Variant,
)
from strutcal.calibration.categories.differences import Difference
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.fitting.results import Comparison, FitResult
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.formula.model import Model
from strutcal.data.notices import Notice
from strutcal.data.result import NOT_IN_JSON, Noticed, Parts, Result, plain
from strutcal.data.table import Table

_METHODS = ("predict", "bands", "laboratories", "leave_one_out", "figures")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(Findings, Noticed, Attributes):
    """The results of a study: its refit, comparison, design factors and proposal.

    It prints as the terminal does, and in a notebook it also shows its chart. ``to_text`` with
    ``verbose=True`` gives every detail, and ``to_dict`` gives the JSON.

    The attributes of the main result are available directly, as in the JSON: ``coefficients``,
    ``ratio`` and ``predict`` of a `FitResult`, ``models`` of a `Comparison`, or ``phi`` of a
    `FactorResult`.

    Attributes
    ----------
    fit : FitResult or None
        The refit of the study's formula.
    comparison : Comparison or None
        The ranking of its models.
    factors : tuple
        Each design factor, with its ``label``, its ``result`` and the ``fit`` behind it.
    proposal : Proposal or None
        The proposed design rule.
    categories : tuple of Analysis
        The results for each category, if ``by`` was given.
    shared : dict
        The estimates of the coefficients that all categories share.
    differences : tuple
        The significance tests of differences between the categories.
    variants : tuple
        The refit under each of the study's variants.
    excluded : tuple
        The tests that were left out, with the reasons.
    notices : tuple
        The warnings and notes, each with a stable ``code``, a ``level`` and a ``message``.
    provenance : object
        The study, the data's hash, the seed and the library versions, to repeat the analysis.

    See Also
    --------
    fit, compare, factor, propose : The functions that return an analysis.
    write_report : Write it as a report.
    """

    name: str
    source: str
    summary: str
    assumptions: tuple[str, ...]
    indirect: bool
    headline: str | None  # the coefficient that the main report opens with
    reading_notes: tuple[str, ...]  # the guesses made in reading a file
    excluded: tuple[Exclusion, ...]
    variants: tuple[Variant, ...]
    categories: tuple["Analysis", ...] = ()
    differences: tuple[Difference, ...] = ()  # among the categories
    for_proposal: bool = field(default=False, metadata=NOT_IN_JSON)  # the refit is only a step
    notices: tuple[Notice, ...]  # of the study and of all its results
    provenance: Provenance
    table: Table = field(metadata=NOT_IN_JSON)  # every row, the excluded ones too
    along: Computed | None = field(metadata=NOT_IN_JSON)  # the axis to draw the tests along
    ordinate: Computed | None = field(metadata=NOT_IN_JSON)  # what to plot against it
    labels: Mapping[str, str] = field(metadata=NOT_IN_JSON)  # for axes, by a quantity's name
    # By formula: its model on the excluded rows, where it can be evaluated there.
    excluded_models: Mapping[str, Model] = field(metadata=NOT_IN_JSON)
    # Gives its chart as HTML. It is passed in, since this package may not import the reports.
    draw: Callable[["Analysis"], str] = field(metadata=NOT_IN_JSON)

    DETAIL = ("refit", "variants", "estimates", "ranges", "each category", "all tests")

    def __post_init__(self) -> None:
        vars(self).update(self._category_attributes)
        for result in reversed(self._leading):
            methods = {name: getattr(result, name) for name in _METHODS if hasattr(result, name)}
            for name, value in (vars(result) | methods).items():
                if not name.startswith("_"):
                    vars(self).setdefault(name, value)
        if self.categories and (pooled := self.leading_fit):
            plain_numbers = bool(self.provenance.study.get("plain_numbers"))
            vars(self)["predict"] = partial(
                predict_by_category, self.categories, pooled.model, plain_numbers=plain_numbers
            )

    @property
    def main(self) -> FitResult | Comparison | FactorResult:
        return self.fit or self.comparison or self.factors[0].result

    @property
    def notes(self) -> tuple[str, ...]:
        own = self.main.notes if self._leading else ()
        return tuple(dict.fromkeys([*own, *super().notes]))

    @property
    def _leading(self) -> list[Result]:
        """The results whose attributes are copied. A category may have none."""
        if not (self.fit or self.comparison or self.factors):
            return []
        return [*filter(None, dict.fromkeys([self.leading_fit, self.main]))]

    @property
    def _category_attributes(self) -> dict[str, Any]:
        if not self.category:
            return {}
        return {"n": self.count, "coefficients": self.estimates, "tested": self.tested}

    def __getitem__(self, symbol: str) -> float:
        if not self.factors:
            raise KeyError(symbol)
        return self.factors[0].result[symbol]

    def __contains__(self, symbol: object) -> bool:
        return bool(self.factors) and symbol in self.factors[0].result

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.draw(self)

    def to_dict(self) -> dict[str, Any]:
        own = super().to_dict()
        del own["fit"]
        if self.comparison and not self.fit:
            del own["comparison"]
        taken = {key: value for result in self._leading for key, value in result.to_dict().items()}
        keys = taken | {key: value for key, value in own.items() if value or key not in taken}
        # A category that has no result, or only part of one, has the keys all the same.
        keys["categories"] = [dict.fromkeys(keys) | category for category in keys["categories"]]
        return keys | {key: plain(value) for key, value in self._category_attributes.items()}

    @property
    def _results(self) -> Parts:
        in_full = not (self.fit or self.comparison)
        return {
            "proposal": self.proposal,
            "fit": None if self.for_proposal else self.fit,
            "refit": self.fit if self.for_proposal else None,
            "variants": wording.variants(self.variants),
            "comparison": self.comparison,
            "factors": [wording.factor(factor, in_full=in_full) for factor in self.factors],
        }

    def parts(self) -> Parts:
        results = self._results
        if self.categories:
            results = {
                "categories": [wording.heading(self), wording.by_category(self.categories)],
                "shared": wording.shared(self.shared),
                "difference": wording.differences(self.differences, self.shared),
                "caveats": wording.caveats(self, self.categories),
                "estimates": wording.estimates(self.categories),
                "ranges": wording.ranges(self.categories),
                "each category": [[f"{c.title}:", *c._results.values()] for c in self.categories],
                "all tests": ["All tests together:", *results.values()],
            } | dict.fromkeys(results)
        return {
            "title": [self.title, self.summary, wording.INDIRECT if self.indirect else None],
            **results,
            "reading": self.reading_notes,
            "left out": [wording.left_out(exclusion) for exclusion in self.excluded],
            "assumptions": [f"Assumed: {assumption}" for assumption in self.assumptions],
        }
