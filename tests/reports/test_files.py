"""What is written: the page's bytes, figure files, tables, and the cached script."""

import csv
import io
import re
import shutil
import subprocess
from hashlib import sha256
from xml.etree import ElementTree

import altair as alt
import pandas as pd
import pytest

from strutcal.data import InputError, datasets
from strutcal.data.store.access import open_table
from strutcal.pipelines import factor, fit
from strutcal.reports import write_report
from strutcal.reports.files.figures import write_figures
from strutcal.reports.files.tables import as_csv, as_latex
from strutcal.reports.html import bundle
from strutcal.reports.parts import ReportTable, unique_names


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_same_inputs_give_the_same_bytes(tests, formula, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    write_report(fit(tests, formula), str(first / "a.html"), figures=str(first))
    with alt.theme.enable("dark"), alt.data_transformers.enable(consolidate_datasets=False):
        write_report(fit(tests, formula), second / "a.html", figures=second)
    assert contents(first) == contents(second)


def test_figures_alone(refit, names, tmp_path):
    write_report(refit, None, figures=tmp_path)
    files = contents(tmp_path)
    del files[".strutcal-figures"]
    assert all(re.fullmatch(r"[a-z0-9-]+\.(svg|pdf|png|csv|tex)", name) for name in files)
    assert files["tests-and-theory.pdf"].startswith(b"%PDF")
    assert files["tests-and-theory.png"].startswith(b"\x89PNG")
    assert names[2] in ElementTree.fromstring(files["ratio-against-50-x-1.svg"]).itertext()
    assert rb"50\% \& \$x\_1\$" in files["specimens.tex"]
    table = pd.read_csv(tmp_path / "coefficients.csv", index_col="coefficient")
    assert table["refitted"].to_dict() == pytest.approx({"k": 2, "m": 1.5}, rel=0.05)


def test_a_control_character_in_a_name_is_drawn_as_a_space(tmp_path):
    frame = pd.DataFrame({"y": [1.0, 2.0], "batch": ["a\x01b", "c\nd"]})
    fit(frame, "y ~ 1.5", along="batch", figures=tmp_path)
    drawn = ElementTree.fromstring(contents(tmp_path)["tests-and-theory.svg"])
    assert {"a b", "c d"} <= set(drawn.itertext())


def test_figures_replace_their_own_files_and_never_the_users(tmp_path):
    def write(value):
        grids = [ReportTable(name, pd.DataFrame({"x": [value]})) for name in ("first", "specimens")]
        write_figures(unique_names(grids), tmp_path, "a study")

    write("1")
    (tmp_path / "specimens.tex").unlink()
    (tmp_path / "specimens.tex").mkdir()
    with pytest.raises(InputError, match="Cannot write"):
        write("2")
    (tmp_path / "specimens.tex").rmdir()
    write("3")
    assert pd.read_csv(tmp_path / "specimens.csv")["x"].tolist() == [3]

    (tmp_path / "specimens.csv").write_bytes(b"my own tests")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"would replace specimens\.csv"):
        write("4")
    assert contents(tmp_path) == before


def test_a_page_removes_its_own_older_figures_and_no_others(tmp_path):
    def write(owner, *names):
        grids = [ReportTable(name, pd.DataFrame({"x": [name]})) for name in names]
        write_figures(unique_names(grids), tmp_path, owner)

    write("one", "kept", "dropped", "edited")
    write("two", "other")
    (tmp_path / "edited.csv").write_bytes(b"mine now")
    shutil.copy(tmp_path / "dropped.csv", tmp_path / "copy.csv")
    write("one", "kept")
    assert {path.stem for path in tmp_path.glob("*.csv")} == {"kept", "other", "edited", "copy"}


def test_a_record_of_format_1_still_tells_which_files_may_be_replaced(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"old")
    (tmp_path / ".strutcal-figures").write_text(
        f"format 1\n{sha256(b'old').hexdigest()}\n", "utf-8"
    )
    write_figures(unique_names([ReportTable("t", pd.DataFrame({"x": ["1"]}))]), tmp_path, "a study")
    assert pd.read_csv(tmp_path / "t.csv")["x"].tolist() == [1]


def test_neither_report_nor_figures_overwrite_the_tests(refit, tmp_path):
    fit(pd.DataFrame({"y": [1.0, 2.1], "x": [1, 2]}), "y ~ k * x", figures=tmp_path)
    tests = tmp_path / "specimens.csv"
    before = tests.read_bytes()
    with pytest.raises(InputError, match="from which it is made"):
        fit(tests, "y ~ 2 * x", figures=tmp_path)
    with pytest.raises(InputError, match="would overwrite"):
        write_report(refit, tests)
    assert tests.read_bytes() == before


def test_a_users_function_may_select_the_rows_and_give_the_column(tests, tmp_path):
    options = {
        "method": "en1990-d7",
        "functions": {"half": lambda x: x / 2},
        "column": "half(`a.b[0]`)",
    }
    factor(tests, where="half(`a.b[0]`) > 2", report=tmp_path / "r.html", **options)
    assert f"{(tests['a.b[0]'] <= 4).sum()} rows, since" in (tmp_path / "r.html").read_text("utf-8")


def test_a_place_that_cannot_be_written_is_refused(refit, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        write_report(refit, tmp_path / "file" / "report.html")


def test_file_names_are_safe_and_distinct():
    wanted = ["ratio D", "ratio d", "ratio d 2", "../..", "σ", "x" * 300]
    found = unique_names([ReportTable(name, pd.DataFrame()) for name in wanted]).values()
    assert [*found] == ["ratio-d", "ratio-d-2", "ratio-d-2-2", "part", "part-2", "x" * 60]


def test_csv_has_plain_numbers_and_no_formula():
    cells = ["-1,250.5", "–", "=A1", " @x", "-1+A1", "+3.0", "0,98", 'a,"b"']
    text = as_csv(ReportTable("t", pd.DataFrame({"=x": cells})))
    read = [row[0] for row in csv.reader(io.StringIO(text.removeprefix("\ufeff")))]
    assert read == ["'=x", "-1250.5", "", "'=A1", "' @x", "'-1+A1", "+3.0", "0,98", 'a,"b"']


def test_latex_shows_names_as_text(names):
    cells = {"name": [*names[:3], "[x] \\y\n~"], "φ ÷ mm²": ["-1.5", "2", "–", "3 to ∞"]}
    assert as_latex(ReportTable("t", pd.DataFrame(cells), "One\ntwo")).splitlines() == [
        "% One two",
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"name & $\phi$ $\div$ mm$^2$ \\",
        r"\midrule",
        r"$<$/script$>$$<$b$>$x & $-$1.5 \\",
        r"a.b{[}0{]} & 2 \\",
        r"50\% \& \$x\_1\$ & -- \\",
        r"{[}x{]} \textbackslash{}y \textasciitilde{} & 3 to $\infty$ \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_errata_and_any_other_text_compile_in_pdflatex(names, tmp_path):
    errata = [(e.printed, e.evidence) for n in datasets()["name"] for e in open_table(n).errata]
    signs = "".join(map(chr, [*range(0x500), *range(0x2000, 0x2300), 0x8BD5, 0x1F600]))
    texts = [
        *names,
        "G_ts sigma_y",
        *(signs[start : start + 30] for start in range(0, len(signs), 30)),
    ]
    tables = [as_latex(ReportTable("t", pd.DataFrame(cells), signs)) for cells in (errata, texts)]
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "all.tex").write_text("\n".join([preamble, *tables, r"\end{document}"]), "utf-8")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "-draftmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout[-600:]


def test_latex_spells_accents_fractions_and_symbols():
    text = as_latex(ReportTable("t", pd.DataFrame({"G_ts": ["Thürlimann 1⅜"]})))
    assert r"\textit{G}\textsubscript{ts}" in text and r"Th\"{u}rlimann 1\,3$/$8" in text


def test_a_long_latex_table_can_break_across_pages():
    text = as_latex(ReportTable("t", pd.DataFrame({"n": range(100)})))
    assert text.startswith(r"\begin{longtable}{r}") and text.endswith("\\end{longtable}\n")


def test_the_script_cannot_end_its_own_element():
    assert not re.search(r"</script|<!--", bundle.start_bundle().result(), re.IGNORECASE)


def test_the_script_is_cached_and_a_bad_cache_is_harmless(monkeypatch, tmp_path):
    script, builds = bundle.start_bundle().result(), []
    monkeypatch.setattr(bundle, "_built", lambda: builds.append(1) or script)

    def builds_with(cache):
        monkeypatch.setattr(bundle, "user_cache_path", lambda *_, **__: cache)
        builds.clear()
        assert bundle.start_bundle.__wrapped__().result() == script
        return len(builds)

    assert [builds_with(tmp_path), builds_with(tmp_path)] == [1, 0]
    (cached,) = tmp_path.iterdir()
    cached.write_bytes(cached.read_bytes()[:1000])
    assert builds_with(tmp_path) == 1
    assert builds_with(cached / "not a folder") == 1
