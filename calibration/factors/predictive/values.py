"""The predictive figures of a method, and how much they hang on the shape of the tail."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices, wording
from strutcal.calibration.factors.evidence import Evidence
from strutcal.calibration.factors.methods import STANDARDS, chief_figures, in_logarithms
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.outlook import Outlook, failures_needed
from strutcal.calibration.factors.predictive import doubts
from strutcal.calibration.factors.predictive.tails import other_shapes
from strutcal.calibration.factors.records import Predictive
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.standards.fractiles import fractiles_of, statistics_of
from strutcal.calibration.factors.symbols import OF_THE_RESISTANCE, OF_THE_TESTS
from strutcal.calibration.likelihood.mixture import Mixture
from strutcal.data.notices import Notice
from strutcal.data.table import Table

_COARSE = 0.2  # in ln(standard deviation); enough where loads scatter too, and for other tails


def outlook_for(sample: Sample, options: FactorOptions) -> Outlook | None:
    if options.method not in STANDARDS:
        return None
    logged = in_logarithms(options)
    return Outlook.of(sample, logged=logged, seed=options.seed, known_cov=options.known_cov)


@dataclass(frozen=True, eq=False)
class Supported:
    """A method's figures at the worst place in the tests' range."""

    figures: dict[str, float]
    law: Mixture
    at: float | None

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, outlook: Outlook, predicted: Array, options: FactorOptions, sheet: Sheet) -> Self:
        places = []
        for at, law in outlook.laws(predicted):
            figures = STANDARDS[options.method].supported(_for_method(law, options), options, sheet)
            places.append(cls(figures, law, at))
        return min(places, key=lambda place: np.nan_to_num(place.figures[_symbol(sheet)]))


@np.errstate(all="ignore")
def failure_probability(
    outlook: Outlook, options: FactorOptions, sheet: Sheet, design_ratios: Array
) -> Array:
    """At each ratio of design to nominal resistance, and at the worst place in the tests' range."""
    probability = STANDARDS[options.method].failure_probability
    each = [
        probability(_for_method(law, options), options, sheet, design_ratios)
        for _, law in outlook.laws(outlook.sample.predicted)
    ]
    return np.asarray(np.max(each, axis=0))


def _for_method(law: Mixture, options: FactorOptions) -> Mixture:
    return law.merged(_COARSE / 2) if options.method == "form" else law


def predictive_value(
    outlook: Outlook | None, tests: Evidence, options: FactorOptions, sheet: Sheet
) -> tuple[Predictive | None, list[Notice]]:
    sample = tests.sample
    if replaced := sorted(OF_THE_RESISTANCE & sheet.given.keys()):
        return None, [notices.RESISTANCE_GIVEN(symbols=replaced)]
    if outlook is None:
        if sample.errors.is_iid or options.method not in STANDARDS:
            return None, []
        least = failures_needed(sample, options.known_cov)
        return None, [
            notices.NO_PREDICTIVE(what=wording.departures(sample.departures), least=least)
        ]
    predictive, said = _predictive(outlook, tests.model.table, options, sheet)
    if replaced := sorted(OF_THE_TESTS & sheet.given.keys()):
        said.append(notices.PREDICTIVE_OF_TESTS(symbols=replaced))
    return predictive, said


@np.errstate(all="ignore")
def _predictive(
    outlook: Outlook, table: Table, options: FactorOptions, sheet: Sheet
) -> tuple[Predictive, list[Notice]]:
    sample, symbol = outlook.sample, _symbol(sheet)
    worst = Supported.of(outlook, sample.predicted, options, sheet)
    of_ratio = fractiles_of(worst.law, sheet, logged=outlook.logged)
    of_ratio |= statistics_of(worst.law, logged=outlook.logged)
    found = {name: float(value) for name, value in (of_ratio | worst.figures).items()}
    coarse, supported = worst.law.merged(_COARSE), STANDARDS[options.method].supported
    tails = {
        name: float(supported(coarse.shaped(shape), options, sheet)[symbol])
        for name, shape in other_shapes(logged=outlook.logged).items()
    }
    designs = {"standard's": sheet["design"]} if symbol == "design" else {}
    below = doubts.Below.of(sample, designs | {"predictive": found["design"]})
    predictive = Predictive(
        symbol=symbol,
        figures={name: found[name] for name in chief_figures(options, sheet)},
        tails=tails,
        allows_for=(*sample.departures, *["V_rt"] * bool(sheet.values.get("V_rt", 0) > 0)),
        at=worst.at,
        below=tuple(table.labels()[below.tests]) if below else (),
        **found,
    )
    said = [*doubts.of_shortfall(predictive, sheet[symbol], options.phi)]
    if below:
        chance = worst.law.cdf(np.log(below.lowest) if outlook.logged else below.lowest)
        said.append(below.notice(predictive.below, of_ratio["target"], float(chance)))
    return predictive, said


def _symbol(sheet: Sheet) -> str:
    return "phi" if "phi" in sheet.values else "design"
