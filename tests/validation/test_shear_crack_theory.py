"""Muttoni's implicit theory of punching on Siburg's slabs, against pandas and scipy."""

from pytest import approx

from strutcal.pipelines import fit, propose

FORMULA = "V_test ~ solve(V, V == a * B / (1 + g * K * (V / Vf)^1.5))"
LET = {
    "fc": "`fcm,cyl`",
    "u0": 'where(Stütze == "k", pi*c1, where(Stütze == "q", 4*c1, 2*(c1 + c2)))',
    "r": "Lasteinleitung / 2",
    "B": "(u0 + pi*d) * d * sqrt(fc * 1MPa)",
    "K": "1.5*r * fym / where(missing(Esm), 200GPa, Esm) / (16mm + where(missing(dg), 16mm, dg))",
    "Vf": "2*pi * rho_l * fym * d^2 * (1 - rho_l*fym / (2*fc)) * r / (r - u0 / (2*pi))",
}
UNITS = dict.fromkeys(("d", "c1", "c2", "dg"), "mm") | {
    **{"V_test": "MN", "Lasteinleitung": "m", "rho_l": "%"},
    **{"fcm,cyl": "MPa", "fym": "MPa", "Esm": "GPa"},
}
THEORY = {"formula": FORMULA, "let": LET, "reading": {"unit": UNITS}}
SLABS = "databases/punching-slabs-siburg.xlsx"


def test_the_published_theory(shared, validate):
    result = fit(shared / SLABS, **THEORY, fix={"a": 0.75, "g": 15})
    assert result.n == 336
    validate(
        "Published theory: mean and CoV of test ÷ predicted",
        (result.ratio.mean, result.ratio.cov),
        approx((1.0751, 0.1512), abs=5e-5),
    )
    validate(
        "Published theory: the first three predictions, MN",
        result.fit.predicted[:3],
        approx([0.874142, 0.897175, 0.869035], abs=5e-7),
    )


def test_the_refit_rounds_to_one_digit(shared, validate):
    published = {"a": 0.75, "g": 15}
    found = propose(
        shared / SLABS,
        **THEORY,
        published=published,
        method="aisi",
        digits=1,
        meet="standard",
        bootstrap=0,
    )
    validate("Refitted a, g", found.fit.theta, approx([0.7164, 9.908], rel=1e-4))
    assert found.proposal.coefficients == {"a": 0.7, "g": 10}
    assert (found.proposal.ratio.mean, found.proposal.ratio.cov) == approx(
        (1.0302, 0.1495), abs=5e-5
    )
