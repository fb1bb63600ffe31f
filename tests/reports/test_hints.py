"""What to type is said in the terminal and in JSON, and never in a report."""

import html
import importlib
import pkgutil
import re
from pathlib import Path

import pandas as pd
import pytest

import strutcal
from strutcal.data.notices import Kind, merged, warning, with_hint, without_hint
from strutcal.reports.content import study
from strutcal.reports.html.rendering import render
from strutcal.reports.parts import unique_names

FLAG = re.compile(r".{0,80}(?<![\w-])--[a-z].{0,20}")
SHEAR = Path(__file__).parents[2] / "examples/shear-tests.csv"
FORMULA = "V ~ k * (100*rho*fc)^a * b * d"


def test_a_hint_survives_merging_and_is_removed_whole():
    kind = warning("code", "{name} is odd.", hint="Give --fix {name}=1.5. Or --start.")
    (notice,) = merged({"thin": [kind(name="k")], "thick": []})
    assert notice.message == "[thin] k is odd. Hint: Give --fix k=1.5. Or --start."
    assert without_hint(notice.message) == "[thin] k is odd."
    assert without_hint(with_hint("One.", "Give --lab.") + "\nTwo.") == "One.\nTwo."


def test_a_users_own_hint_is_kept():
    assert without_hint("Cast in May. Hint: see Table 2.") == "Cast in May. Hint: see Table 2."


def test_no_kind_of_notice_names_a_flag_outside_its_hint():
    packages = map(
        importlib.import_module, ("strutcal.data", "strutcal.calibration", "strutcal.pipelines")
    )
    modules = [
        m.name for p in packages for m in pkgutil.walk_packages(p.__path__, f"{p.__name__}.")
    ]
    found = [item for name in modules for item in vars(importlib.import_module(name)).values()]
    kinds = [item for item in found if isinstance(item, Kind)]
    assert len(kinds) > 50
    assert {kind.code for kind in kinds if FLAG.search(kind.wording)} == set()


def untidy_file(folder):
    path = folder / "untidy.csv"
    rows = [f"S{i};{10 * i + i % 3},5;{i},25;{-999 if i == 4 else i}" for i in range(1, 13)]
    lines = ["Push tests", "", "id;P_kN;A_mm2;age", *rows, "Mean;66,5;6,75;", "* by the authors"]
    path.write_text("\n".join(lines), "cp1252")
    return strutcal.fit(path, "P_kN ~ k * A_mm2")


def mixed_units(_):
    frame = pd.DataFrame({"P": [9.0, 21, 29, 42], "b": [1.0, 2, 3, 4], "n": [1.0, 1, 1, 1.1]})
    frame.attrs["units"] = {"P": "kN", "b": "mm"}
    return strutcal.fit(frame, "P ~ k * m * b * n")


CASES = {
    "untidy file": untidy_file,
    "mixed units": mixed_units,
    "fit": lambda _: strutcal.fit(SHEAR, FORMULA, by="d > 400"),
    "factor": lambda _: strutcal.factor(SHEAR, FORMULA, method="en1990-d8", bootstrap=0),
    "ballot": lambda _: strutcal.propose(SHEAR, FORMULA, method="aisi", bootstrap=0),
    "ballot with a current rule": lambda _: strutcal.propose(
        SHEAR, FORMULA, method="aisi", published={"k": 0.3, "a": 0.33}, bootstrap=0
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_report_names_flags_only_in_its_commands(case, tmp_path):
    analysis = CASES[case](tmp_path)
    assert FLAG.search(str(analysis.to_dict()))
    page = study.page(analysis)
    body = render(page, unique_names([page])).partition("<main>")[2].partition("</main>")[0]
    text = html.unescape(re.sub(r"(?s)<pre>.*?</pre>|<[^>]*>", "", body))
    assert FLAG.findall(text) == []
    assert "Hint:" not in text
