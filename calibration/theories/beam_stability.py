"""The eigenvalue problem of a beam that bends sideways and twists, solved by Ritz's method.

The span is 1, and so are EI and GK. The trial functions are piecewise polynomials, combined once
for each kind of beam into modes in which both stiffness matrices are diagonal. That leaves one
small symmetric eigenvalue problem for each beam.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from strutcal.calibration.arrays import Array

TERMS = 6  # of the curvature, in each piece of the span
# Where warping is held or a torque is applied, the twist changes its slope within a layer that
# shrinks with the warping rigidity. Ever shorter pieces towards such a point resolve any layer.
LAYERS = np.array([1e-4, 4e-3, 0.08])
BATCH = 2000  # beams whose matrices are in memory together

# Each restraint is (place, order of the derivative that is zero), on deflection and twist alike.
RESTRAINTS = {
    "simple": ((0.0, 0), (1.0, 0)),
    "restrained": ((0.0, 0), (0.0, 1), (1.0, 0), (1.0, 1)),
    "cantilever": ((0.0, 0), (0.0, 1)),
}


@dataclass(frozen=True)
class Beam:
    """The supports, and a transverse load of 1 in all or else a uniform moment of 1."""

    ends: str
    braced: bool
    point: float  # the share of the load that is concentrated
    spread: float  # the share that is uniform
    position: float

    def moment(self, x: Array) -> Array:
        if not (self.point or self.spread):
            return np.ones_like(x)
        if self.ends == "cantilever":
            return self.point * np.maximum(self.position - x, 0) + self.spread * (1 - x) ** 2 / 2
        under_point = np.minimum(x * (1 - self.position), self.position * (1 - x))
        return self.point * under_point + self.spread * x * (1 - x) / 2

    def largest_moment(self) -> float:
        """The moment peaks at the root, under the point load, or where the shear is zero."""
        reactions = self.point * np.array([1 - self.position, -self.position])
        no_shear = np.clip(0.5 + reactions / (self.spread or 1), 0, 1)
        return float(self.moment(np.array([0, self.position, *no_shear])).max())


def critical_loads(
    beam: Beam, warping: Array, height: Array, thrust: Array, wagner: Array, terms: int = TERMS
) -> Array:
    """The multiple of the beam's load at which it buckles; 0 if the thrust alone buckles it.

    warping = EIw/(GK L²), height = (a/L) √(EI/GK), thrust = N L²/EI and wagner = N r²/GK.
    """
    sway_slopes, twist_slopes, coupling, lowering = _matrices(beam, terms)
    loads = np.empty(len(warping))
    for start in range(0, len(loads), BATCH):
        rows = np.s_[start : start + BATCH, None]
        stiffness = np.hstack(
            [
                1 - thrust[rows] * sway_slopes,
                # The small number keeps rounding noise out of modes that have almost no slope.
                (1 - wagner[rows]) * twist_slopes + warping[rows] + 1e-18,
            ]
        )
        stable = stiffness.min(axis=1) > 0
        scale = np.where(stable[:, None], stiffness, 1) ** -0.5
        work = (coupling + height[rows][..., None] * lowering) * scale[:, None] * scale[..., None]
        finite = np.isfinite(work).all(axis=(1, 2))
        largest = np.full(len(work), np.nan)
        largest[finite] = np.linalg.eigvalsh(work[finite])[:, -1]
        loads[rows[0]] = np.where(stable, 1 / largest, 0)
    return loads


@lru_cache(maxsize=64)
def _matrices(beam: Beam, terms: int) -> tuple[Array, Array, Array, Array]:
    """∫u'² and ∫φ'² of each mode, and the load's work through ∫Mφu'' and through its height."""
    braces = [0.5] if beam.braced else []
    restraints = (*RESTRAINTS[beam.ends], *((place, 0) for place in braces))
    joints = np.unique([0, beam.position, 1, *braces])
    torques = [beam.position, *braces] if beam.point else braces
    kinks = torques + [place for place, order in restraints if order]
    layers = [
        near + (far - near) * LAYERS
        for piece in pairwise(joints)
        for near, far in (piece, piece[::-1])
        if near in kinks
    ]
    mesh = np.unique(np.concatenate([joints, *layers]))

    points, weights = legendre.leggauss(terms + 3)
    half_lengths = np.diff(mesh)[:, None] / 2
    x = np.append(mesh[:-1, None] + half_lengths * (points + 1), beam.position)
    dx = np.append(half_lengths * weights, 0)
    sway_slopes, _, curvature = _modes(joints, terms + 2, restraints, x, dx)
    twist_slopes, twist, _ = _modes(mesh, terms, restraints, x, dx)

    sways = len(sway_slopes)
    coupling, lowering = np.zeros((2, *[sways + len(twist_slopes)] * 2))
    coupling[:sways, sways:] = curvature.T * (beam.moment(x) * dx) @ twist
    load = np.append(beam.spread * dx[:-1], beam.point)
    lowering[sways:, sways:] = twist.T * load @ twist
    return sway_slopes, twist_slopes, coupling + coupling.T, lowering


def _modes(
    mesh: Array, terms: int, restraints: tuple[tuple[float, int], ...], x: Array, dx: Array
) -> tuple[Array, Array, Array]:
    """Shapes that meet the restraints, with ∫w''² = 1 and orthogonal slopes: ∫w'², w and w''."""
    places, orders = zip(*restraints, strict=True)
    shapes = _shapes(mesh, terms, np.append(x, places))
    held = shapes[orders, len(x) + np.arange(len(places))]
    # The first two restraints settle the straight line; the others take up a curved shape each.
    line = np.linalg.solve(held[:2, :2], -held[:2, 2:])
    free = np.vstack([line, np.eye(line.shape[1])])
    free = free @ np.linalg.svd(held[2:] @ free)[2][len(held) - 2 :].T
    value, slope, curvature = shapes[:, : len(x)] @ free
    _, sizes, modes = np.linalg.svd(slope * np.sqrt(dx)[:, None], full_matrices=False)
    return sizes**2, value @ modes.T, curvature @ modes.T


def _shapes(mesh: Array, terms: int, x: Array) -> Array:
    """w, w' and w'' of 1, of x, and of each shape whose curvature is one piece's Legendre term."""
    half = np.diff(mesh)[:, None] / 2
    local = (x[:, None] - mesh[:-1]) / half.T - 1
    polynomials = legendre.legvander(np.clip(local, -1, 1), terms + 1)
    series = np.diag(np.sqrt(np.arange(terms) + 0.5))
    curvature, slope, value = (
        polynomials[..., : terms + n] @ legendre.legint(series, n, lbnd=-1) * half ** (n - 0.5)
        for n in range(3)
    )
    value += slope * np.maximum(x[:, None] - mesh[1:], 0)[..., None]
    curvature *= (abs(local) < 1)[..., None]
    line = np.zeros((3, len(x), 2))
    line[0, :, 0], line[0, :, 1], line[1, :, 1] = 1, x, 1
    return np.dstack([line, np.reshape([value, slope, curvature], (3, len(x), -1))])
