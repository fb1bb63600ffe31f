"""What a factor method's formulas may use of the tests. See `FactorMethod.formulas`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.factors.samples.resistance import biases, input_covs
from strutcal.reports.workbook.book import Inputs
from strutcal.reports.workbook.predictions import Prediction
from strutcal.reports.workbook.terms import Term, applied, derived, expression

_TOTALS: dict[str, Callable[..., Any]] = {
    "COUNT": len,
    "SUM": np.sum,
    "AVERAGE": np.mean,
    "STDEV": lambda x: np.std(x, ddof=1) if len(x) > 1 else np.nan,
    "DEVSQ": lambda x: np.sum((x - x.mean()) ** 2),
    "SUMSQ": lambda x: x @ x,
    "SUMPRODUCT": np.dot,
    "CORREL": lambda x, y: np.corrcoef(x, y)[0, 1] if np.ptp(x) and np.ptp(y) else np.nan,
}


def total(function: str, *ranges: Term) -> Term:
    """An Excel function of the tests that are switched on."""
    counted = [cells.value[~np.isnan(cells.value)] for cells in ranges]
    text = f"{function}({','.join(cells.text for cells in ranges)})"
    return derived(text, np.float64(_TOTALS[function](*counted)), *ranges)


def statistics_of_inputs(inputs: Inputs, result: FactorResult, kind: str) -> dict[str, Term]:
    """The `cov` or the `bias` of each column that has one."""
    read, meaning = (input_covs, "CoV") if kind == "cov" else (biases, "mean ÷ nominal value")
    section = "Statistics of the inputs"
    return {
        name: inputs.add(section, f"{kind} {name}", value, f"{kind}_{name}", f"{meaning} of {name}")
        for name, value in read(result.tests.model, result.procedure.options).items()
    }


@dataclass(frozen=True, eq=False)
class Statistics:
    """Each public method is a name in those formulas. It adds the columns that it needs."""

    columns: Prediction
    category: int
    count: Term
    result: FactorResult
    inputs: Inputs
    section: str  # of the inputs

    def n(self) -> Term:
        return self.count

    def estimated(self) -> Term:
        meaning = "the mean, and each fitted coefficient that does more than scale"
        section = f"Parameters estimated from the tests: {self.columns.rule.label}"
        count = self.result.tests.sample.estimated
        return self.inputs.add(section, "estimated", count, "in_estimated", meaning)

    def mean(self) -> Term:
        return self._total("AVERAGE", self.columns.ratio)

    def std(self) -> Term:
        return self._std(self.columns.ratio)

    def log_mean(self) -> Term:
        return self._total("AVERAGE", self.columns.logarithm)

    def log_std(self) -> Term:
        return self._std(self.columns.logarithm)

    def correlation(self) -> Term:
        return self._total("CORREL", *self._pairs())

    def slope(self) -> Term:
        tests, predicted = self._pairs()
        products = self._total("SUMPRODUCT", tests, predicted)
        return applied("/", products, self._total("SUMSQ", predicted))

    def input_cov(self) -> Term:
        if not (covs := statistics_of_inputs(self.inputs, self.result, "cov")):
            return self.inputs.add(self.section, "V_rt", 0, "in_V_rt", "CoV due to the inputs")
        squares = self._total("SUMSQ", self.columns.counted("V_rt", self.columns.input_cov(covs)))
        return applied("sqrt", applied("/", squares, self.count))

    def nominal(self) -> Term:
        columns, bias = self.columns, statistics_of_inputs(self.inputs, self.result, "bias")
        ratio = applied("/", columns.nominal(bias), columns.predicted)
        return self._total("AVERAGE", columns.counted("nominal ÷ predicted", ratio))

    def batches(self) -> Term:
        weights = applied("/", Term.of(1), self.columns.batch_size)
        count = self._total("SUM", self.columns.counted("1 ÷ size of the batch", weights))
        return applied("floor", applied("+", count, Term.of(0.5)))

    def batch_squares(self) -> Term:
        return self._total("SUM", self.columns.batch_size)

    def within(self) -> Term:
        return self._within(self.columns.ratio)

    def log_within(self) -> Term:
        return self._within(self.columns.logarithm)

    def _total(self, function: str, *columns: Term) -> Term:
        return total(function, *(self.columns.grid.over(c, self.category) for c in columns))

    def _std(self, x: Term) -> Term:
        terms = {"squares": self._total("DEVSQ", x), "n": self.count, "p": self.estimated()}
        return expression("sqrt(squares / (n - p))", terms.__getitem__)

    def _pairs(self) -> tuple[Term, Term]:
        columns = self.columns
        return columns.counted("r_e", columns.test), columns.counted("r_t", columns.predicted)

    def _within(self, x: Term) -> Term:
        deviations = applied("-", x, self.columns.batch_mean(x))
        return self._total("SUMSQ", self.columns.counted("deviation from the batch", deviations))
