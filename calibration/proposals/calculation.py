"""A rule from a refit: rounded coefficients, their factor, its limits, and what it changes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices as of_factors
from strutcal.calibration.factors.calculation import design_factor
from strutcal.calibration.factors.inference.predictive import below_design_notice
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.samples.resistance import biases
from strutcal.calibration.fitting.fit import fit_model
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import aliases
from strutcal.calibration.proposals import notices, shape, wording
from strutcal.calibration.proposals.influence import influence_on, ranges_of_one_laboratory
from strutcal.calibration.proposals.options import ProposalOptions
from strutcal.calibration.proposals.records import Change, CurrentRule
from strutcal.calibration.proposals.results import Proposal
from strutcal.calibration.proposals.rounding import best_rounding, rounded
from strutcal.calibration.proposals.target import Target
from strutcal.calibration.proposals.validity import validity_of
from strutcal.data.errors import InputError, counted, listed
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted

# These concern the coefficients as fitted, or the standard's own values and not the rule's.
_NOT_OF_A_RULE = (
    of_factors.FITTED.code,
    of_factors.FITTED_SCALE.code,
    of_factors.DESIGN_UNSAFE.code,
    of_factors.ABOVE_THE_STANDARD.code,
    of_factors.BELOW_DESIGN.code,
    of_factors.FEW_BELOW_DESIGN.code,
    of_factors.TOO_MANY_BELOW.code,
    of_factors.POOR_FIT.code,
    of_factors.POOR_FIT_BUT_SAFE.code,
)
_MAX_ROUNDING_COST = 0.05
_STRONG_INFLUENCE = 0.05  # a change of the design resistance
_MAX_COV_OVER_REFIT = 1.1  # of the refit's coefficient of variation
_MAX_COV_OVER_CURRENT = 1.02  # of the current rule's
_MAX_OVER_PREDICTIVE = 1.05  # of the predictive design resistance
_FEW_LABORATORIES, _FEW_TESTS = 8, 20
_UNCHANGED = 1e-9


@np.errstate(all="ignore")
def propose_rule(
    fit: FitResult,
    request: FactorOptions,
    options: ProposalOptions,
    in_force: Model | None = None,
    progress: Progress | None = None,
) -> Proposal:
    """`in_force` is `options.in_force`, bound to the tests. Without it the published values are."""
    model, target = fit.model, Target(fit, request, options)
    for rule in filter(None, (model, in_force)):
        if rule.circular:
            raise InputError(
                f"{rule.formula} needs the test result, {listed(rule.circular)}, which a designer "
                "does not have. Write it with solve(x, LEFT == RIGHT)."
            )
    has_current = in_force or options.in_force_factor or model.published
    old = _as_published(in_force or model) if has_current else None
    theta = _rounded(target, progress)
    ratio = float(target.rounded_ratio(target.permissible_ratio(theta)))
    factor = rounded(target.converted(ratio), 12)
    design_ratio = target.converted(factor)
    coefficients = dict(zip(fit.coefficients, theta.tolist(), strict=True))
    assessed = fit_model(model.held_at(coefficients), fit.options, quick=True)
    assessment = target.assess(theta, design_ratio, intervals=True)
    assert assessment.supported is not None
    design, names = target.design_resistance(theta, design_ratio), aliases(model)
    proposal = Proposal(
        formula=model.formula,
        method=request.method,
        n=fit.n,
        digits=options.digits,
        coefficients=coefficients,
        refitted=dict(zip(coefficients, fit.theta.tolist(), strict=True)),
        ratio=assessed.ratio,
        phi=factor if target.is_phi else None,
        gamma_M=None if target.is_phi else factor,
        given=target.given is not None,
        **vars(assessment),
        meets_predictive=target.meets_predictive,
        biases={names.get(c, c): bias for c, bias in biases(model, request).items()},
        **vars(validity_of(target, theta, design_ratio, assessed, assessment)),
        input_covs=request.cov,
        influence=influence_on(target),
        in_force=compare_with_current(old, target, design_ratio, design) if old else None,
        notices=(),
        procedure=target.method,
        fit=fit,
        theta=theta,
        design=design,
        predicted=assessed.predicted,
    )
    refit = model.held_at(proposal.refitted)
    reference = (old, "the current rule") if old else (refit, "the unrounded refit")
    remarks = (
        *_notices(proposal, target),
        *_tests_below(proposal),
        *shape.faults(target.nominal.held_at(coefficients), *reference),
        *_outside_its_range(target, theta),
        *ranges_of_one_laboratory(proposal.fit, proposal.curves),
        *(notice for notice in assessment.factor.notices if notice.code not in _NOT_OF_A_RULE),
    )
    return replace(proposal, notices=remarks)


def _rounded(target: Target, progress: Progress | None) -> Array:
    fit, request = target.fit, target.request
    if np.isnan(unrounded := target.permissible_ratio(fit.theta)):
        design_factor(request, fit.model.table, fit)  # says why, if it refuses
        raise InputError(
            f"{request.method} gives these tests no design value, and so no rule. A lognormal "
            "distribution, or more tests and laboratories, may give one."
        )
    if (theta := best_rounding(fit, target, target.options.digits, progress)) is None:
        raise InputError(_why_no_rule(target, unrounded))
    return theta


def _why_no_rule(target: Target, unrounded: float) -> str:
    symbol, digits = "φ" if target.is_phi else "γ_M", counted(target.options.digits, "digit")
    needs = f"These tests support {symbol} = {target.converted(unrounded):.3g} for the formula"
    if not target.given:
        return f"{needs}, but no rounded rule reaches it. Give more --digits, or a finer --step."
    cause = f"no coefficients of {digits} reach" if len(target.fit.theta) else "it does not reach"
    return (
        f"{needs}, and {cause} the target with {symbol} = {target.converted(target.given):g}. "
        "Leave the factor open, or give the formula a free coefficient that scales it."
    )


def _outside_its_range(target: Target, theta: Array) -> list[Notice]:
    """A design equation's own range applies to the values that a designer enters."""
    lead = "With nominal inputs, " if target.request.bias else ""
    return [replace(n, message=lead + n.message) for n in target.nominal.notices_at(theta)]


def _tests_below(proposal: Proposal) -> Iterator[Notice]:
    """Only EN 1990 sets the design resistance so low that hardly a test should fail below it."""
    fit, new = proposal.fit, proposal.factor.predictive
    below = (fit.observed < proposal.design) & ~fit.censored
    if new and new.symbol == "design" and below.any():
        names = tuple(fit.model.table.labels()[below])
        yield below_design_notice("proposed design resistance", names, fit.n, new.target)


def _notices(proposal: Proposal, target: Target) -> Iterator[Notice]:
    symbol, value, old = proposal.symbol, proposal.value, proposal.in_force
    for shortfall in proposal.shortfalls:
        yield notices.SHORTFALL(name=shortfall.input, quoted=quoted(shortfall.input))
    for each in proposal.influence:
        kind = notices.DEPENDS_STRONGLY if abs(each.change) > _STRONG_INFLUENCE else notices.DEPENDS
        yield kind(**wording.influence(each))
    if 0 < proposal.fit.problem.errors.lab_count < _FEW_LABORATORIES:
        yield notices.FEW_FOR_TRENDS(units="laboratories")
    elif proposal.n < _FEW_TESTS:
        yield notices.FEW_FOR_TRENDS(units="tests")
    other = "leave the factor open" if proposal.given else "a finer --step"
    remedy = f"Give more --digits, or {other}."
    if proposal.reserve > _MAX_ROUNDING_COST:
        only_factor = "Leave out --phi or --gamma." if proposal.given else "Give a finer --step."
        yield notices.COSTLY_ROUNDING(
            reserve=proposal.reserve, remedy=remedy if proposal.coefficients else only_factor
        )
    cov, refitted = proposal.ratio.cov, proposal.fit.ratio.cov
    if cov and refitted and cov > _MAX_COV_OVER_REFIT * refitted:
        yield notices.RESHAPED(cov=cov, refitted=refitted, remedy=remedy)
    predictive = proposal.predictive
    if predictive and target.converted(value) > _MAX_OVER_PREDICTIVE * target.converted(predictive):
        yield notices.BEYOND_PREDICTIVE(symbol=symbol, value=value, predictive=predictive)
    if old is None:
        yield notices.NO_CURRENT_RULE()
        return
    if old.factor_assumed:
        yield notices.FACTOR_ASSUMED(symbol=symbol, value=value)
    if missing := proposal.n - len(old.changes):
        yield notices.NOT_COMPARED(count=missing)
    elif cov and old.ratio.cov and cov > _MAX_COV_OVER_CURRENT * old.ratio.cov:
        yield notices.SCATTERS_MORE(cov=cov, current=old.ratio.cov)


def _as_published(model: Model) -> Model:
    if missing := [c.name for c in model.coefficients if c.published is None]:
        raise InputError(
            f"The current rule, {model.formula}, has no value for {listed(missing)}. Write the "
            f"number in the formula, or give --published {missing[0]}=VALUE."
        )
    return model.held_at(model.published)


def compare_with_current(
    model: Model, target: Target, design_ratio: float, design: Array
) -> CurrentRule:
    """On the tests that both rules can be applied to. The other arguments are the proposal's."""
    refit = target.fit
    rows = refit.model.table.frame.index
    old = _assessed(model.take(model.table.frame.index.isin(rows)), refit)
    common = rows.get_indexer(old.model.table.frame.index)
    if not np.allclose(old.observed, refit.observed[common], rtol=1e-9, atol=0):
        raise InputError(
            f"The current rule predicts {model.left.span.text}, and the proposal "
            f"{refit.model.left.span.text}. Give both the same left side."
        )
    factor = target.options.in_force_factor
    old_target = target.for_another_rule(old)
    old_ratio = target.converted(factor) if factor else design_ratio
    before, after = old_target.design_resistance(old.theta, old_ratio), design[common]
    change = after / before - 1
    labels = old.model.table.labels()
    columns = (labels.index, labels, before, after, change)
    try:
        assessment = old_target.assess(old.theta, old_ratio, intervals=False)
    except InputError:  # it applies to too few tests
        assessment = None
    return CurrentRule(
        formula=model.formula,
        coefficients=dict(model.fixed),
        factor=target.converted(old_ratio),
        factor_assumed=factor is None,
        ratio=old.ratio,
        supported=assessment.supported if assessment else None,
        predictive=assessment.predictive if assessment else None,
        beta=assessment.beta if assessment else None,
        predictive_beta=assessment.predictive_beta if assessment else None,
        reaches=assessment.reserve >= 0 if assessment else None,
        gain=int((change > _UNCHANGED).sum()),
        lose=int((change < -_UNCHANGED).sum()),
        mean_change=float(change.mean()),
        changes=tuple(map(Change, *(pd.Series(column).tolist() for column in columns))),
        model=old.model,
        calculation=assessment.factor if assessment else None,
    )


def _assessed(model: Model, like: FitResult) -> FitResult:
    if not len(model.observed):
        raise InputError("The current rule applies to none of the proposal's tests.")
    try:
        return fit_model(model, like.options, quick=True)
    except InputError as error:
        raise InputError(f"The current rule cannot be evaluated. {error}") from error
