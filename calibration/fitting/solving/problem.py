"""A fit as arrays, and its construction from a model and its options, with the checks of both."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.solving.losses import (
    Censored,
    Correlated,
    Loss,
    Squares,
    whitened,
)
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import bind_errors, labs_of
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.reml import VarianceComponents
from strutcal.data.errors import InputError, listed

_BATCH_ENTRIES = 2**14  # fits × tests evaluated at once, to stay in the processor's cache


class Curve(Protocol):
    """The part of a model that the solver needs."""

    def predict(self, theta: Array) -> Array: ...
    def linearise(self, theta: Array) -> tuple[Array, Array]: ...
    def take(self, indices: Indices) -> Self: ...


@dataclass(frozen=True, eq=False)
class LinearCurve:
    """A curve that is linear in its coefficients, with one row of `columns` for each."""

    columns: Array

    def predict(self, theta: Array) -> Array:
        return theta @ self.columns

    def linearise(self, theta: Array) -> tuple[Array, Array]:
        shape = (*theta.shape[:-1], *self.columns.shape)
        return self.predict(theta), np.broadcast_to(self.columns, shape)

    def take(self, indices: Indices) -> "LinearCurve":
        return LinearCurve(self.columns[:, indices])


class Quadratic(NamedTuple):
    """For each fit of a batch, cost(θ + δ) ≈ cost − 2 descent·δ + δ·curvature·δ."""

    cost: Array
    descent: Array
    curvature: Array


@dataclass(frozen=True, eq=False)
class Problem:
    curve: Curve
    target: Array  # the tests, on the error scale
    logged: bool  # whether the error scale is the logarithm of the curve's
    lower: Array
    upper: Array
    linear: Mask  # the coefficients in which the curve is jointly linear
    errors: ErrorModel
    loss: Loss = Squares()  # noqa: RUF009
    mixed: bool = False  # whether laboratories enter the estimates, or only their standard errors
    components: VarianceComponents | None = None  # at which the loss is evaluated
    numeric: bool = False  # a solver lies inside the curve: slow, and with inexact derivatives
    absorbed: int = 0  # further coefficients, which are fitted inside the curve

    @property
    def n(self) -> int:
        return len(self.target)

    @property
    def censored(self) -> Mask:
        return self.errors.censored

    @property
    def failures(self) -> int:
        return self.errors.failures

    @cached_property
    def likelihood(self) -> ErrorModel:
        """The error model that the estimates use: without laboratories in a pooled fit."""
        pooled = self.errors.labs is not None and not self.mixed
        return replace(self.errors, labs=None) if pooled else self.errors

    @property
    def separable(self) -> bool:
        """Whether some coefficients follow from the others by linear least squares."""
        quadratic = self.failures == self.n and isinstance(self.loss, Squares | Correlated)
        return bool(self.linear.any()) and not self.logged and quadratic

    @cached_property
    def sqrt_weights(self) -> Array:
        """1/σ for each test."""
        return self.errors.sqrt_weights(self.components.power if self.components else 0.0)

    def with_components(self, components: VarianceComponents | None) -> Self:
        """With the likelihood at these variance components; if None, that of independent tests."""
        loss: Loss = Censored(self.censored) if self.failures < self.n else Squares()
        if components and self.mixed:
            within, ratio = float(components.within), float(components.variance_ratio)
            loss = Correlated(self.errors, within, ratio)
        return replace(self, loss=loss, components=components)

    def as_mixed(self) -> Self:
        """With random effects for any laboratories: auxiliary tests treat --group as --lab."""
        return replace(self, mixed=0 < self.errors.lab_count < self.n)

    def linear_in(self, columns: Array, values: Array) -> Self:
        """With the same errors, but `values` to be matched by `columns`, of shape (p, n)."""
        unbounded = np.full(len(columns), np.inf)
        return replace(
            self,
            curve=LinearCurve(columns),
            target=values,
            logged=False,
            lower=-unbounded,
            upper=unbounded,
            linear=unbounded > 0,
            numeric=False,
        )

    @cached_property
    def rounding_cost(self) -> float:
        """The cost that floating-point rounding alone would leave."""
        sizes = (np.abs(self.target) + self.logged) * self.sqrt_weights
        return float(np.sum((4 * np.finfo(float).eps * sizes) ** 2))

    @property
    def cost_tolerance(self) -> float:
        """A difference in cost that accumulated rounding errors could explain."""
        return 1e4 * self.rounding_cost

    def inside(self, theta: Array) -> Mask:
        """The coefficients that are not on a bound."""
        return (theta > self.lower) & (theta < self.upper)

    def take(self, rows: Indices) -> Self:
        curve, errors = self.curve.take(rows), self.errors.take(rows)
        part = replace(self, curve=curve, target=self.target[rows], errors=errors)
        if isinstance(self.loss, Censored):
            return replace(part, loss=Censored(errors.censored))
        if isinstance(self.loss, Correlated):
            return replace(part, loss=replace(self.loss, errors=errors))
        return part

    def subsample(self, max_rows: int) -> Indices:
        """A reproducible random sample of at most `max_rows` rows."""
        if self.n <= max_rows:
            return np.arange(self.n)
        return np.sort(np.random.default_rng(0).choice(self.n, max_rows, replace=False))

    def residuals(self, theta: Array) -> Array:
        """Test less prediction on the error scale, without the weights."""
        prediction = self.curve.predict(theta)
        return self.target - (np.log(prediction) if self.logged else prediction)

    def costs(self, theta: Array) -> Array:
        """For each row of `theta`; infinite out of the domain."""
        cost = self.loss.terms(self.residuals(theta) * self.sqrt_weights, np.ones((1, self.n))).cost
        return np.where(np.isnan(cost), np.inf, cost)

    def linearise(self, theta: Array) -> tuple[Array, Array]:
        """The weighted residuals, and the Jacobian of the prediction on the same scale."""
        residuals, jacobian, scaling = self._linearise(theta)
        return residuals, _finite(jacobian * scaling[..., None, :])

    def linearise_unweighted(self, theta: Array) -> tuple[Array, Array]:
        """As `linearise`, without the weights."""
        residuals, jacobian = self.linearise(theta)
        return residuals / self.sqrt_weights, jacobian / self.sqrt_weights

    def _linearise(self, theta: Array) -> tuple[Array, Array, Array]:
        """As `linearise`, but the Jacobian has still to be multiplied by the third array."""
        prediction, jacobian = self.curve.linearise(theta)
        residuals = self.target - (np.log(prediction) if self.logged else prediction)
        if self.errors.weights is not None or self.errors.scatter_input is not None:
            residuals *= self.sqrt_weights
        scaling = self.sqrt_weights / prediction if self.logged else self.sqrt_weights
        return residuals, jacobian, scaling

    def quadratic(self, theta: Array, counts: Array | None = None) -> Quadratic:
        """The cost about each row of `theta`, with each test taken `counts` times.

        A single row of `theta` is shared by all rows of `counts`, and evaluated only once.
        """
        counts = np.ones((1, self.n)) if counts is None else counts
        size = len(counts) if len(theta) == 1 else max(_BATCH_ENTRIES // self.n, 1)
        parts = [
            self._quadratic(*(a if len(a) == 1 else a[at : at + size] for a in (theta, counts)))
            for at in range(0, max(len(theta), len(counts)), size)
        ]
        return Quadratic(*map(np.concatenate, zip(*parts, strict=True)))

    def _quadratic(self, theta: Array, counts: Array) -> Quadratic:
        residuals, jacobian, scaling = self._linearise(theta)
        cost, score, info_weight = self.loss.terms(residuals, counts)
        if isinstance(self.loss, Correlated):
            jacobian = _finite(jacobian * scaling[..., None, :])
            white = whitened(self.loss, jacobian, info_weight[..., None, :])
            descent, curvature = (jacobian @ score[..., None])[..., 0], white @ white.mT
        elif len(theta) < len(counts):
            # One Jacobian serves every fit, so the whole batch is two matrix products.
            shared = _finite(jacobian * scaling[..., None, :])[0]
            descent = score @ shared.T
            curvature = np.tensordot(info_weight, shared[:, None] * shared, axes=(1, 2))
        else:
            info_weight = (info_weight * (scaling * scaling))[..., None, :]
            curvature = (jacobian * info_weight) @ jacobian.mT
            if not np.isfinite(curvature).all():
                jacobian = _finite(jacobian)
                curvature = (jacobian * info_weight) @ jacobian.mT
            descent = (jacobian @ (score * scaling)[..., None])[..., 0]
        outside = ~np.isfinite(cost + np.einsum("bi->b", descent) + np.einsum("bij->b", curvature))
        cost[outside], descent[outside], curvature[outside] = np.inf, 0, 0
        return Quadratic(cost, descent, curvature)


def _finite(jacobian: Array) -> Array:
    """At the very edge of a domain (√0, 0 to a power) a test has a value but no slope."""
    return np.where(np.isfinite(jacobian), jacobian, 0.0)


def build_problem(model: Model, options: FitOptions) -> Problem:
    logged = options.errors == "log" and not model.logarithm_base
    if logged and (unloggable := model.observed <= 0).any():
        raise InputError(
            f"{model.table.name}, {rows.named(model.table, unloggable)}: {model.left.span.text} "
            "is not positive, so it has no log error. Give --errors additive, "
            "or leave those rows out with --where."
        )
    _refuse_conflicts(options)
    errors = bind_errors(
        model.table, model, **options.model_dump(include={"lab", "censored", "scatter", "weights"})
    )
    if options.group:
        labs, names = labs_of("group", options.group, model.table, model)
        errors = replace(errors, labs=labs, lab_names=names)
    problem = Problem(
        curve=model,
        target=np.log(model.observed) if logged else model.observed,
        logged=logged,
        lower=np.array([c.lower for c in model.coefficients]),
        upper=np.array([c.upper for c in model.coefficients]),
        linear=np.array([c.name in model.linear for c in model.coefficients], dtype=bool),
        errors=errors,
        mixed=bool(options.lab),
        numeric=model.is_numerical,
    ).with_components(None)
    require_enough(problem, model)
    return problem


def _refuse_conflicts(options: FitOptions) -> None:
    if options.lab and options.group:
        raise InputError(
            "--lab and --group cannot be combined: both name the laboratories. "
            "Keep --lab, which with --verbose shows the pooled estimates of --group too."
        )
    for name in ("censored", "lab", "scatter"):
        if options.robust and getattr(options, name):
            other_way = ", or give --group in place of --lab" if name == "lab" else ""
            raise InputError(
                f"--robust and --{name} cannot be combined: --{name} needs the normal likelihood, "
                f"which a robust fit does not use. Leave one out{other_way}."
            )


def require_enough(problem: Problem, model: Model) -> None:
    wanted = len(model.coefficients)
    if problem.n < wanted:
        raise InputError(
            f"Too few tests: {problem.n} cannot determine {wanted} coefficients "
            f"({listed(c.name for c in model.coefficients)}). Add tests, or hold some with --fix."
        )
    if problem.censored.any() and problem.failures <= wanted:
        raise InputError(
            f"Too few failures: {problem.n - problem.failures} of {problem.n} tests are censored, "
            f"and at least {wanted + 1} must have run to failure. "
            "Check that --censored marks the tests that ended before failure, and not the others."
        )
    errors = problem.likelihood
    used = {"--lab": problem.mixed, "--scatter": errors.scatter_input is not None}
    flags = [flag for flag, is_used in used.items() if is_used]
    if flags and problem.failures < (least := max(wanted, 1) + len(flags) + 1):
        raise InputError(
            f"Too few tests: this formula with {listed(flags)} needs at least {least} failures, "
            f"and there are {problem.failures}. Add tests, or leave out {flags[-1]}."
        )
    if problem.mixed and errors.by_lab(errors.failed).max() < 2:
        raise InputError(
            "No laboratory has two tests that ran to failure, so the scatter within laboratories "
            "cannot be estimated. Leave out --lab."
        )
