"""Tables in generated papers, which have the features of real ones."""

import io
import shutil
import subprocess
import sys
import tomllib

import pytest
from typer.testing import CliRunner

import strutcal
from strutcal import InputError
from strutcal.data.reading import limits

pytest.importorskip("camelot", reason="needs the extra pdf")
canvas = pytest.importorskip("reportlab.pdfgen.canvas", reason="reportlab makes the papers")

HEADER = [["Specimen", "b", "f_y", "N_exp"], ["", "(mm)", "(MPa)", "(kN)"]]
ROWS = [[f"S{n}", f"{100 + 7 * n}.5", f"{355 + 3 * n}", f"{1100 + 37 * n:,}"] for n in range(1, 61)]
PROSE = "the tests are listed in Table 2 and were loaded slowly"


def expected(count):
    numbers = range(1, count + 1)
    return {
        "Specimen": [f"S{n}" for n in numbers],
        "b": [100.5 + 7 * n for n in numbers],
        "fy": [355 + 3 * n for n in numbers],
        "Nexp": [1100 + 37 * n for n in numbers],
    }


class Paper:
    """A4 pages, on which y runs down from the top."""

    def __init__(self, **options):
        self.file = io.BytesIO()
        self.pen = canvas.Canvas(self.file, **options)
        self.mode = 0

    def text(self, x, y, words, font="Times-Roman", size=9):
        """What follows _ is a subscript, and what follows ^ a superscript."""
        mark = "^" if "^" in words else "_"
        main, _, script = words.partition(mark)
        self.pen.setFont(font, size)
        self.pen.drawString(x, 842 - y, main, mode=self.mode)
        self.pen.setFont(font, 0.7 * size)
        x, y = x + self.pen.stringWidth(main, font, size), y + (-3.5 if mark == "^" else 2)
        self.pen.drawString(x, 842 - y, script, mode=self.mode)

    def rule(self, left, right, y):
        self.pen.setLineWidth(0.5)
        self.pen.line(left, 842 - y, right, 842 - y)

    def prose(self, x, y, lines):
        for line in range(lines):
            self.text(x, y + 12 * line, PROSE, size=10)

    def table(self, x, y, rows, header=HEADER, caption="Table 2. Stub columns", ruled=True):
        """Returns the y below it. Row n of the body stands at y + 44 + 12 n, under two lines."""
        self.text(x, y, caption, "Times-Bold")
        rules = [y + 6]
        for lines in filter(None, (header, rows)):
            for line, cells in enumerate(lines):
                for column, cell in enumerate(cells):
                    self.text(x + 60 * column, rules[-1] + 10 + 12 * line, cell)
            rules.append(rules[-1] + 4 + 12 * len(lines))
        for level in rules if ruled else ():
            self.rule(x - 2, x + 60 * len(rows[0]) - 15, level)
        return rules[-1]

    def page(self):
        self.text(290, 810, str(self.pen.getPageNumber()))
        self.pen.showPage()
        return self

    def done(self):
        self.page().pen.save()
        return self.file.getvalue()


def two_columns(ruled=True, **options):
    paper = Paper(**options)
    paper.prose(50, 60, 40)
    paper.prose(310, 60, 5)
    paper.text(310, 120, "Table 2 lists the tests, and is mentioned first.", size=10)
    end = paper.table(310, 150, ROWS[:8], ruled=ruled)
    paper.text(310, end + 10, "Note: the loads were measured with 2 cells of 5000 kN each.", size=8)
    paper.prose(310, end + 30, 12)
    return paper


@pytest.mark.parametrize("ruled", [True, False])
def test_a_table_is_found_by_its_caption_among_prose(read, values, ruled):
    table = read(two_columns(ruled).done(), table=2)
    assert values(table) == expected(8)
    assert table.units == {"b": "mm", "fy": "MPa", "Nexp": "kN"}
    assert (table.title, table.doubts, table.caution) == ("Stub columns", (), "")


def test_joined_columns_and_values_for_a_group_are_marked(read):
    rows = [[f"S{n}", "", "", ""] for n in range(1, 10)]
    for row in rows[1::3]:
        row[1:] = ["160", "482.5 53.4", "1 200"]
    paper = Paper()
    paper.table(50, 100, rows)
    table = read(paper.done())
    assert [cell.column for cell in table.doubts if "several values" in cell.cause] == ["fy"] * 3
    assert "6 of 9 rows have only a label" in table.caution


def test_of_two_captions_with_one_number_the_one_beside_numbers_is_taken(read, values):
    paper = Paper()
    paper.table(50, 100, ROWS[:8])
    paper.table(50, 400, [["so", "it", "is", "said"]] * 3, caption="Table 2. This shows that")
    table = read(paper.done(), table=2, page=1)
    assert values(table) == expected(8)
    assert any("Passed over another 'Table 2'" in note for note in table.notes)


def test_without_a_number_the_tables_are_listed(read):
    paper = two_columns().page()
    paper.table(50, 100, ROWS[:3], caption="TABLE III. Coupons")
    with pytest.raises(InputError, match="Choose one with --table N") as refusal:
        read(paper.done())
    listed = str(refusal.value).split("\n")[1:]
    assert listed == ["  Table 2, page 1: Stub columns", "  Table III, page 2: Coupons"]


def test_spanning_headings_column_numbers_and_summary_rows(read, values):
    paper = Paper()
    paper.text(50, 88, "Table 2", "Times-Bold")
    header = [["", "Steel (MPa)"], ["Test", "f_y", "f_u", "Area"], ["", "", "", "mm^2"]]
    rows = [["A", "300", "410", "120"], ["B", "320", "–", "190"], ["C", "340", "470", "140"]]
    rows.append(["mean", "320", "440", "150"])
    paper.table(50, 100, rows, [*header, ["(1)", "(2)", "(3)", "(4)"]], "Coupons")
    paper.rule(108, 200, 119)
    table = read(paper.done(), table=2)
    assert list(values(table).values()) == [
        ["A", "B", "C"], [300, 320, 340], [410, None, 470], [120, 190, 140]
    ]  # fmt: skip
    assert (table.units["fy"], table.units["fu"], table.title) == ("MPa", "MPa", "Coupons")


@pytest.mark.parametrize("turn", [90, 270])
def test_a_rotated_table(read, values, turn):
    paper = Paper()
    paper.text(50, 40, "Journal of Generated Papers, volume 1")
    paper.pen.translate(297, 421)
    paper.pen.rotate(turn)
    paper.pen.translate(-297, -421)
    paper.table(100, 300, ROWS[:6])
    paper.pen.resetTransforms()
    table = read(paper.done(), table=2)
    assert (values(table), table.doubts) == (expected(6), ())


@pytest.mark.parametrize(
    ("caption", "header"), [("Table 2 (continued)", HEADER), ("", HEADER), ("", [])]
)
def test_a_table_continues_on_the_next_page(read, values, caption, header):
    paper = Paper()
    paper.table(50, 250, ROWS[:40])
    paper.page().table(70, 60, ROWS[40:], header, caption)
    paper.table(70, 420, ROWS[:3], caption="Table 3. Others")
    table = read(paper.done(), table=2)
    assert (values(table), table.facsimile.pages) == (expected(60), "1–2")


def test_a_continuation_with_other_columns_is_named_and_can_be_read(read):
    paper = Paper()
    paper.table(50, 100, ROWS[:5])
    paper.page().table(50, 60, ROWS[:5], [["Specimen", "t", "E", "N_cal"]], "Table 2. Cont.")
    first, second = read(pdf := paper.done(), table=2), read(pdf, table=2, page=2)
    assert (len(first.frame), list(second.frame)[1:]) == (5, ["t", "E", "Ncal"])
    assert "continue on page 2" in first.caution


def test_captions_below_their_tables(read, values):
    paper = Paper()
    for y, count, number in ((60, 3, 1), (165, 5, 2)):
        end = paper.table(50, y, ROWS[:count], caption="")
        paper.text(50, end + 16, f"Table {number}: Tests")
    assert values(read(paper.done(), table=1)) == expected(3)


def test_without_captions_the_tables_are_counted(read, values):
    paper = Paper()
    paper.prose(50, paper.table(50, 60, ROWS[:3], caption="") + 30, 4)
    paper.table(50, 260, ROWS[:5], caption="", ruled=False)
    assert values(read(paper.done(), table=2)) == expected(5)


def test_equations_under_a_table_are_left_out_and_rows_after_a_gap_are_named(read, values):
    paper = Paper()
    end = paper.table(50, 100, ROWS[:4])
    for x, term in ((50, "E = 22"), (110, "0.3"), (230, "(3)")):
        paper.text(x, end + 34, term)
    paper.table(50, 300, ROWS[:4], caption="Table 3. Cut", ruled=False)
    paper.table(50, 420, ROWS[4:8], header=[], caption="", ruled=False)
    whole, cut = read(pdf := paper.done(), table=2), read(pdf, table=3)
    assert (values(whole), whole.caution) == (expected(4), "")
    assert "More rows may follow" in cut.caution


def misprinted():
    """Rows 3 to 7 each have a cell whose text is not what a reader sees."""
    rows = [list(row) for row in ROWS[:8]]
    rows[2][2] = rows[4][1] = rows[5][2] = ""
    rows[3][3] += "^2"
    paper = Paper()
    paper.table(50, 100, rows)
    paper.rule(104, 109, 153.5)  # a minus sign that is drawn
    paper.text(170, 168, "3", "Times-Roman")
    paper.text(174.5, 168, "✚", "ZapfDingbats")
    paper.text(110, 192, "135.5 136.5 137.5")
    paper.pen.setFillGray(1)
    paper.text(170, 204, "373")
    paper.pen.setFillGray(0)
    return paper.done()


def test_no_misread_cell_passes_unnamed(read):
    table = read(misprinted())
    named = {(cell.row, cell.column) for cell in (*table.doubts, *table.bad_cells)}
    assert named >= {(3, "b"), (4, "fy"), (5, "Nexp"), (7, "fy")}
    assert {row for row, _ in named} == {3, 4, 5, 6, 7}


def test_recognised_text_is_doubted(read):
    paper = Paper()
    paper.mode = 3  # invisible, as over a scan
    paper.table(50, 100, [*ROWS[:6], ["57", *ROWS[6][1:]]])
    table = read(paper.done())
    assert "scan" in table.caution
    assert [(cell.row, cell.text) for cell in table.doubts] == [(8, "57")]


def test_a_stored_table_keeps_its_place_and_doubts_and_needs_no_extra(tmp_path, monkeypatch):
    (path := tmp_path / "paper.pdf").write_bytes(misprinted())
    report = strutcal.add(
        path, "stubs", table=2, archive=tmp_path / "archive", text=["b", "fy", "Nexp"]
    )
    assert (report.datasets[0].table, report.datasets[0].page) == ("Table 2", "1")
    monkeypatch.setitem(sys.modules, "camelot", None)
    with pytest.raises(InputError, match=r'pip install "strutcal\[pdf\]"'):
        strutcal.load(path)

    def doubted():
        warnings = strutcal.check("stubs", archive=tmp_path / "archive").warnings
        return {(w.row, w.column) for w in warnings if w.code == "doubtful-cell"}

    assert (3, "b") in doubted()
    with (tmp_path / "archive/stubs/stubs.toml").open("a", encoding="utf-8") as descriptor:
        descriptor.write('[[errata]]\nrow = 3\ncolumn = "b"\nprinted = "114.5"\n')
        descriptor.write('corrected = "-114.5"\nevidence = "page 1"\n')
    assert (3, "b") not in doubted()


def test_a_correction_on_the_proof_is_an_erratum(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    from strutcal.pipelines.cli import app

    paper = two_columns()
    paper.rule(364, 369, 203.5)
    (path := tmp_path / "paper.pdf").write_bytes(paper.done())
    page = tmp_path / "proof.html"
    result = CliRunner().invoke(app, ["check", str(path), "--table", "2", "--report", str(page)])
    assert result.exit_code == 0
    with playwright.sync_playwright() as driver:
        try:
            tab = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        except playwright.Error:
            pytest.skip("needs Chromium")
        tab.goto(page.as_uri())
        assert tab.locator(".picture img").evaluate("image => image.naturalWidth") > 400
        assert tab.locator(".picture .doubtful").count() == 1
        tab.locator("#cells .doubtful").fill("−114.5")
        errata = tab.locator("#errata").inner_text()
    assert tomllib.loads(errata)["errata"][0]["evidence"] == "paper.pdf, Table 2, page 1"
    strutcal.add(path, "stubs", table=2, archive=tmp_path / "archive")
    with (tmp_path / "archive/stubs/stubs.toml").open("a", encoding="utf-8") as descriptor:
        descriptor.write(errata)
    assert strutcal.load("stubs", archive=tmp_path / "archive")["b"][3] == -114.5
    assert not strutcal.proofread("stubs", page, archive=tmp_path / "archive").failures
    assert 'class="corrected"' in page.read_text("utf-8")


def blank(pages):
    paper = Paper()
    paper.pen.rect(50, 50, 400, 600, fill=1)
    for _ in range(pages - 1):
        paper.page()
    return paper.done()


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: blank(1), {}, "probably a scan.*OCR"),
        (lambda: blank(limits.PDF_PAGES + 1), {}, "limit for a search is 500.*--page"),
        (lambda: blank(2), {"page": 3}, "has 2 pages"),
        (lambda: two_columns().done()[:900], {}, "damaged"),
        (lambda: two_columns(encrypt="secret").done(), {}, "encrypted"),
        (lambda: two_columns().done(), {"table": 7}, "no Table 7.*\n  Table 2, page 1"),
        (lambda: blank(1), {"sheet": 1}, "--sheet does not apply to PDF"),
    ],
)
def test_refusals(read, make, options, message):
    with pytest.raises(InputError, match=message):
        read(make(), **options)


def test_the_search_is_stopped_at_the_time_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "PDF_SECONDS", 0.01)
    with pytest.raises(InputError, match="not read within") as refusal:
        read(two_columns().done())
    assert isinstance(refusal.value.__cause__.__cause__, subprocess.TimeoutExpired)
