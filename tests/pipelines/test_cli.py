import html
import math
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from strutcal.data.shells import quoted, spellings

SHEAR = "examples/shear-tests.csv"
RULE = "V ~ k * (100*rho*fc)^a * b * d"


def test_list_names_what_the_other_commands_take(strutcal):
    listed = strutcal("list", "--json").json
    beams = next(d for d in listed["datasets"] if d["name"] == "winter-beams")
    assert beams["rows"] == 15
    assert "Winter" in beams["source"]
    assert "lateral-buckling" in [theory["name"] for theory in listed["theories"]]
    assert "haaijer-shear-modulus" in [study["name"] for study in listed["studies"]]


def test_show_applies_errata_and_converts_units(strutcal):
    def deviation(*flags):
        return strutcal("show", "winter-deflections", "--json", *flags).json["rows"][3]

    assert 10.2 in deviation("--as-printed").values()
    assert 11.3 in deviation().values()
    shown = strutcal("show", "winter-beams", "--units", "si", "--json").json
    assert {"name": "P_test", "unit": "kN"} in shown["columns"]
    assert shown["rows"][0]["P_test"] == approx(2300 * 4.4482216e-3)


def test_a_file_is_added_queried_and_exported(strutcal):
    assert strutcal("add", SHEAR, "--name", "shear", "--archive", "mine", "--json").json["ok"]
    found = strutcal("--archive", "mine", "query", "SELECT V FROM shear LIMIT 1", "--json").json
    assert (found["columns"], found["rows"]) == ([{"name": "V", "unit": "kN"}], [{"V": 196.1}])
    assert strutcal("export", "shear", "out.xlsx", "--archive", "mine").code == 0
    exported, original = (strutcal("show", file, "--json").json for file in ("out.xlsx", SHEAR))
    assert (exported["columns"], exported["rows"]) == (original["columns"], original["rows"])


def test_a_failed_check_exits_with_1_and_stops_what_uses_the_data(strutcal, folder):
    strutcal("add", SHEAR, "--name", "shear", "--archive", "mine")
    with (folder / "mine/shear/shear.toml").open("a", encoding="utf-8") as descriptor:
        descriptor.write('\n[[identities]]\nholds = "d < 575"\n')
    checked = strutcal("check", "shear", "--archive", "mine", "--json")
    assert (checked.code, checked.json["ok"], checked.json["failures"][0]["row"]) == (1, False, 4)
    refused = strutcal("fit", "shear", "--archive", "mine", "--formula", RULE)
    assert (refused.code, refused.out) == (1, "")


def test_fit_agrees_with_a_regression_on_logarithms(strutcal):
    _, _, b, d, fc, rho, V = pd.read_csv(SHEAR, skiprows=2).T.to_numpy()
    x, y = np.log((rho * fc).astype(float)), np.log((1000 * V / b / d).astype(float))
    a, log_k = np.polyfit(x, y, 1)
    fit = strutcal("fit", SHEAR, "--formula", RULE, "--json").json
    assert fit.keys() >= {"n", "errors", "rss", "coefficients", "ratio", "warnings"}
    assert fit["coefficients"]["a"]["estimate"] == approx(a)
    assert fit["coefficients"]["k"]["estimate"] == approx(math.exp(log_k))


@pytest.mark.parametrize(
    "flags", [["--fix", "k=0.2", "a=1/3"], ["--fix", "k=0.2,a=1/3"], ["--fix=k=.2", "--fix=a=1/3"]]
)
def test_a_flag_takes_several_pairs(strutcal, flags):
    fit = strutcal("fit", SHEAR, "--formula", RULE, *flags, "--json").json
    assert fit["provenance"]["study"]["coefficients"] == {"k": {"fix": 0.2}, "a": {"fix": 1 / 3}}


def test_bounds_may_be_open_at_one_end(strutcal):
    fit = strutcal("fit", SHEAR, "--formula", RULE, "--bounds", "a=0.5:", "--json").json
    assert fit["coefficients"]["a"]["estimate"] == 0.5


def test_compare_names_its_models(strutcal):
    formulas = ["--formula", "V ~ k * sqrt(fc) * b * d", "--formula", f"power: {RULE}"]
    models = strutcal("compare", SHEAR, *formulas, "--json").json["models"]
    assert [(m["name"], m["n"]) for m in models] == [("power", 48), (formulas[1], 48)]


def test_factor_gives_the_standards_symbols(strutcal, folder):
    (folder / "fy.csv").write_text("fy (MPa)\n312\n301\n308\n306\n", encoding="utf-8")
    method = ["--method", "en1990-d7", "--column", "fy", "--known-cov", "0.01"]
    result = strutcal("factor", "fy.csv", *method, "--json").json
    assert (result["method"], result["n"]) == ("en1990-d7", 4)
    assert result["characteristic"] == approx(301.11, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "winter-beam"], "Did you mean winter-beams"),
        (["show", "nowhere.csv"], "nowhere.csv"),
        (["fit", SHEAR], "--formula"),
        (["fit", "winter-efective-width"], "Did you mean winter-effective-width"),
        (["fit", "nowhere.toml"], "Cannot read nowhere.toml"),
        (["fit", SHEAR, "--formula", "V ~ k * sqr(fc)"], "Did you mean sqrt"),
        (["fit", SHEAR, "--formula", RULE, "--start", "kk=1"], "kk is not a coefficient"),
        (["fit", SHEAR, "--formula", RULE, "--start", "k"], "NAME=VALUE"),
        (["fit", SHEAR, "--formula", RULE, "--start", "k=one"], "takes numbers"),
        (["fit", SHEAR, "--formula", RULE, "--start", "k=nan"], "finite"),
        (["fit", SHEAR, "--formula", RULE, "--bounds", "k=2:1"], "lower bound"),
        (["fit", SHEAR, "--formula", RULE, "--where", "d"], "not a condition"),
        (["fit", SHEAR, "--formula", RULE, "--where", "d > 9000"], "No row"),
        (["fit", SHEAR, "--formula", RULE, "--save-study", SHEAR], "ends in .toml"),
        (["fit", SHEAR, "--formula", RULE, "--report", SHEAR], "ends in .html"),
        (["fit", SHEAR, "--formula", RULE, "--report", f"{SHEAR}/page.html"], "Cannot write"),
        (["factor", SHEAR, "--formula", RULE], "method"),
        (["theory", "winter"], "no theory named"),
        (["theory", "winter-effective-width", "b=1mm"], "also needs t"),
        (["query", "DROP TABLE winter_beams"], "SELECT"),
        (["run", "--out", SHEAR], "Cannot write"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(strutcal, arguments, message):
    outcome = strutcal(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_users_text_stays_text_in_the_terminal(strutcal, folder):
    names = ["</script><b>x", "a.b[0]", "50% & $x_1$", "[bold]red[/bold]", "\x1b[31mA"]
    rows = [f"{name},{i + 1},{2 * i + 2.1}" for i, name in enumerate(names)]
    (folder / "odd.csv").write_text("\n".join(["id,a.b[0],y", *rows]), encoding="utf-8")
    shown = strutcal("show", "odd.csv").out
    assert all(name in shown for name in names[:4])
    assert "\x1b" not in shown
    compared = strutcal("compare", "odd.csv", "--formula", f"{names[3]}: y ~ k * `a.b[0]`").out
    assert names[3] in compared


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"pandas", "numpy"}),
        (["list"], {"great_expectations", "altair", "statsmodels", "scipy", "pint"}),
        (["fit", "winter-beams", "--formula", "P_test ~ k * P_calc"], {"altair", "statsmodels"}),
        (["show", "winter-beams"], {"great_expectations", "scipy", "pint"}),
        (["query", "SELECT * FROM winter_beams"], {"great_expectations", "scipy", "pint"}),
    ],
)
def test_light_commands_leave_heavy_libraries_alone(arguments, unwanted):
    script = f"from strutcal.pipelines.cli import main; main({arguments})"
    command = [sys.executable, "-X", "importtime", "-c", script]
    log = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & unwanted


AWKWARD = [
    *("fc^a", "d>400", "a&b|c<d", "(x)", "1,3", "a b", "*.csv", "~", "#1", "@a", "{a,b}", "a;b"),
    *("", "1.50", "1e3", "-a.b", "--fix=a=1/3", "λ(le-d)", "Stütze", "–x", "it's", "‘a’ $b", "“L”"),
    *("rho > 2%", "1% < rho < 2%", "%PATH%", "a %PATH:x=y% ^ b", "a != 1", "hi!", "!PATH!", "!!"),
    *("$HOME", "$(id)", "`fcm,cyl`", "`a b` == 'x'", 'FM == "L"', '"a > b" & c^2', 'pipe 2" > 1'),
    *("C:\\my tests\\a.csv", "figures\\", "my figures\\", "\\\\lab\\a b.csv", 'a\\"b', "a\nb"),
]


def test_a_shell_reads_its_spelling_as_the_words_that_were_meant(shell):
    commands = [["strutcal", word, "end"] for word in AWKWARD]
    commands.append(["strutcal", *(word for word in AWKWARD if "\n" not in word)])
    if shell.name == "cmd":
        commands.remove(["strutcal", "a\nb", "end"])
    lines = [
        line for words in commands for line, its in spellings(words).items() if shell.name in its
    ]
    assert shell.read(lines) == commands


def test_a_suggested_argument_names_the_shells_only_where_they_differ():
    assert (quoted("b=mm"), quoted("Test lab")) == ("b=mm", '"Test lab"')
    assert quoted("Cost $") == """'Cost $' (in cmd, "Cost $")"""


@pytest.mark.parametrize(
    ("where", "spelt"),
    [("d>100", 1), ("Source != 'Lab A' & rho > 0.1%", 1), ('`Source` != "Lab A"', 3)],
)
def test_a_pages_command_repeats_it_in_each_shell(strutcal, folder, shell, where, spelt):
    typed = ["fit", SHEAR, "--formula", "V~k*fc^a*b*d", "--where", where, "--report", "a b.html"]
    assert strutcal(*typed).code == 0
    page = (folder / "a b.html").read_text("utf-8")
    shown = re.findall(r"<p>([^<]*)</p>\s*<pre>([^<]*strutcal fit[^<]*)</pre>", page)
    assert len(shown) == spelt
    (command,) = [line for label, line in shown if spelt == 1 or shell.name in label]
    assert shell.read([html.unescape(command)]) == [["strutcal", *typed]]


def test_help_lists_options_by_task_and_hides_group(strutcal):
    text = strutcal("propose", "--help").out
    sections = {part.split(":\n")[0]: part for part in text.split("\n\n")}
    assert "--lab " in sections["The error model"]
    assert "--digits " in sections["The proposed rule"]
    assert "--sheet " in sections["Reading a file"]
    assert "Options" not in sections
    assert "  --group" not in strutcal("fit", "--help").out
    assert "Where to start" in strutcal("--help").out


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (["--where", "P_test < 0", "--where", "P_test > 0"], "--where is given 2 times"),
        (["--along", "f_y"], "--along is unused"),
    ],
)
def test_a_flag_without_effect_is_named_in_a_warning(strutcal, flags, warning):
    outcome = strutcal("fit", "winter-beams", "--formula", "P_test ~ k * P_calc", *flags, "--json")
    assert outcome.json["n"] == 15
    assert warning in outcome.err
