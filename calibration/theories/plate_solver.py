"""Buckling of a rectangular orthotropic plate under stresses in its plane, by Ritz's method.

The plate has unit width and hinged ends. Its deflection is a sum of sine waves along it, each
times a polynomial across it. Stresses are multiples of π²D/(b²t) and rigidities multiples of D,
so that a buckling factor is the usual coefficient k.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial
from numpy.polynomial.legendre import leggauss

from strutcal.calibration.arrays import Array, Indices

CLAMPED = 1e12  # an edge restraint that no double-precision result can tell from a clamp
WAVES, SHAPES = 14, 8  # Ritz terms along the plate, and across a long one
_ENDLESS = 1e4  # beyond this length, k changes by less than one part in ten million
_BATCH_BYTES = 2**24


class Plates(NamedTuple):
    """One plate for each element of the arrays. The defaults make it isotropic and hinged."""

    length: Any
    sigma: Any = 0.0  # compression along the first edge
    psi: Any = 1.0  # stress along the second edge ÷ sigma
    tau: Any = 0.0
    D_x: Any = 1.0
    D_y: Any = 1.0
    D_1: Any = 0.0  # the Poisson coupling; without a free edge only D_1 + 2 D_xy counts
    D_xy: Any = 0.5
    restraint: Any = 0.0  # moment for a unit rotation of a supported edge
    stiffener: Any = 0.0  # bending rigidity of a stiffener across the middle ÷ length


class _Across(NamedTuple):
    """Integrals over the width, of products of two shapes or their derivatives."""

    deflections: Array
    first_moment: Array
    slopes: Array
    curvatures: Array
    deflection_slope: Array
    deflection_curvature: Array
    edge_slopes: Array


_Problem = Callable[[Plates, _Across, Array], Array]


def buckling_factor(
    plates: Plates, *, free_edge: bool = False, waves: int = WAVES, shapes: int = SHAPES
) -> Array:
    """The multiple of its stresses at which each plate buckles. The second edge may be free."""
    distinct, original = _distinct(plates)
    return _solved(_factor, distinct, free_edge, waves, shapes)[original]


def least_stiffener(plates: Plates, *, waves: int = 3 * WAVES) -> Array:
    """The `stiffener` with which each plate just carries its stresses, if a rigid one would."""
    distinct, original = _distinct(plates)
    return _solved(_stiffener, distinct, False, waves, SHAPES)[original]


def _factor(plates: Plates, across: _Across, harmonics: Array) -> Array:
    stiffness, work = _energies(plates, across, harmonics)
    return 1 / _largest_eigenvalue(work, stiffness)


def _stiffener(plates: Plates, across: _Across, harmonics: Array) -> Array:
    """Each negative flexibility along the stiffener's line is a buckle that it must hold."""
    stiffness, work = _energies(plates, across, harmonics)
    line = np.kron(_at_midlength(harmonics)[:, :, None], np.eye(len(across.slopes)))
    flexibility = line.mT @ np.linalg.solve(stiffness - work, line)
    needed = -1 / np.linalg.eigvals(flexibility @ across.curvatures).real
    return np.asarray(needed.max(axis=-1, initial=0.0))


def _distinct(plates: Plates) -> tuple[bytes, Indices]:
    """Each different plate once, in a form that can be a cache's key, and where each one went."""
    plates = plates._replace(length=np.clip(plates.length, 1 / _ENDLESS, _ENDLESS))
    every = np.column_stack(np.broadcast_arrays(*plates)).astype(float)
    distinct, original = np.unique(every, axis=0, return_inverse=True)
    return distinct.tobytes(), original


@lru_cache(maxsize=16)  # a fit asks for the same proportions at every step
def _solved(problem: _Problem, distinct: bytes, free_edge: bool, waves: int, shapes: int) -> Array:
    """Solves together the plates whose matrices are equally large."""
    columns = np.frombuffer(distinct).reshape(-1, len(Plates._fields)).T
    # A short plate, or a narrow compressed zone, makes a finer buckle across the width. The steps
    # fall on no round proportion, where a derivative by differences would straddle one.
    each = Plates(*columns)
    counts = shapes + np.minimum(np.e / each.length - np.minimum(each.psi, 0), 60).astype(int)
    solved = np.empty(len(counts))
    for count in np.unique(counts):
        across, rows = _across(int(count), free_edge), np.flatnonzero(counts == count)
        size = max(_BATCH_BYTES // (8 * (waves * count) ** 2), 1)
        for batch in np.split(rows, range(size, len(rows), size)):
            plates = Plates(*columns[:, batch, None, None, None])
            solved[batch] = problem(plates, across, _harmonics(plates, across, waves))
    return solved


@cache
def _across(count: int, free_edge: bool) -> _Across:
    """Cubics carry the edges' movements; integrated Legendre polynomials keep the rest stable."""
    cubics = [[0, 1, -2, 1], [0, 0, -1, 1], *([[0, 0, 3, -2]] if free_edge else [])]
    inner = (Legendre.basis(n, domain=[0, 1]).integ(2, lbnd=0) for n in range(2, count))
    shapes: list[Any] = [*map(Polynomial, cubics), *inner][:count]
    points, weights = leggauss(count + 3)
    y = (points + 1) / 2
    w, slope, curvature = (np.array([s.deriv(order)(y) for s in shapes]) for order in range(3))

    def integral(first: Array, second: Array) -> Array:
        return np.asarray(first * weights / 2 @ second.T)

    return _Across(
        deflections=integral(w, w),
        first_moment=integral(w * y, w),
        slopes=integral(slope, slope),
        curvatures=integral(curvature, curvature),
        deflection_slope=integral(w, slope),
        deflection_curvature=integral(w, curvature),
        edge_slopes=np.diag(1.0 * (np.arange(count) < (1 if free_edge else 2))),
    )


def _wave_energies(plates: Plates, across: _Across, wavenumber: Array) -> tuple[Array, Array]:
    """Strain energy, and work of the direct stress, for each sine wave by itself."""
    coupling = across.deflection_curvature + across.deflection_curvature.T
    stiffness = (
        plates.D_x * wavenumber**4 * across.deflections
        + wavenumber**2 * (4 * plates.D_xy * across.slopes - plates.D_1 * coupling)
        + plates.D_y * across.curvatures
        + plates.restraint * across.edge_slopes
    )
    stress = plates.sigma * (across.deflections - (1 - plates.psi) * across.first_moment)
    return stiffness, np.pi**2 * wavenumber**2 * stress


def _harmonics(plates: Plates, across: _Across, waves: int) -> Array:
    """The numbers of half-waves to use: those nearest to the buckle of an infinite strip."""
    most = 4 * plates.length * (plates.D_y / plates.D_x) ** 0.25
    if (most <= waves).all():
        return np.tile(np.arange(1.0, waves + 1), (len(most), 1))
    twist = 1j * np.pi**2 * plates.tau * (across.deflection_slope - across.deflection_slope.T)
    best = reach = np.log(np.maximum(most, 1)) / 2
    for _ in range(7):
        trials = best + reach * np.linspace(-1, 1, 9)[:, None, None]
        wavenumber = np.pi * np.exp(trials) / plates.length
        stiffness, work = _wave_energies(plates, across, wavenumber)
        weakest = _largest_eigenvalue(work + wavenumber * twist, stiffness).argmax(axis=1)
        best, reach = np.take_along_axis(trials, weakest[:, None, None, None], axis=1), reach / 4
    first = np.where(most <= waves, 1, np.maximum(np.ceil(np.exp(best) - waves / 2), 1))
    return np.asarray(first.reshape(-1, 1) + np.arange(waves))


def _energies(plates: Plates, across: _Across, harmonics: Array) -> tuple[Array, Array]:
    """The matrices of strain energy and of work. Only shear and a stiffener couple the waves."""
    m, p = harmonics[:, :, None], harmonics[:, None, :]
    length, tau, stiffener = (v[..., 0] for v in (plates.length, plates.tau, plates.stiffener))
    stiffness, work = _wave_energies(plates, across, np.pi * m[..., None] / plates.length)
    odd = (m + p) % 2
    slope_deflection = 4 / length * odd * m * p / np.where(odd, p**2 - m**2, 1)
    shear = np.kron(np.pi**2 * tau * slope_deflection, across.deflection_slope)
    line = _at_midlength(m) * _at_midlength(p)
    return (
        _block_diagonal(stiffness) + np.kron(stiffener * line, across.curvatures),
        _block_diagonal(work) + shear + shear.mT,
    )


def _at_midlength(harmonics: Array) -> Array:
    """Each sine wave's height there, scaled like all else to a mean square of one."""
    return np.asarray(np.sqrt(2) * np.sin(np.pi * harmonics / 2).round())


def _block_diagonal(blocks: Array) -> Array:
    plates, waves, shapes, _ = blocks.shape
    spread = np.einsum("bmij,mp->bmipj", blocks, np.eye(waves))
    return np.asarray(spread.reshape(plates, waves * shapes, waves * shapes))


def _largest_eigenvalue(work: Any, stiffness: Array) -> Array:
    inverse = np.linalg.inv(np.linalg.cholesky(stiffness))
    return np.asarray(np.linalg.eigvalsh(inverse @ work @ inverse.mT)[..., -1])
