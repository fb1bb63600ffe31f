"""Units, counts and estimates as a reader sees them."""

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting.notices import FEW_TESTS
from strutcal.calibration.fitting.records import Estimate, ModelScore
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.binding import Computed
from strutcal.data.rounding import figure, range_text
from strutcal.reports.typesetting.symbols import readable, unit_text

NOT_INDEPENDENT = (
    "Each coefficient is refitted to the surviving test data of its own paper. "
    "This checks the paper's consistency, and is not an independent validation."
)
_FINEST_MEAN = 0.01  # as an uncertainty: three decimals at the most


def titled(name: str, unit: str | None) -> str:
    """A name or an expression, for an axis or the head of a column."""
    return f"{readable(name)} ({unit_text(unit)})" if unit_text(unit) else readable(name)


def title_of(quantity: Computed) -> str:
    return quantity.label or readable(quantity.name)


def heading(quantity: Computed) -> str:
    unit = unit_text(quantity.unit)
    return f"{title_of(quantity)} ({unit})" if unit else title_of(quantity)


def model_name(model: ModelScore) -> str:
    """Its name, or its formula if it has none."""
    return readable(model.name) if model.name == model.formula else model.name


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit_text(unit)}".rstrip()


def as_given(value: object) -> str:
    """A cell or a published value, with the digits that it has, up to six."""
    if isinstance(value, str):
        return value
    if not isinstance(value, int | float) or value != value:
        return "–"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:,.6g}"


def errata_text(count: int) -> str:
    return "1 erratum" if count == 1 else f"{count:,} errata"


def weaknesses(analysis: Analysis, estimate: Estimate) -> list[str]:
    few = any(notice.code == FEW_TESTS.code for notice in analysis.notices)
    found = {"indirect": analysis.indirect, "poorly determined": estimate.weak}
    found["from few tests"] = few and not any(found.values())
    return [weakness for weakness, applies in found.items() if applies]


def interval_text(estimate: Estimate) -> str:
    return range_text(estimate.interval, estimate.stderr)


def fitted_values(fit: FitResult) -> list[str]:
    return [
        with_unit(f"{readable(name)} = {figure(c.estimate, c.stderr)}", c.unit)
        for name, c in fit.coefficients.items()
    ]


def mean_text(fit: FitResult, mean: float | None = None) -> str:
    """The fit's mean of test ÷ predicted, or another mean of as many tests."""
    stderr = max(fit.ratio.stderr or 0.0, _FINEST_MEAN)
    return figure(fit.ratio.mean if mean is None else mean, stderr)


def ratio_text(fit: FitResult) -> str:
    scatter = "" if fit.ratio.cov is None else f" and a CoV of {figure(fit.ratio.cov, digits=3)}"
    laboratories = ", allowing for laboratories" if fit.pooled else ""
    return f"a mean of {mean_text(fit)}{scatter}{laboratories}"
