"""The keywords of the Python commands. Each is also a flag; None is the same as leaving it out."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

from strutcal.calibration.factors.options import Component, Distribution, Method
from strutcal.data.store.access import Data


class Keywords(TypedDict, total=False):
    start: Mapping[str, float | None] | None
    bounds: Mapping[str, tuple[float | None, float | None]] | None
    fix: Mapping[str, float | None] | None
    published: Mapping[str, float | None] | None
    let: Mapping[str, str] | None
    where: str | None
    plain_numbers: bool
    along: str | None
    ordinate: str | None
    errors: Literal["log", "additive"]
    weights: str | None
    robust: bool
    lab: str | None
    scatter: str | None
    group: str | None
    inputs: str | Sequence[str] | None
    censored: str | None
    bootstrap: int
    seed: int
    by: str | Sequence[str] | None
    shared: str | Sequence[str] | None
    published_table: str | Path | None
    functions: Mapping[str, Any] | str | Path | None  # by name, or their file
    on: Data | None  # other tests to run a study on
    archive: str | Path | None
    reading: Mapping[str, Any] | None  # the keywords of `strutcal.data.load`
    report: str | Path | None
    figures: str | Path | None
    save_study: str | Path | None
    command: str | Sequence[str] | None  # how to repeat the report: a text, or a command's words
    progress: Callable[[int, int], None] | None  # is given the steps done and their total


class FactorKeywords(Keywords, total=False):
    method: Method
    column: str | None
    distribution: Literal["normal", "lognormal", "weibull", "free"] | None
    share: float | None
    confidence: float | None
    subset_rule: bool
    known_cov: float | None
    cov: Mapping[str, float] | None
    bias: Mapping[str, float] | None
    component: Component | None
    basis: Literal["lrfd", "lsd"] | None
    target_beta: float | None
    phi: float | None
    live_to_dead: Sequence[float] | None
    dead_factor: float | None
    live_factor: float | None
    dead_distribution: Distribution | None
    live_distribution: Distribution | None
    loads: Mapping[str, Mapping[str, Any]] | None
    combinations: Mapping[str, Mapping[str, float]] | None
    set: Mapping[str, float] | None


class ProposalKeywords(FactorKeywords, total=False):
    digits: int
    gamma: float | None
    step: float | None
    meet: Literal["both", "standard"]
    in_force: str | None
    in_force_factor: float | None
