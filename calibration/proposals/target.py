"""The target reliability, in one form for all methods: the design ratio, design ÷ nominal
resistance. That ratio is φ, or 1/γ_M.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.calculation import design_factor
from strutcal.calibration.factors.candidates import Candidates
from strutcal.calibration.factors.methods.base import DesignMethod, method_for
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.registry import METHODS, method_class
from strutcal.calibration.factors.samples.resistance import at_nominal_inputs, for_inputs_of
from strutcal.calibration.factors.symbols import Role
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.model import Model
from strutcal.calibration.proposals.options import ProposalOptions
from strutcal.calibration.proposals.records import Assessment
from strutcal.data.errors import InputError, listed

STEP = 0.05


@dataclass(frozen=True, eq=False)
class Target:
    fit: FitResult
    request: FactorOptions
    options: ProposalOptions

    def __post_init__(self) -> None:
        factors, phi = self.method.rule_factors, self.request.phi
        for factor in {"phi", "gamma"} - set(factors):
            if getattr(self.options, factor):
                raise InputError(
                    f"The method {self.request.method} takes --{factors[0]}, not --{factor}."
                )
        if phi and (self.options.step or self.options.gamma or self.options.phi not in (None, phi)):
            raise InputError(f"The factor is already given as φ = {phi:g}. Give it only once.")
        if (levels := self.method.given_with(Role.MEAN)) and self.fit.coefficients:
            raise InputError(
                f"A proposal cannot take {listed(levels)} as given: that is test ÷ predicted of "
                "one particular rule, and changes with the coefficients. Leave it out of --set."
            )

    @cached_property
    def method(self) -> DesignMethod:
        method = method_for(self.request)
        if not isinstance(method, DesignMethod) or self.request.column:
            names = [name for name in METHODS if issubclass(method_class(name), DesignMethod)]
            raise InputError(f"A rule needs a formula, and one of the methods {listed(names)}.")
        return method

    @property
    def is_phi(self) -> bool:
        """Whether the rule multiplies by φ, or else divides by γ_M."""
        return self._gives_phi and not self.options.gamma

    @property
    def given(self) -> float | None:
        factor = self.options.phi or self.request.phi or self.options.gamma
        return self.converted(factor) if factor else None

    @property
    def meets_predictive(self) -> bool:
        return self.options.meet == "both" and self.candidates.has_predictive

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates(self.method, self.fit)

    @cached_property
    def nominal(self) -> Model:
        """The formula on the values that a designer enters."""
        return at_nominal_inputs(self.fit.model, self.request)

    def on(self, fit: FitResult) -> Self:
        """The same target for another fit."""
        return replace(self, fit=fit, request=for_inputs_of(fit.model, self.request))

    def for_another_rule(self, fit: FitResult) -> Self:
        """Without a given mean of test ÷ predicted, which belongs to this formula."""
        own = self.on(fit)
        return replace(own, request=own.method.options_without(Role.MEAN))

    def converted(self, value: float) -> float:
        """A design ratio as the method's factor, or the other way round."""
        return value if self.is_phi else float(f"{1 / value:.15g}")

    def by_standard(self, thetas: Array) -> Array:
        """For each candidate, the greatest design ratio that meets the standard's formula."""
        return self.design_ratio(self.candidates.standard(thetas))

    def permissible_ratio(self, theta: Array) -> float:
        """The greatest design ratio that meets all the criteria. NaN where none does."""
        own = float(self.by_standard(theta[None])[0])
        if not self.meets_predictive:
            return own
        values = self.candidates.predictive(theta)
        return float(np.minimum(own, self.design_ratio(values))) if values else np.nan

    def rounded_ratio(self, permissible: Array | float) -> Array:
        """The rule's own ratio: as given, or rounded to the safe side. NaN where there is none."""
        if self.given:
            return np.where(permissible >= self.given, self.given, np.nan)
        step = self.options.step or STEP
        if not self.is_phi:
            return np.asarray(1 / (np.ceil(1 / np.asarray(permissible) / step) * step))
        return np.where(permissible >= step, np.floor(permissible / step) * step, np.nan)

    def design_ratio(self, values: Mapping[str, Any]) -> Array:
        """From a sheet's values, whose design value is a multiple of the mean prediction."""
        ratio = values["phi"] if self._gives_phi else values["design"] / values.get("r_n", 1.0)
        return np.asarray(ratio)

    def design_resistance(self, theta: Array, design_ratio: float) -> Array:
        return design_ratio * self.nominal.resistances(self.nominal.predict(theta))

    def beta_of(self, probability: Array | float) -> Array:
        """The reliability index that goes with a method's probability of failure."""
        return np.asarray(-ndtri(probability) / self.method.alpha_R)

    def assess(self, theta: Array, design_ratio: float, *, intervals: bool) -> Assessment:
        changes = {"phi": design_ratio} if self._gives_phi else {}
        request = self.request.model_copy(update=changes | ({} if intervals else {"bootstrap": 0}))
        result = design_factor(request, self.fit.model.table, self.fit, at=theta)
        values = {step.symbol: step.value for step in result.steps}
        own, predictive = float(self.design_ratio(values)), np.nan
        beta, target = self.method.reliability_indices(values, design_ratio)
        predictive_beta = np.nan
        if new := result.predictive:
            predictive = float(self.design_ratio({**values, **new.figures}))
            ratios, no_trend = np.array([design_ratio]), np.zeros(self.fit.n)
            failures = self.candidates.failure_probability(theta, ratios, no_trend)
            predictive_beta = float(self.beta_of(failures)[0])
            target = float(np.round(self.beta_of(new.target), 9))
        is_predictive = self.meets_predictive and not predictive >= own
        return Assessment(
            factor=result,
            supported=finite(self.converted(own)),
            predictive=finite(self.converted(predictive)),
            beta=finite(beta),
            predictive_beta=finite(predictive_beta),
            target_beta=finite(target),
            governs="predictive" if is_predictive else "standard",
            reserve=1 - design_ratio / (predictive if is_predictive else own),
        )

    @property
    def _gives_phi(self) -> bool:
        return self.method.design_symbol == "phi"


def finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
