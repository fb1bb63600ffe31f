"""Punching of a concrete slab without shear reinforcement, at an interior column."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theory import FORCE, LENGTH, STRESS, Symbol, Theory, fixed_point

_SLAB = {
    "u0": Symbol("perimeter of the column", LENGTH),
    "d": Symbol("effective depth", LENGTH),
}
_STEEL_RATIO = {
    "rho": Symbol("flexural steel ratio, in which 1 % is 0.01", possible="0 < x < 0.15")
}
_CONCRETE = {"fc": Symbol("cylinder strength of the concrete", STRESS)}
# These rules take a root of a stress. Naming its unit makes them hold in any other.
_UNIT_STRESS = {"f0": Symbol("stress in which the coefficients hold", STRESS, default="1 MPa")}
_STRENGTH = {"V_n": Symbol("nominal punching strength", FORCE)}
_STRESS_ON_PERIMETER = {
    "v": Symbol("shear stress on the control perimeter", STRESS),
    "u": Symbol("control perimeter", LENGTH),
}
_DESIGN_VALUES = {
    "V_Rd": Symbol("design punching resistance", FORCE),
    "v_Rd": Symbol("design shear stress on the control perimeter", STRESS),
}
_AGGREGATE = {"dg": Symbol("greatest aggregate size", LENGTH, possible="x >= 0", default="16 mm")}
_INTERIOR = "An interior column under a centric load; no shear reinforcement, prestress or opening."
_NEWTON_STEPS = 8  # from within a factor of two of the root, six reach the last digit


def en1992_punching(
    u0: Array,
    d: Array,
    rho: Array,
    fc: Array,
    C: Array,
    p: Array,
    d0: Array,
    C_min: Array,
    f0: Array,
    gamma_c: Array,
) -> tuple[Array, ...]:
    """EN 1992-1-1:2004, eq. 6.47, on the perimeter at 2d from the column."""
    k = np.minimum(1 + np.sqrt(d0 / d), 2.0)
    v_c = f0 * C * k * (100 * np.minimum(rho, 0.02) * fc / f0) ** p
    v_min = f0 * C_min * k**1.5 * np.sqrt(fc / f0)
    v, v_Rd = np.maximum(v_c, v_min), np.maximum(v_c / gamma_c, v_min)
    u = u0 + 4 * np.pi * d
    return v * u * d, v, u, v_Rd * u * d, v_Rd


def en1992_2023_punching(
    u0: Array,
    d: Array,
    rho: Array,
    fc: Array,
    dg: Array,
    ap: Array,
    C: Array,
    p: Array,
    C_pb: Array,
    C_max: Array,
    dg0: Array,
    ddg_max: Array,
    f0: Array,
    gamma_V: Array,
) -> tuple[Array, ...]:
    """EN 1992-1-1:2023, eqs. 8.94 to 8.98, on the perimeter at d/2 from the column."""
    u = u0 + np.pi * d
    k_pb = np.minimum(np.maximum(C_pb * np.sqrt(1 - u0 / u), 1.0), 2.5)
    d_dg = np.minimum(dg0 + dg * np.minimum(60 * f0 / fc, 1.0) ** 2, ddg_max)
    a_pd = np.where(ap > 0, np.minimum(np.sqrt(np.maximum(ap, d) * d / 8), d), d)
    v_c = C * k_pb * (100 * rho * fc / f0 * d_dg / a_pd) ** p
    v = f0 * np.minimum(v_c, C_max * np.sqrt(fc / f0))
    return v * u * d, v, u, v * u * d / gamma_V, v / gamma_V, k_pb


def aci_punching(
    u0: Array,
    d: Array,
    fc: Array,
    shape: str,
    beta: Array,
    C: Array,
    C_beta: Array,
    C_s: Array,
    d0: Array,
    f0: Array,
) -> tuple[Array, Array, Array]:
    """ACI 318-19, Table 22.6.5.2, on the perimeter at d/2 from the column."""
    u = u0 + (np.pi if shape == "round" else 4) * d
    lambda_s = np.minimum(np.sqrt(2 / (1 + d / d0)), 1.0)
    C_v = np.minimum(np.minimum(C, C_beta * (1 + 2 / beta)), C_s * (2 + 40 * d / u))
    v = C_v * lambda_s * np.minimum(np.sqrt(fc / f0), 8.3) * f0
    return v * u * d, v, u


def crack_theory_punching(
    u0: Array,
    d: Array,
    rho: Array,
    fc: Array,
    fy: Array,
    rs: Array,
    dg: Array,
    Es: Array,
    a: Array,
    g: Array,
    dg0: Array,
    f0: Array,
) -> tuple[Array, Array, Array]:
    """Where the slab's load-rotation curve meets the failure criterion (Muttoni 2008)."""
    m_R = rho * fy * d**2 * (1 - rho * fy / (2 * fc))
    V_flex = 2 * np.pi * m_R * rs / (rs - u0 / (2 * np.pi))
    psi_flex = 1.5 * rs / d * fy / Es
    V_0 = a * (u0 + np.pi * d) * d * np.sqrt(fc * f0)  # of a slab that has not rotated
    k_psi = g * psi_flex * d / (dg0 + dg)
    share = _share_of_flexure(V_0 / V_flex, k_psi)
    V_n = fixed_point(share * V_flex, lambda V: V_0 / (1 + k_psi * (V / V_flex) ** 1.5))
    return V_n, V_flex, psi_flex * (V_n / V_flex) ** 1.5


def _share_of_flexure(total: Array, weight: Array) -> Array:
    """The x at which x + weight · x^2.5 = total. It is convex, so Newton descends from above."""
    x: Array = np.minimum(total, (total / weight) ** 0.4)
    for _ in range(_NEWTON_STEPS):
        term = weight * x * np.sqrt(x)
        x = x - (x * (1 + term) - total) / (1 + 2.5 * term)
    return x


EN_1992 = Theory(
    name="en1992-punching",
    title="Punching strength of a slab, by EN 1992-1-1:2004",
    function=en1992_punching,
    inputs=_SLAB
    | _STEEL_RATIO
    | _CONCRETE
    | {
        "C": Symbol("strength coefficient, before division by γc", published=0.18),
        "p": Symbol("power of 100 ρ fc", published=1 / 3),
        "d0": Symbol("depth at which the size effect starts", LENGTH, published="200 mm"),
        "C_min": Symbol("coefficient of the least strength", possible="x >= 0", published=0.035),
    }
    | _UNIT_STRESS
    | {"gamma_c": Symbol("partial factor of concrete, for the design values", default=1.5)},
    outputs=_STRENGTH | _STRESS_ON_PERIMETER | _DESIGN_VALUES,
    equation=r"V_n = \max\left(C k\,(100\rho f_c)^p,\ C_{min}\,k^{3/2}\sqrt{f_c}\right)"
    r"(u_0 + 4\pi d)\,d, \quad k = 1 + \sqrt{d_0/d} \le 2, \quad \rho \le 0.02",
    source="EN 1992-1-1:2004, 6.4.4",
    checked_against="The same stress in structuralcodes (eq. 6.2); a design value in the tests "
    "of the program XC; the perimeter at 2d†",
    assumptions=(
        _INTERIOR,
        "Crushing at the column's face (6.4.5) is not checked.",
        "The least strength, v_min, is a design value already, so γc divides only the other term. "
        "The design resistance is V_Rd; V_n ÷ γc is too low for a lightly reinforced slab.",
    ),
    valid={"12 <= fc / f0 <= 90": "the standard covers concrete of 12 to 90 MPa"},
)

EN_1992_2023 = Theory(
    name="en1992-2023-punching",
    title="Punching strength of a slab, by EN 1992-1-1:2023",
    function=en1992_2023_punching,
    inputs=_SLAB
    | _STEEL_RATIO
    | _CONCRETE
    | _AGGREGATE
    | {
        "ap": Symbol(
            "distance from the column's centre to zero moment; 0 forgoes the gain of a short span",
            LENGTH,
            possible="x >= 0",
            default=0.0,
        ),
        "C": Symbol("strength coefficient, before division by γV", published=0.6),
        "p": Symbol("power of 100 ρ fc ddg/d", published=1 / 3),
        "C_pb": Symbol("coefficient of the shear gradient", published=3.6),
        "C_max": Symbol("coefficient of the greatest strength", published=0.5),
        "dg0": Symbol("reference aggregate size", LENGTH, published="16 mm"),
        "ddg_max": Symbol("greatest roughness ddg", LENGTH, published="40 mm"),
    }
    | _UNIT_STRESS
    | {"gamma_V": Symbol("partial factor for shear†, for the design values", default=1.4)},
    outputs=_STRENGTH
    | _STRESS_ON_PERIMETER
    | _DESIGN_VALUES
    | {"k_pb": Symbol("shear gradient enhancement coefficient")},
    equation=r"V_n = \min\left(C\,k_{pb}\left(100\rho f_c\frac{d_{dg}}{d}\right)^p,"
    r"\ C_{max}\sqrt{f_c}\right)u\,d, \quad u = u_0 + \pi d, \quad "
    r"1 \le k_{pb} = C_{pb}\sqrt{1 - u_0/u} \le 2.5, \quad "
    r"d_{dg} = d_{g0} + d_g\min(1, 60/f_c)^2 \le d_{dg,max}",
    source="EN 1992-1-1:2023, 8.4.3†",
    checked_against="The final draft, FprEN 1992-1-1:2023, as Blueprints codes and tests it; "
    "not the published standard†",
    assumptions=(
        _INTERIOR,
        "Where ap is given and is under 8d, √(ap d/8) replaces d under the power, with ap ≥ d.",
        "The perimeter has rounded corners†, and is not shortened for a side longer than 3d†.",
        "The least resistance of 8.2.1, under which no check is needed†, is not applied.",
    ),
    valid={"12 <= fc / f0 <= 100": "the standard covers concrete of 12 to 100 MPa†"},
)

ACI_318 = Theory(
    name="aci-punching",
    title="Punching strength of a slab, by ACI 318",
    function=aci_punching,
    inputs=_SLAB
    | _CONCRETE
    | {
        "shape": Symbol(
            "shape of the column", choices=("rectangular", "round"), default="rectangular"
        ),
        "beta": Symbol("column's long side ÷ its short side", possible="x >= 1", default=1.0),
        "C": Symbol("strength coefficient", published=0.33),
        "C_beta": Symbol("coefficient for an oblong column", published=0.17),
        "C_s": Symbol("coefficient for a long perimeter", published=0.083),
        "d0": Symbol("depth at which the size effect starts", LENGTH, published="250 mm"),
    }
    | _UNIT_STRESS,
    outputs=_STRENGTH | _STRESS_ON_PERIMETER,
    equation=r"V_n = \min\left(C,\ C_\beta(1 + 2/\beta),\ C_s(2 + 40d/u)\right)\lambda_s"
    r"\sqrt{f_c}\,u\,d, \quad \lambda_s = \sqrt{2/(1 + d/d_0)} \le 1, \quad \sqrt{f_c} \le 8.3",
    source="ACI 318-19, 22.6.5.2, in its SI form",
    checked_against="Wight and MacGregor's Example 13-11, as quoted in Kodestruct; the cap 8.3†",
    assumptions=(_INTERIOR, "Normal-weight concrete. A round column has a round perimeter."),
    valid={
        "fc / f0 >= 17": "the standard covers concrete from 17 MPa†",
        "fc / f0 <= 300": "the coefficients and the cap of 8.3 hold only with f0 = 1 MPa",
        "shape != 'round' or beta == 1": "a round column has no long side",
    },
)

CRACK_THEORY = Theory(
    name="csct-punching",
    title="Punching strength of a slab, by the critical shear crack theory",
    function=crack_theory_punching,
    inputs=_SLAB
    | _STEEL_RATIO
    | _CONCRETE
    | {
        "fy": Symbol("yield stress of the reinforcement", STRESS),
        "rs": Symbol("radius at which the radial moment is zero", LENGTH),
        **_AGGREGATE,
        "Es": Symbol("modulus of the reinforcement", STRESS, default="200 GPa"),
        "a": Symbol("strength coefficient of a slab that has not rotated", published=0.75),
        "g": Symbol("weight of the crack's width", possible="x >= 0", published=15.0),
        "dg0": Symbol("reference aggregate size", LENGTH, published="16 mm"),
    }
    | _UNIT_STRESS,
    outputs=_STRENGTH
    | {
        "V_flex": Symbol("load at which the slab yields in bending", FORCE),
        "psi": Symbol("rotation of the slab at failure, in radians"),
    },
    equation=r"V_n = \frac{a\,(u_0 + \pi d)\,d\sqrt{f_c}}{1 + g\,\psi d/(d_{g0} + d_g)}, \quad "
    r"\psi = 1.5\,\frac{r_s f_y}{d E_s}\left(\frac{V_n}{V_{flex}}\right)^{3/2}",
    source="Muttoni 2008, ACI Structural Journal 105(4)",
    checked_against="Model Code 2010 in structuralcodes, which is a = 2/3 and g = 19.2; "
    "the mean values 0.75† and 15† are unconfirmed",
    assumptions=(
        _INTERIOR,
        "The slab yields as a round one, loaded at rs, on a round column of the same perimeter†.",
    ),
    requires={
        "rs > u0 / 6.2832": "the slab must reach beyond the column",
        "rho * fy < 2 * fc": "the section is over-reinforced",
    },
    valid={"V_n <= V_flex": "the slab yields in bending before it punches"},
)
