"""The rule on a ballot is written out, and is the rule that was calculated."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from strutcal.calibration.formula.engine.program import rewritten
from strutcal.data import units
from strutcal.data.expression import Number, evaluate, names
from strutcal.pipelines import fit, propose
from strutcal.reports.typesetting.notation import FormulaNotation
from strutcal.reports.typesetting.rules import WrittenRule

STUDY = """format = 1
data = "slabs.csv"
title = "Punching of flat slabs"
clause = "6.4.4 <b>(1)"
proposer = "Task group k_1"
date = 2026-03-01
formula = "V ~ en1992-punching(u0, d, rho, fc, C=C)"
lab = "lab"

[proposal]
method = "en1990-d8"
gamma = 1.5
"""


@pytest.fixture(scope="module")
def slabs(tmp_path_factory):
    """Synthetic, and in the units of a printed rule. `k` is also a symbol of EN 1992."""
    random = np.random.default_rng(3)
    ranges = {"u0 [mm]": (600, 1500), "d [mm]": (100, 400), "fc [MPa]": (20, 70), "k [-]": (1, 2)}
    frame = pd.DataFrame({name: random.uniform(*ends, 60) for name, ends in ranges.items()})
    frame["rho [-]"] = random.uniform(0.004, 0.025, 60)
    frame["shape"], frame["lab"] = ["round", "rectangular"] * 30, [*"ABCDEF"] * 10
    u0, d, fc = frame["u0 [mm]"], frame["d [mm]"], frame["fc [MPa]"]
    stress = 0.2 * np.minimum(1 + (200 / d) ** 0.5, 2) * (100 * frame["rho [-]"] * fc) ** (1 / 3)
    frame["V [N]"] = stress * (u0 + 4 * np.pi * d) * d * random.lognormal(0, 0.1, 60)
    path = tmp_path_factory.mktemp("slabs") / "slabs.csv"
    frame.to_csv(path, index=False)
    return path


def by_hand(rule, row):
    """The printed equations, from the last line to the first."""

    def value(node, known):
        def in_base_units(part):
            if isinstance(part, Number) and part.unit:
                return replace(part, value=part.value * units.scale(part.unit), unit=None)
            return part

        return float(evaluate(rewritten([node], in_base_units)[0], known))

    known = {n: np.array(v, object) if isinstance(v, str) else v for n, v in row.items()}
    for name, node in reversed(rule.equations.items()):
        if name in names(node):
            known[name] = brentq(lambda x, n=name, f=node: x - value(f, known | {n: x}), 1, 1e9)
        else:
            known[name] = value(node, known)
    return value(rule.right, known)


@pytest.mark.parametrize(
    "formula",
    [
        "a * k^0.1 * en1992-punching(u0, d, rho, fc)",
        "en1992-punching(u0, d, rho, fc, C=a).V_Rd",
        "en1992-2023-punching(u0, d, rho, fc, C=a)",
        "en1992-2023-punching(u0, d, rho, fc, ap=3*d, dg=1in, C=a)",
        "a * aci-punching(u0, d, fc, shape=shape)",
        "a * (aci-punching(u0, d, fc) + aci-punching(2*u0, d, fc, shape='round'))",
        "min(csct-punching(u0, d, rho, fc, 500MPa, 8*d, a=a), flexure)",
        "a * aisi-dsm-local(fc * d^2, fc * u0 * d / 5)",
        "a * fc * d * en1993-effective-width(u0, d/10, 10*fc)",
        "a * fc * d * aisc-effective-width(u0, d/10, 200GPa, 10*fc)",
    ],
)
def test_the_printed_equations_give_the_calculated_resistance(slabs, formula):
    let = {"flexure": "csct-punching(u0, d, rho, fc, 500MPa, 8*d).V_flex"}
    refit = fit(slabs, f"V ~ {formula}", let=let).fit
    rule = WrittenRule(refit.model, {"a": 0.6}, FormulaNotation({}), given=())
    assert rule.theories
    rows = refit.model.table.frame.to_dict("records")[:6]
    calculated = refit.model.predict(np.array([0.6]))[:6]
    assert [by_hand(rule, row) for row in rows] == pytest.approx(calculated, rel=1e-9)


@pytest.fixture(scope="module")
def ballot(slabs):
    study, page = slabs.with_name("study.toml"), slabs.with_name("ballot.html")
    study.write_text(STUDY, "utf-8")
    return propose(study, report=page).proposal, page


@pytest.fixture(scope="module")
def page(browser, ballot):
    page = browser.new_page()
    page.goto(ballot[1].as_uri())
    page.wait_for_selector("body[data-drawn=true]")
    return page


def test_only_the_changed_coefficient_and_the_limits_are_marked(page, ballot):
    lines = page.locator(".equation.changed").all_text_contents()
    assert [re.match(r"\s*(\w+)", line)[1] for line in lines] == ["vc", "Limits"]
    marked = page.locator("math .changed").all_text_contents()
    assert marked == [f"{ballot[0].coefficients['C']:g}"]
    current = page.locator(".panels .formulas").first.text_content()
    assert "vc=0.18·k·(100·min(ρ,0.02)·fc)1/3" in current
    assert "12≤fc≤90" in current


def test_the_clause_proposer_and_date_are_shown_as_given(page):
    given = page.locator(".particulars dd").all_text_contents()
    assert given == ["6.4.4 <b>(1)", "Task group k_1", "2026-03-01"]


def test_none_of_them_is_invented(slabs, tmp_path):
    report = tmp_path / "ballot.html"
    propose(slabs, "V ~ a * aci-punching(u0, d, fc)", method="aisi", report=report)
    assert 'class="particulars"' not in report.read_text("utf-8")


def test_the_ballot_fits_two_printed_pages_before_its_annex(page):
    def printed_pages():
        return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))

    whole = printed_pages()
    page.add_style_tag(content=".new-page { display: none }")
    assert printed_pages() <= 2 < whole


def test_giving_the_studys_own_method_again_keeps_its_factor(slabs, ballot):
    again = propose(slabs.with_name("study.toml"), method="en1990-d8").proposal
    assert (again.given, again.gamma_M) == (True, 1.5)
