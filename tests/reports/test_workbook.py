"""Workbooks, recalculated by LibreOffice without their stored values, against strutcal afresh."""

import itertools
import random
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w

import strutcal
from strutcal import InputError
from strutcal.calibration.formula.binding import bind
from strutcal.calibration.formula.engine.closed_forms import closed_form
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theory import TODAYS_RULES
from strutcal.data.table import Table

close = partial(pytest.approx, rel=1e-9, abs=1e-12)
SHEAR = "V ~ k * (100 * rho * fc / 1MPa)^a * min(1 + sqrt(200mm / d), 2) * b * d"
HELD = {"k": 0.2, "a": 0.35}
EDITED = HELD | {"a": 0.4}
WEIBULL = {"method": "b-basis", "distribution": "weibull"}
OFF = 3  # the row of the test that is switched off


def beams(count=24):
    """Synthetic, in mixed units, with some depths on the kink of the size effect."""
    generator = np.random.default_rng(count)
    b, d = generator.uniform(6, 16, count), generator.choice([150, 200, 320, 450.0], count)
    fc, rho = generator.uniform(20, 60, count), generator.uniform(0.5, 3, count)
    lab = np.arange(count) % 4
    V = 0.22 * (rho * fc) ** (1 / 3) * np.minimum(1 + np.sqrt(200 / d), 2) * 25.4 * b * d / 1000
    V *= generator.lognormal(0.1 * lab - 0.15, 0.1)
    columns = {"V": V, "b": b, "d": d, "fc": fc, "rho": rho, "lab": [f"L{n}*" for n in lab]}
    frame = pd.DataFrame(columns | {"kind": np.where(np.arange(count) % 3, "slab", "beam")})
    frame.attrs["units"] = {"V": "kN", "b": "in", "d": "mm", "fc": "MPa", "rho": "%"}
    return frame


class Sheets:
    def __init__(self, path, *, values=True):
        self.book = openpyxl.load_workbook(path, data_only=values)

    def cell(self, name):
        ((sheet, place),) = self.book.defined_names[name].destinations
        return self.book[sheet][place.replace("$", "")]

    def __getitem__(self, name):
        return self.cell(name).value

    def columns(self, title):
        """The cells of each column with this title, by their row in the data."""
        found = [*self.book["Tests"].iter_cols(min_row=5)]
        (rows,) = (
            [c.value for c in cells] for top, *cells in found if top.value == "row in the data"
        )
        return [dict(zip(rows, cells, strict=True)) for top, *cells in found if top.value == title]

    def column(self, title):
        return self.columns(title)[0]

    @cached_property
    def calculation(self):
        return [*self.book["Calculation"].iter_rows(min_row=4, values_only=True)]

    def lines(self, section=""):
        """The value and the check of each symbol, under the first heading that ends so."""
        rows = self.calculation
        rows = itertools.dropwhile(
            lambda row: row[5] or not (row[0] or "").partition(":")[0].endswith(section), rows
        )
        found = {}
        for row in itertools.takewhile(lambda row: row[5], itertools.islice(rows, 1, None)):
            found.setdefault(row[0], (row[2], row[5]))
        return found


class Office:
    """Collects workbooks, so that one launch recalculates them all."""

    def __init__(self, folder):
        self.folder, self.files, self.opened = folder, {}, {}

    def add(self, key, analysis, *, names=None, switches=None, cells=None):
        path = self.files[key] = self.folder / f"{len(self.files)}.xlsx"
        strutcal.write_report(analysis, path)
        shutil.copy(path, path.with_suffix(".written.xlsx"))
        sheets = Sheets(path, values=False)
        for name, value in (names or {}).items():
            sheets.cell(name).value = value
        for title, values in {"include": switches or {}, **(cells or {})}.items():
            for row, cell in sheets.column(title).items() if values else ():
                cell.value = values.get(row, cell.value)
        sheets.book.save(path)  # openpyxl keeps no stored values

    def recalculate(self):
        profile = f"-env:UserInstallation={(self.folder.parent / 'profile').as_uri()}"
        command = [shutil.which("soffice"), profile, "--headless", "--convert-to", "xlsx"]
        files = ["--outdir", self.folder / "out", *self.files.values()]
        subprocess.run([*command, *files], check=True, capture_output=True, timeout=600)

    def __getitem__(self, key):
        if key not in self.opened:
            self.opened[key] = Sheets(self.folder / "out" / self.files[key].name)
        return self.opened[key]

    def written(self, key):
        return Sheets(self.files[key].with_suffix(".written.xlsx"))


@pytest.fixture
def office(tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice (soffice) is not installed")
    return Office(tmp_path)


def assert_stored_values_are_the_calculated_ones(office, key):
    written, calculated = office.written(key), office[key]
    assert calculated["result_state"].startswith("As written"), key
    for sheet in written.book:
        rows = zip(sheet.iter_rows(), calculated.book[sheet.title].iter_rows(), strict=False)
        for stored, cell in (pair for row in rows for pair in zip(*row, strict=False)):
            where = key, sheet.title, cell.coordinate
            if isinstance(stored.value, float | int):
                assert cell.value == pytest.approx(stored.value, rel=1e-8, abs=1e-9), where
            else:
                assert (cell.value or "") == (stored.value or ""), where


FACTORS = {
    "aisi": {"method": "aisi"},
    "aisi, LSD": {"method": "aisi", "basis": "lsd", "component": "bolt", "phi": 0.7},
    "aisi, given": {"method": "aisi", "target_beta": 3.2, "set": {"V_P": 0.03, "M_m": 1.2}},
    "D8": {"method": "en1990-d8"},
    "D8, inputs": {"method": "en1990-d8", "cov": {"fc": 0.15, "d": 0.05}, "bias": {"fc": 1.3}},
    "D8, just large": {"method": "en1990-d8", "set": {"n_large": 24, "V_rt": 0.1}},
    "D8, a subset": {"method": "en1990-d8", "set": {"n_series": 40, "r_n": 0.9}},
    "D7": {"method": "en1990-d7"},
    "D7, lognormal": {"method": "en1990-d7", "distribution": "lognormal", "set": {"eta_d": 0.9}},
    "D7, known": {"method": "en1990-d7", "known_cov": 0.08},
    "tolerance": {"method": "tolerance", "share": 0.9, "confidence": 0.8},
    "EN 14358": {"method": "en14358"},
}
IN_BATCHES = {
    "A-basis": {"method": "a-basis"},
    "B-basis": {"method": "b-basis", "distribution": "lognormal"},
}


def study(folder, tests, fix, **keys):
    """Many results in one workbook, since LibreOffice takes a second for each file."""
    coefficients = {name: {"fix": value} for name, value in fix.items()}
    keys = {"format": 1, "data": "tests.csv", "coefficients": coefficients} | keys
    (folder / "study.toml").write_text(tomli_w.dumps(keys), encoding="utf-8")
    return (strutcal.factor if "factors" in keys else strutcal.fit)(folder / "study.toml", on=tests)


def factor(tests, coefficients, options, formula=SHEAR):
    return strutcal.factor(tests, formula, fix=coefficients, bootstrap=0, **options)


def assert_same_factors(sheets, fresh, key):
    for found in fresh.factors:
        result, name = found.result, found.label or found.result.title.partition(":")[0]
        lines = sheets.lines(f". {name}")
        assert len(lines) >= len(result.steps) - 2  # with many tests, D8 needs no p_k and p_d
        for step in (step for step in result.steps if step.symbol in lines):
            value, check = lines[step.symbol]
            where = key, name, step.symbol
            assert check in ("matches", "differs"), where
            assert value == ("none" if np.isnan(step.value) else close(step.value)), where
    first = fresh.factors[0].result
    assert (sheets["result_n"], sheets["result_factor"]) == close((first.n, first.headline.value))


def test_each_symbol_follows_a_coefficient_and_a_switch(office, tmp_path):
    tests, cases = beams(), {}
    for lab, methods in (("", FACTORS), ("lab", IN_BATCHES)):
        factors = [{"label": label, "bootstrap": 0, **keys} for label, keys in methods.items()]
        run = partial(study, tmp_path, formula=SHEAR, factors=factors, lab=lab)
        analysis = cases[lab] = run(tests, HELD)
        cases[lab, "edited"], cases[lab, "off"] = run(tests, EDITED), run(tests.drop(OFF), HELD)
        office.add(lab, analysis)
        office.add((lab, "edited"), analysis, names={"coef_a": EDITED["a"]})
        office.add((lab, "off"), analysis, switches={OFF: 0})
    office.recalculate()
    for key, fresh in cases.items():
        assert_same_factors(office[key], fresh, key)
    for key in ("", "lab"):
        assert_stored_values_are_the_calculated_ones(office, key)


def test_properties_logarithms_targets_and_few_tests(office):
    tests, few = beams(), beams(3)
    logged = "log10(V) ~ k + a * log10(b * d * fc / 1kN)"
    limit = partial(strutcal.factor, column="fc", method="tolerance")
    stress = partial(strutcal.factor, column="V / (b * d)", method="en1990-d7")
    d8 = partial(factor, options=FACTORS["D8, inputs"], formula=logged)
    fitted = strutcal.factor(tests, SHEAR, method="aisi", bootstrap=0)
    cases = {
        "stress": (stress(tests), {"switches": {OFF: 0}}, stress(tests.drop(OFF))),
        "logged": (d8(tests, HELD), {"names": {"coef_a": 0.4}}, d8(tests, EDITED)),
        "fitted": (fitted, {}, fitted),
        "no design value": (stress(few), {}, stress(few)),
        "one degree of freedom": (
            limit(few, share=0.9, confidence=0.75),
            {"names": {"in_share": 0.99, "in_confidence": 0.95}, "switches": {0: 0}},
            limit(few.drop(0), share=0.99, confidence=0.95),
        ),
        "many tests": (
            limit(beams(150), share=0.9, confidence=0.75),
            {"names": {"in_share": 0.3}},
            limit(beams(150), share=0.3, confidence=0.75),
        ),
        "switched on": (
            strutcal.factor(tests, SHEAR, fix=HELD, method="aisi", where="d > 150mm"),
            {"switches": dict.fromkeys(tests.index, 1)},
            factor(tests, HELD, FACTORS["aisi"]),
        ),
    }
    for key, (analysis, edits, _) in cases.items():
        office.add(key, analysis, **edits)
    office.recalculate()
    for key, (_, _, fresh) in cases.items():
        assert_same_factors(office[key], fresh, key)


def test_fits_comparisons_and_categories(office):
    tests = beams()
    fit = strutcal.fit(tests, SHEAR, published=HELD)
    models = {"power": SHEAR, "area": "V ~ k * b * d", "root": "V ~ K * sqrt(fc * 1MPa) * b * d"}
    comparison = strutcal.compare(tests, models)
    split = partial(strutcal.factor, formula=SHEAR, method="en1990-d8", by="kind", subset_rule=True)
    by_kind = split(tests, shared=["a"])
    office.add("fit", fit)
    office.add("edited", fit, names={f"coef_{name}": value for name, value in HELD.items()})
    office.add("comparison", comparison)
    office.add("by", by_kind)
    office.add("by, off", split(tests, fix=HELD), switches={OFF: 0})
    office.recalculate()
    for key in ("fit", "comparison", "by"):
        assert_stored_values_are_the_calculated_ones(office, key)
    for key, ratio in (
        ("fit", fit.ratio),
        ("edited", fit.published_ratio),
        ("comparison", comparison.ratio),
    ):
        assert (office[key]["result_mean"], office[key]["result_cov"]) == close(
            (ratio.mean, ratio.cov)
        )
    assert office["edited"]["result_state"].startswith("Edited")
    for key, fresh in (("by", by_kind), ("by, off", split(tests.drop(OFF), fix=HELD))):
        sheets = office[key]
        assert sheets["result_factor"] == close(fresh.gamma_M)
        for number, category in enumerate(fresh.categories, 1):
            assert sheets[f"result_n_category{number}"] == category.n
            assert sheets[f"result_factor_category{number}"] == close(category.gamma_M)


def test_a_proposal_shows_its_own_factor(office):
    tests = beams(40)
    inputs = {"cov": {"fc": 0.15}, "bias": {"fc": 1.3}, "published": HELD, "bootstrap": 0}
    asked = {
        "given": {"method": "aisi", "phi": 0.8, "published": HELD},
        "rounded": {"method": "en1990-d8", "meet": "standard", "step": 0.01, **inputs},
        "predictive": {"method": "en1990-d8", "lab": "lab", **inputs},
        "form": {"method": "form", "gamma": 1.3, "meet": "standard"},
        "by": {"method": "aisi", "by": "kind", "published": HELD},
    }
    found = {key: strutcal.propose(tests, SHEAR, **options) for key, options in asked.items()}
    for key, analysis in found.items():
        office.add(key, analysis)
    office.add("edited", found["rounded"], names={"coef_k": 0.15, "coef_a": 0.4, "in_estimated": 1})
    office.add("stale", found["predictive"], switches={OFF: 0})
    office.recalculate()
    for key, analysis in found.items():
        assert_stored_values_are_the_calculated_ones(office, key)
        sheets = office[key]
        for number, proposal in enumerate(
            [analysis.proposal, *(c.proposal for c in analysis.categories)]
        ):
            if proposal:
                suffix = f"_category{number}" if number else ""
                assert sheets[f"result_factor{suffix}"] == close(proposal.supported)
                cells = sheets.column("proposed design resistance (kN)")
                assert [cells[row].value for row in proposal.model.table.frame.index] == close(
                    proposal.design
                )
    options = asked["rounded"] | {"published": {}, "fix": {"k": 0.15, "a": 0.4}}
    fresh = strutcal.propose(tests, SHEAR, **options).proposal
    assert office["edited"]["result_factor"] == close(fresh.supported)
    assert office["edited"]["proposed_gamma_M"] == close(fresh.gamma_M)
    lines = office["stale"].lines(". EN 1990")
    checks = {symbol: lines[symbol][1] for symbol in ("standard", "predictive", "required")}
    assert checks == {"standard": "differs", "predictive": "STALE", "required": "STALE"}


def test_a_constant_is_stale_only_after_an_edit_that_reaches_it(office):
    tests, formula = beams(), "V ~ k * solve(x, x * (1 + a * x / 100kN) == b * d * 1MPa)"
    limit = factor(tests, HELD, {"method": "b-basis"}, formula)
    own = strutcal.fit(tests, "V ~ k * area(b, d)", functions={"area": lambda b, d: b * d})
    edits = {
        "outside": (limit, {"names": {"coef_k": 0.3}, "switches": {OFF: 0}}),
        "coefficient": (limit, {"names": {"coef_a": 0.3}}),
        "data": (own, {"cells": {"d (mm)": {OFF: 500}}}),
        "statistic": (strutcal.factor(tests, SHEAR, method="aisi"), {"names": {"in_V_M": 0.2}}),
        "weibull": (factor(tests, HELD, WEIBULL), {"names": {"in_share": 0.95}}),
        "mixed": (strutcal.fit(tests, SHEAR, lab="lab"), {"switches": {OFF: 0}}),
    }
    for key, (analysis, changes) in edits.items():
        office.add(key, analysis, **changes)
    office.recalculate()
    stale = {key for key in edits if office[key]["result_state"].startswith("STALE")}
    assert stale == edits.keys() - {"outside"}
    fresh = factor(tests.drop(OFF), HELD | {"k": 0.3}, {"method": "b-basis"}, formula)
    assert_same_factors(office["outside"], fresh, "outside")
    assert "STALE" in [cell.value for cell in office["coefficient"].book["Tests"][4]]


def assess_all(folder, tests, fix, formulas):
    request = {"method": "en1990-d7", "distribution": "lognormal", "known_cov": 0.1, "bootstrap": 0}
    return study(folder, tests, fix, factors=[request | {"formula": text} for text in formulas])


def differing_ratios(sheets, fresh):
    """The formulas whose column of ratios is not strutcal's."""
    wrong = []
    for found, cells in zip(fresh.factors, sheets.columns("test ÷ predicted"), strict=True):
        ratios = {row: cell.value for row, cell in cells.items() if cell.value not in ("", None)}
        expected = dict(zip(found.fit.model.table.frame.index, found.fit.ratios, strict=True))
        wrong += [] if ratios == close(expected) else [found.fit.formula]
    return wrong


def test_every_closed_form_design_equation(office, tmp_path):
    generator, formulas, values, units = np.random.default_rng(2), [], {}, {"y": "1"}
    columns = {"y": generator.lognormal(0, 0.1, 18)}
    typical = {"1": 0.01, "mm": 100, "mm^2": 2e3, "mm^3": 1e6, "mm^4": 1e5, "MPa": 300, "N": 1e5}
    typical |= {"N*mm": 1e6, "t": 3, "E": 2e5, "Emin": 5e3, "Fb": 15, "fc": 40, "Lb": 6e3}
    typical |= {"Zx": 3e7, "Mmax": 3e7, "ry": 60}
    for at, theory in enumerate(t for t in catalogue().values() if t.group == TODAYS_RULES):
        inputs = theory.inputs
        if not closed_form(theory, {n: s.choices[0] for n, s in inputs.items() if s.choices}):
            continue
        free = next(n for n, s in inputs.items() if s.published and s.unit == "1")
        values[f"coefficient{at}"], given = theory.default(free) or 0.2, [f"{free}=coefficient{at}"]
        for name, symbol in inputs.items():
            column = f"{name}_of_{at}"
            if symbol.choices:
                columns[column] = np.resize(symbol.choices, 18)
            elif theory.default(name) is None and not symbol.by_choice:
                size, units[column] = typical.get(name, typical[symbol.unit]), symbol.unit
                columns[column] = size * generator.lognormal(0, 0.7, 18)
            given += [f"{name}={column}"] if column in columns else []
        outputs = (
            f"({theory.name}({', '.join(given)}).{output} / 1[{symbol.unit}])".replace("[1]", "")
            for output, symbol in theory.outputs.items()
        )
        formulas.append("y ~ " + " * ".join(outputs))
    assert len(formulas) >= 16
    tests = pd.DataFrame(columns)
    tests.attrs["units"] = units
    edited = {name: 0.97 * value for name, value in values.items()}
    analysis = assess_all(tmp_path, tests, values, formulas)
    office.add("written", analysis)
    names = {f"coef_{name}": value for name, value in edited.items()}
    office.add("edited", analysis, names=names, switches={OFF: 0})
    office.recalculate()
    assert not any(cell.value for cell in office["written"].book["Tests"][4])  # no constants
    assert not differing_ratios(office["written"], analysis)
    fresh = assess_all(tmp_path, tests.drop(OFF), edited, formulas)
    assert not differing_ratios(office["edited"], fresh)


def random_expression(chance, depth):
    """Brackets are left to chance, so that precedence matters."""
    if not depth:
        return chance.choice(["x", "z", "w", "gap", "c", "C", "2", "0.5", "3", "pi", "1e-2"])
    a, b, c = (random_expression(chance, chance.randrange(depth)) for _ in range(3))
    unary = ["sqrt", "cbrt", "abs", "round", "exp", "log", "log10", "sin", "cos", "tan", "cot"]
    unary += ["arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"]
    test = f"({a}) {chance.choice(['<', '<=', '>', '>=', '==', '!='])} ({b})"
    return chance.choice(
        [
            *(f"{a} {operator} {b}" for operator in "+-*/"),
            *(f"({a}) {operator} ({b})" for operator in "-/"),
            *(f"-x^2 * {a}", f"2^-({a})", f"x^w^0.5 + {a}", f"({a})^2", f"-({a})^3", f"{a} - -{b}"),
            *(f"{chance.choice(unary)}({a})" for _ in range(5)),
            *(f"min({a}, {b})", f"max({a}, {b}, {c})", f"({test}) * {c}", f"max({test}, 0.5)"),
            f"where({test} {chance.choice(['and', 'or', 'and not'])} gap > 1, {a}, {c})",
            f"where(missing(gap), {a}, gap) + where(missing(sqrt(z)), 1, {b})",
            f"where(label == 'Ab' or before(label, '-') != 'ab', {a}, {b})",
        ]
    )


def test_random_formulas(office, tmp_path):
    generator, chance = np.random.default_rng(3), random.Random(3)
    tests = pd.DataFrame({name: generator.uniform(0.2, 2.5, 12) for name in ("y", "x", "gap")})
    tests["z"], tests["w"] = generator.normal(0, 2, 12), np.resize([0.5, 1.5, 2.5, 2], 12)
    tests["label"] = np.resize(np.array(["Ab", "ab", "ab-1", "AB", None], object), 12)
    tests.loc[::3, "gap"] = np.nan
    written, edited = {"c": 0.7, "C": -1.3}, {"c": 0.8, "C": -1.2}
    expressions = [
        "round(w) + round(-w) * 3",
        "cbrt(z)",
        "min(1 / (w - 2)^2, 3)",
        "(w - 2)^(w - 2)^2",
    ]
    expressions += ["ROUND(w, 0) + ROUND(-w / 10, 1)", "abs(" * 25 + "x - c" + ")" * 25]
    expressions += [" + ".join(f"sin({n}.123456789 * x)" for n in range(45))]
    expressions += [random_expression(chance, 4) for _ in range(50)]
    formulas = []
    for text in dict.fromkeys(expressions):
        formula = f"y ~ 3 + arctan({text}) + c + 0.1 * C"
        with suppress(InputError):  # it may have no value for some test
            for values in (written, edited):
                fixed = {name: CoefficientOptions(fix=value) for name, value in values.items()}
                model = bind(formula, Table.from_frame(tests.drop(OFF)), coefficients=fixed)
                whole = bind(formula, Table.from_frame(tests), coefficients=fixed)
                if not np.isfinite(whole.predict(np.empty(0))).all() or len(model.observed) < 3:
                    break
            else:
                formulas.append(formula)
    assert len(formulas) > 35
    analysis = assess_all(tmp_path, tests, written, formulas)
    office.add("written", analysis)
    names = office.written("written").book.defined_names
    edits = {name: edited[name[5]] for name in names if name.startswith("coef_")}
    office.add("edited", analysis, names=edits, switches={OFF: 0})
    office.recalculate()
    assert not differing_ratios(office["written"], analysis)
    sheets, fresh = office["edited"], assess_all(tmp_path, tests.drop(OFF), edited, formulas)
    checks = [row[5] for row in sheets.calculation if row[0] == "mean"]
    stale = [text for text, check in zip(formulas, checks, strict=True) if check == "STALE"]
    assert len(stale) <= 3
    assert set(differing_ratios(sheets, fresh)) <= set(stale)


def test_a_users_text_stays_text(office, tmp_path):
    texts = ["=1+1", "+cmd|' /C calc'!A0", "https://example.org", 'SORT("a")', "{=A1}", "x" * 300]
    tests = beams().assign(kind=np.resize(texts, 24)).rename(columns={"b": "=A1"})
    tests.attrs["units"] = {}
    formula = f"""V ~ β * `=A1` * d * where(kind == '{texts[3]}' or kind == '{texts[5]}', 2, 1)"""
    analysis = study(tmp_path, tests, {}, formula=formula, by="kind", title="=2+2")
    office.add("texts", analysis)
    office.recalculate()
    assert_stored_values_are_the_calculated_ones(office, "texts")
    sheets = office["texts"]
    assert {cell.value for cell in sheets.column("kind").values()} == set(texts)
    assert sheets.book["Summary"]["A1"].value == "=2+2"
    assert sheets["coef_β"] == close(analysis.coefficients["β"].estimate)
    with zipfile.ZipFile(office.files["texts"].with_suffix(".written.xlsx")) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert not any("hyperlink" in part or 't="array"' in part for part in parts.values())
    assert not re.search(r'"x{256}', "".join(parts.values()))
    charts = [part for name, part in parts.items() if name.startswith("xl/charts/chart")]
    sources = re.findall("<c:f>(.*?)</c:f>", "".join(charts))
    assert len(charts) >= 2
    assert all(source.startswith(("Tests!$", "Charts!$")) for source in sources)


def test_the_record_holds_the_exclusions_warnings_credit_and_hash(tmp_path):
    tests = beams()
    tests.attrs["source"] = "Made up for this test"
    exclude = [{"where": "d > 400mm", "reason": "The rig failed."}]
    options = {"exclude": exclude, "assumptions": ["Plane sections."], "lab": "lab"}
    analysis = study(tmp_path, tests, {}, formula=SHEAR, **options)
    strutcal.write_report(analysis, tmp_path / "r.xlsx")
    sheets = Sheets(tmp_path / "r.xlsx")
    record = " ".join(str(row[0]) for row in sheets.book["Record"].iter_rows(values_only=True))
    expected = ["The rig failed", "Plane sections", "Made up", analysis.provenance.data_sha256]
    assert all(text in record for text in [*expected, analysis.warnings[0][:30]])
    row = tests.index[tests["d"] > 400][0]
    assert sheets.column("include")[row].value == 0
    assert sheets.column("remark")[row].value == "The rig failed."


def test_only_an_unedited_workbook_of_its_own_is_replaced(tmp_path):
    path, write = tmp_path / "r.xlsx", partial(strutcal.fit, beams(), SHEAR)
    write(report=path)
    first = path.read_bytes()
    write(report=path)
    assert path.read_bytes() == first
    openpyxl.load_workbook(path).save(path)
    beams().to_excel(tmp_path / "other.xlsx", index=False)
    for name, cause in (("r.xlsx", "may hold edits"), ("other.xlsx", "did not write")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=cause):  # and before the formula is read
            strutcal.fit(beams(), "V ~ (", report=tmp_path / name)
        with pytest.raises(InputError, match=cause):
            strutcal.write_report(write(), tmp_path / name)
        assert (tmp_path / name).read_bytes() == before
    with pytest.raises(InputError, match="from which it is made"):
        strutcal.fit(tmp_path / "other.xlsx", "V ~ k * b", report=tmp_path / "other.xlsx")


def test_a_workbook_that_is_open_in_excel_gets_a_clear_message(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    analysis = strutcal.fit(beams(), SHEAR)
    monkeypatch.setattr(type(tmp_path), "replace", locked)
    with pytest.raises(InputError, match="Close it if it is open"):
        strutcal.write_report(analysis, tmp_path / "r.xlsx")
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize("name", ["proof.xlsx", "proof.docx"])
def test_a_proof_is_never_an_office_file(name, tmp_path):
    with pytest.raises(InputError, match="a proof is a page"):
        strutcal.proofread(tmp_path / "paper.pdf", tmp_path / name)


def test_xlsxwriter_is_imported_only_when_used():
    code = "import sys, strutcal.pipelines.commands, strutcal.reports.writing; "
    subprocess.run(
        [sys.executable, "-c", code + "assert 'xlsxwriter' not in sys.modules"], check=True
    )
