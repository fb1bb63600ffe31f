"""The manual's commands and code run as they are written, and its output is the real output."""

import ast
import json
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import altair
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Words that every shell passes on unchanged: plain ones, or any but a few signs in double quotes.
PORTABLE = re.compile(r"""(?:(?:[\w+=:./…-]+|"(?:[^"“”$`\\!]|!=)+")(?: |$))+""")


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def words(text):
    return " ".join(text.split())


def steps(block):
    """Each command of a console block, followed by the lines of output shown for it."""
    return [step.splitlines() for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]]


def displayed(value):
    """What a notebook shows for the last expression of a cell."""
    if hasattr(value, "_repr_mimebundle_"):
        return str(value._repr_mimebundle_())
    return value._repr_html_() if hasattr(value, "_repr_html_") else repr(value)


def commands(page):
    """Those to type, and the commands and flags that the prose quotes."""
    text = page.read_text("utf-8")
    typed = re.findall(r"^(?:\$ |(?=strutcal \w+ FILE))(.+)", text, flags=re.MULTILINE)
    prose = re.sub(r"```.*?```|``.*?``", "", text, flags=re.DOTALL)
    spans = map(words, re.findall(r"`([^`]+)`", prose))
    return typed + [span for span in spans if re.match(r"strutcal |--[a-z-]+ ", span)]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=page_name
)
def test_a_page_runs_from_top_to_bottom(page, strutcal, request):
    """As for a new reader, who has the clone's examples and has stored nothing."""
    variables = {}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(block, variables)
            continue
        for command, *shown in steps(block):
            program, *arguments = shlex.split(command)
            if arguments[0] == "fetch" and "--from" not in arguments:  # no test opens the network
                (copy,) = request.getfixturevalue("shared").glob(f"databases/{arguments[1]}.*")
                arguments += ["--from", copy]
            outcome = strutcal(*arguments)
            assert (program, outcome.code) == ("strutcal", 0), outcome.err
            for line in shown:
                assert words(line.strip("…")) in words(outcome.out + outcome.err), command


def test_the_notebook_runs_and_its_results_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = json.loads((ROOT / "docs" / "notebook.ipynb").read_text("utf-8"))["cells"]
    variables, shown = {}, []
    with altair.renderers.enable(altair.renderers.active):  # restores it afterwards
        for source in ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"):
            *statements, last = map(ast.unparse, ast.parse(source).body)
            exec("\n".join(statements), variables)
            shown.append(displayed(eval(last, variables)))
    _, assessment, _, chart, _ = shown
    assert "image/svg+xml" in assessment and "image/svg+xml" in chart
    low, high = variables["refit"].coefficients["c"].interval
    assert low < 0.475 < high


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_commands_use_only_what_all_shells_share(page):
    assert [command for command in commands(page) if not PORTABLE.fullmatch(command)] == []


def test_a_shell_reads_each_command_as_these_tests_do(shell):
    typed = [c for page in PAGES for c in commands(page) if c.startswith("strutcal ") and '"' in c]
    assert len(typed) > 20
    assert shell.read(typed) == [shlex.split(command) for command in typed]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("maker", ["make_notices.py", "make_theories.py"])
def test_the_generated_pages_are_up_to_date(maker):
    for page, content in runpy.run_path(str(ROOT / "docs" / maker))["pages"]().items():
        assert page.read_text("utf-8") == content, f"Run python docs/{maker}"


def test_the_validation_page_is_up_to_date():
    command = [sys.executable, "-X", "utf8", "docs/make_validation.py", "--check"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("row", "stale"),
    [
        ("| k | 1.92 | 1.922586 |", False),
        ("| k | 1.92 | 1.924585 |", True),
        ("| k_n | 1.92 | 1.922585 |", True),
    ],
)
def test_only_the_last_digits_of_the_validation_page_may_differ(row, stale):
    absent_rows = runpy.run_path(str(ROOT / "docs" / "make_validation.py"))["absent_rows"]
    assert bool(absent_rows(row, "| k | 1.92 | 1.922585 |")) == stale
