"""What each method has to say of its filled sheet: a title, a finding, and its doubts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from strutcal.calibration.factors import notices, wording
from strutcal.calibration.factors.evidence import Evidence
from strutcal.calibration.factors.options import FactorOptions, Load, LoadLaw
from strutcal.calibration.factors.records import CurvePoint, Situation
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.standards.fractiles import LEAST_NU_DESIGN
from strutcal.calibration.factors.standards.situations import examine
from strutcal.calibration.factors.tolerance import limits
from strutcal.calibration.formula import rows
from strutcal.data.errors import counted, listed
from strutcal.data.notices import Notice
from strutcal.data.rounding import figure

_FAR = 0.05  # of b from the mean ratio
_BEYOND_CHANCE = 2.5  # standard errors
_UNEVEN = 1.25  # the largest V_rt of a test ÷ that of all


@dataclass(frozen=True)
class Account:
    title: str
    finding: str
    notices: list[Notice]
    situations: tuple[Situation, ...] = ()
    curve: tuple[CurvePoint, ...] = ()


def account_of(tests: Evidence, options: FactorOptions, sheet: Sheet) -> Account:
    write = {"en1990-d7": _d7, "en1990-d8": _d8, "aisi": _aisi, "form": _form}
    return write.get(options.method, _tolerance)(tests.sample, options, sheet)


def of_stopped_tests(tests: Evidence, options: FactorOptions, sheet: Sheet) -> list[Notice]:
    if not (stopped := tests.sample.errors.censored).any():
        return []
    kind = notices.STOPPED_AS_FAILURES
    if "limit" in sheet.values:
        kind = notices.LIMIT_OF_BOUNDS if options.distribution == "free" else notices.LIMIT_CENSORED
    return [kind(tests=rows.named(tests.model.table, stopped))]


def _d7(sample: Sample, options: FactorOptions, sheet: Sheet) -> Account:
    said = []
    if np.isnan(sheet["k_dn"]):
        said.append(notices.TOO_FEW_FOR_DESIGN(least=LEAST_NU_DESIGN + sample.estimated))
    elif np.isnan(sheet["design"]):
        said.append(notices.NO_DESIGN_VALUE())
    design = "" if said else f" and the design value {_quantity(sheet['design'], sample)}"
    known = "known" if options.known_cov else "unknown"
    return Account(
        f"EN 1990:2002, D7: {options.distribution or 'normal'} distribution, V {known}",
        f"The characteristic value of {sample.name} is {_quantity(sheet['characteristic'], sample)}"
        f"{design}, from {counted(sample.n, 'test')}.",
        said,
    )


def _d8(sample: Sample, options: FactorOptions, sheet: Sheet) -> Account:
    said, mean = [notices.MEAN_INPUTS(), *_of_inputs(sample, sheet)], sample.ratios.mean()
    if "b" not in sheet.given and abs(sheet["b"] / mean - 1) > _FAR:
        by_chance = abs(np.log(sheet["b"] / mean)) < _BEYOND_CHANCE * _noise_of_b(sample)
        kind = notices.NOISY_B if by_chance else notices.LARGE_SPECIMENS
        said.append(kind(b=sheet["b"], mean=mean))
    n = int(sheet.given.get("n_series", sample.n))
    if n > sample.n:
        said.append(notices.SUBSET_RULE(n=n))
    elif options.subset_rule:
        said.append(notices.SUBSETS_BY_RULE(n=n))
    nominal = ""
    if "gamma_M_star" in sheet.values:
        nominal = f" On nominal values, γ_M* = {figure(sheet['gamma_M_star'])}."
    return Account(
        f"EN 1990:2002, D8: resistance model, {'many' if n >= sheet['n_large'] else 'few'} tests",
        f"γ_M = {figure(sheet['gamma_M'])} from {sample.n:,} tests: the characteristic "
        f"resistance is {figure(sheet['characteristic'])} × g and the design resistance "
        f"{figure(sheet['design'])} × g.{nominal}",
        said,
    )


def _aisi(sample: Sample, options: FactorOptions, sheet: Sheet) -> Account:
    said = []
    if np.isnan(sheet["C_c"]):
        said.append(notices.NO_CORRELATION())
    elif sheet["C_c"] < sheet["C_c_min"]:
        said.append(notices.LOW_CORRELATION(found=sheet["C_c"], least=sheet["C_c_min"]))
    Omega = "" if np.isnan(sheet["Omega"]) else f" and Ω = {figure(sheet['Omega'])}"
    given = f"The given φ = {options.phi:g} has β = {sheet['beta']:.3f}. " if options.phi else ""
    basis = (options.basis or "lrfd").upper()
    return Account(
        f"AISI S100-16, K2.1.1: {options.component or 'member'}, {basis}",
        f"{given}φ = {figure(sheet['phi'])}{Omega} for a target β₀ of {sheet['beta_0']:g}, "
        f"from {sample.n:,} tests.",
        said,
    )


def _form(sample: Sample, options: FactorOptions, sheet: Sheet) -> Account:
    found = examine(options, sheet)
    loading, worst = found.design.loading, min(found.situations, key=lambda each: each.phi)
    title = f"FORM: {listed(loading.combinations)}; {found.design.distribution} resistance"
    factor, where = f"φ = {figure(sheet['phi'])}", "in every situation"
    if options.loads:
        factor += f", or γ_M = {figure(sheet['gamma_M'])},"
    else:
        dead, live = (load.distribution for load in loading.loads.values())
        title, where = f"{title}, {dead} dead load, {live} live load", "at every load ratio"
    governs = f"; {worst.label} governs" if len(found.situations) > 1 or not options.loads else ""
    given = ""
    if options.phi:
        given = f"The given φ = {options.phi:g} has β = {sheet['beta']:.3f} at the least. "
    said = [notices.OWN_LOAD(name=name, law=_load(load)) for name, load in options.loads.items()]
    return Account(
        title,
        f"{given}{factor} reaches β = {sheet['beta_0']:g} {where}, "
        f"from {sample.n:,} tests{governs}.",
        [notices.FORM_RESISTANCE(), *said, *_of_inputs(sample, sheet), *found.notices],
        found.situations,
        found.curve,
    )


def _tolerance(sample: Sample, options: FactorOptions, sheet: Sheet) -> Account:
    route, distribution, said = limits.route(sample, options), limits.distribution_of(options), []
    if route == "likelihood":
        what = wording.departures(sample.departures)
        said.append(notices.LIMIT_BY_LIKELIHOOD(what=what, seed=options.seed))
    if route in ("weibull", "free") and sample.estimated > 1:
        said.append(notices.LIMIT_OF_FITTED(distribution=distribution))
    if sheet["limit"] <= 0:
        said.append(notices.LIMIT_NOT_POSITIVE())
    source = limits.PRESETS[options.method].source.replace("given", "One-sided tolerance limit")
    law = "distribution-free" if route == "free" else f"{distribution} distribution"
    batches = f" in {sample.errors.lab_count:,} batches" * (sample.errors.labs is not None)
    return Account(
        f"{source}: {law.replace('weibull', 'Weibull')}",
        f"With {100 * sheet['confidence']:g} % confidence, {100 * sheet['share']:g} % of "
        f"{sample.name} lies above {_quantity(sheet['limit'], sample)}, from "
        f"{counted(sample.n, 'test')}{batches}.",
        said,
    )


def _noise_of_b(sample: Sample) -> float:
    """The standard error of ln(b ÷ mean ratio), from the scatter about any trend with size."""
    size, errors = np.log(sample.predicted), np.log(sample.ratios)
    line = np.column_stack([np.ones_like(size), size - size.mean()])
    about = errors - line @ np.linalg.lstsq(line, errors)[0]
    weights = sample.predicted**2 / np.sum(sample.predicted**2)
    return float(about.std() * np.linalg.norm(weights - weights.mean()))


def _of_inputs(sample: Sample, sheet: Sheet) -> Iterator[Notice]:
    if "V_rt" in sheet.given or "V_rt" not in sheet.values:
        return
    if sheet["V_rt"] == 0:
        yield notices.NO_INPUT_SCATTER()
    elif sample.V_rt.max() > _UNEVEN * sheet["V_rt"]:
        yield notices.UNEVEN_INPUT_SCATTER(low=sample.V_rt.min(), high=sample.V_rt.max())


def _quantity(value: float, sample: Sample) -> str:
    return f"{figure(value)} {sample.unit or ''}".strip()


def _load(load: Load) -> str:
    def law(of: LoadLaw) -> str:
        return f"{of.distribution}, with a mean of {of.bias:g} × nominal and V = {of.cov:g}"

    nominal = ", ".join(f"{value:g}" for value in load.nominal)
    otherwise = f"; while another leads, {law(load.point_in_time)}" if load.point_in_time else ""
    return f"nominally {nominal}, and {law(load)}{otherwise}"
