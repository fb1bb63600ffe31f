"""A user's functions, from a file."""

import pytest

from strutcal.pipelines import fit

FORMULA = "P_test ~ scaled(P_calc, k)"


def test_a_study_runs_code_only_when_told_to(folder, strutcal):
    (folder / "helper.py").write_text("ONE = 1.0\n", encoding="utf-8")
    code = "from math import sqrt\nfrom helper import ONE\n"
    code += "def scaled(P, k):\n    return sqrt(P * P) * k * ONE\n"
    (folder / "mine.py").write_text(code, encoding="utf-8")
    command = ["fit", "winter-beams", "--json", "--formula"]
    own = strutcal(*command, FORMULA, "--functions", "mine.py", "--save-study", "s.toml").json
    plain = strutcal(*command, "P_test ~ k * P_calc").json
    assert own["coefficients"]["k"]["estimate"] == pytest.approx(
        plain["coefficients"]["k"]["estimate"]
    )
    refused = strutcal("fit", "s.toml")
    assert (refused.code, "--functions" in refused.err) == (2, True)
    assert strutcal("fit", "s.toml", "--functions", "mine.py").code == 0


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1\ny = x / 0\n", "mine.py, line 2: ZeroDivisionError"),
        ("def f(:\n", "line 1"),
        ("x = 1\n", "defines no function"),
        (None, "Cannot read"),
    ],
)
def test_a_file_that_does_not_run_gets_a_message(folder, strutcal, code, message):
    if code:
        (folder / "mine.py").write_text(code, encoding="utf-8")
    outcome = strutcal("fit", "winter-beams", "--formula", FORMULA, "--functions", "mine.py")
    assert (outcome.code, message in outcome.err) == (2, True)


def test_what_a_function_prints_goes_to_stderr(folder, capfd):
    code = "import os\nprint('loaded')\ndef scaled(P, k):\n    print('called')\n"
    code += "    os.write(1, b'written')\n    return k * P\n"
    (folder / "mine.py").write_text(code, encoding="utf-8")
    fit("winter-beams", FORMULA, functions="mine.py", bootstrap=0)
    out, err = capfd.readouterr()
    assert out == ""
    assert all(word in err for word in ("loaded", "called", "written"))


@pytest.mark.parametrize("body", ["def scaled(P, k): sys.exit(0)", "sys.exit(0)"])
def test_a_function_cannot_end_the_command(folder, strutcal, body):
    (folder / "mine.py").write_text(f"import sys\n{body}\n", encoding="utf-8")
    outcome = strutcal("fit", "winter-beams", "--formula", FORMULA, "--functions", "mine.py")
    assert outcome.code == 2
    assert all(part in outcome.err for part in ("sys.exit(0)", "mine.py, line 2"))


def test_each_file_imports_its_own_neighbours_even_inside_a_function(folder):
    estimates = []
    for size in (1, 2):
        (place := folder / f"model-{size}").mkdir()
        (place / "sizes.py").write_text(f"SIZE = {size}\n", encoding="utf-8")
        code = "def scaled(P, k):\n    from sizes import SIZE\n    return k * P * SIZE\n"
        (place / "mine.py").write_text(code, encoding="utf-8")
        result = fit("winter-beams", FORMULA, functions=place / "mine.py", bootstrap=0)
        estimates.append(result.coefficients["k"].estimate)
    assert estimates[0] == pytest.approx(2 * estimates[1])
