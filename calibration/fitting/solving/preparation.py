"""Construction of a `Problem` from a model and its options, with the checks of both."""

from dataclasses import replace

import numpy as np

from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import bind_errors, labs_of
from strutcal.data.errors import InputError, listed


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
