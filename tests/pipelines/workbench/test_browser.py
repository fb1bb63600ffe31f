"""The workbench as a user meets it, in Chromium."""

import json
import re
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

import docx
import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect
from reportlab.pdfgen.canvas import Canvas

import strutcal
from strutcal.pipelines.cli import main

FORMULA = "V = k * sqrt(fc) * b * d"
MARKUP = (
    "![a](http://example.invalid/a.png) <img src=x> *b* $c$ :red[d] :smile: www.example.invalid"
)


class Tab:
    """A browser tab, which waits after each action until the page is redrawn."""

    def __init__(self, page):
        self.page = page

    def settle(self):
        self.page.wait_for_timeout(300)
        self.page.wait_for_selector("[data-test-script-state=notRunning] .st-key-bar")

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.settle()

    def field(self, label):
        return self.page.get_by_role("textbox", name=label, exact=True).first

    def type(self, label, text):
        self.field(label).fill(text)
        self.field(label).blur()
        self.settle()

    def choose(self, label, text):
        box = self.page.get_by_role("combobox", name=label).first
        option = self.page.get_by_role("option", name=text, exact=True)
        for _ in range(5):  # a page that is still scrolling closes the list
            box.click()
            box.fill(text)
            with suppress(PlaywrightTimeout):
                option.click(timeout=5000)
                return self.settle()
        raise AssertionError(f"{label} does not offer {text}")

    def drop(self, path):
        self.page.locator("input[type=file]").set_input_files(path)
        self.settle()

    def open(self, title):
        self.page.get_by_text(title, exact=True).click()

    def shows(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def download(self, name, folder):
        with self.page.expect_download() as event:
            self.page.get_by_role("button", name=name, exact=True).click()
        event.value.save_as(path := folder / event.value.suggested_filename)
        return path


@pytest.fixture
def tab(browser, server):
    """Fails a test in which the page asks another host for anything, or has a script error."""
    expect.set_options(timeout=90_000)
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(90_000)
    faults, own = [], (server.address.partition("?")[0], "data:", "blob:")
    context.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
    (page := context.new_page()).goto(server.address)
    yield Tab(page)
    context.close()
    assert not faults


@pytest.fixture
def with_formula(tab, beams, tmp_path):
    beams.to_excel(path := tmp_path / "beams.xlsx", index=False)
    tab.drop(path)
    tab.shows("beams.xlsx (80 rows)")
    tab.press("Next: Formula")
    tab.type("Formula", FORMULA)
    tab.shows("Coefficients:")
    return tab


def printed(capsys, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, arguments)])
    return capsys.readouterr().out


def tables_of(report):
    return re.findall(r"<tbody>.*?</tbody>", report.read_text("utf-8"), re.DOTALL)


def test_from_a_workbook_to_a_ballot_with_the_command_lines_numbers(with_formula, tmp_path, capsys):
    tab, page = with_formula, with_formula.page
    assert set(page.locator("math .coefficient").all_text_contents()) == {"k"}
    assert set(page.locator("math .column").all_text_contents()) == {"V", "fc", "b", "d"}
    tab.shows("Suggested: Lab")
    tab.press("Use it")
    tab.press("Next: Fit")
    tab.press("Apply the correction")
    tab.shows("before the correction")
    page.locator(".parts[data-drawn=true] path[aria-label=S7]").last.click(force=True)
    tab.type("Reason for excluding", "The support slipped")
    tab.press("Exclude")
    tab.shows("Refitted to 79 tests")
    formula = tab.field("Formula").input_value()
    tab.press("Next: Design rule")
    tab.choose("Standard", "AISI S100")
    tab.type("Resistance factor φ", "0,8")
    tab.shows("and φ = 0.8")
    tab.press("Next: Take it away")
    ballot = tab.download("Download the web page", tmp_path)
    packed = tab.download("Download it with its tests", tmp_path)

    flags = ["--formula", formula, "--lab", "Lab", "--where", "Specimen != 'S7'"]
    flags += ["--method", "aisi", "--phi", "0.8", "--json", "--report", tmp_path / "flags.html"]
    expected = json.loads(printed(capsys, "propose", tmp_path / "beams.xlsx", *flags))["proposal"]
    (value,) = expected["coefficients"].values()
    assert re.search(rf"Proposed: \S+ = {value:g} ", ballot.read_text("utf-8"))
    # The last table lists the specimens, among which only the ballot has the excluded one.
    assert tables_of(ballot)[:-1] == tables_of(tmp_path / "flags.html")[:-1] != []

    ZipFile(packed).extractall(tmp_path / "saved")
    flags = ["--json", "--report", tmp_path / "saved.html"]
    saved = json.loads(printed(capsys, "fit", tmp_path / "saved" / "beams.toml", *flags))
    assert saved["proposal"] == expected
    assert tables_of(ballot) == tables_of(tmp_path / "saved.html")


def test_an_error_stands_beside_its_field_and_clears_nothing(with_formula):
    tab, page = with_formula, with_formula.page
    for label, text, cause in [
        ("Condition", "depth > 300", "depth"),
        ("Published", "many", "valid number"),
        ("Definitions", "size = 1 +", "1 +"),
    ]:
        tab.type(label, text)
        alert = page.get_by_role("alert")
        expect(alert).to_contain_text(cause)
        field = tab.field(label).bounding_box()
        assert 0 < alert.bounding_box()["y"] - field["y"] - field["height"] < 30
        expect(tab.field(label)).to_have_value(text)
        tab.type(label, "")
        expect(alert).to_have_count(0)
    expect(tab.field("Formula")).to_have_value(FORMULA)


def test_a_reload_keeps_the_study_and_two_tabs_keep_their_own(with_formula):
    first, second = with_formula, Tab(with_formula.page.context.new_page())
    second.page.goto(first.page.url)
    expect(second.field("Formula")).to_have_value(FORMULA)
    second.type("Formula", "V = c * b * d")
    expect(second.page.locator("math .coefficient").first).to_have_text("c")
    for tab, formula in ((first, FORMULA), (second, "V = c * b * d")):
        tab.page.reload()
        expect(tab.field("Formula")).to_have_value(formula)
    second.press("Undo")
    expect(second.field("Formula")).to_have_value(FORMULA)


def test_users_text_stays_text(tab, beams):
    named = beams.assign(Lab=beams["Lab"] + MARKUP).rename(columns={"Lab": f"Lab {MARKUP}"})
    cells = named.to_csv(sep="\t", index=False)
    tab.open("Paste")
    tab.type("Cells copied from a spreadsheet, with their header", cells)
    tab.press("Read the cells")
    tab.shows("(80 rows)")
    tab.press("2 · Formula")
    tab.type("Formula", MARKUP)
    expect(tab.page.get_by_role("alert")).to_contain_text("![a](http://example.invalid")
    tab.type("Formula", FORMULA)
    tab.shows(f"Suggested: Lab {MARKUP}")
    marked_up = tab.page.locator("img, a[href^=http], .katex, em")
    expect(marked_up).to_have_count(0)
    tab.press("Use it")
    tab.press("3 · Fit")
    tab.open("Show the whole report of this fit")
    tab.shows("Accuracy of the predictions")
    expect(tab.page.locator("td", has_text=MARKUP).first).to_be_attached()
    expect(marked_up).to_have_count(0)


def test_a_worked_example_is_one_click_away(tab):
    tab.press("Winter's effective width coefficient")
    estimate = strutcal.fit("winter-effective-width").coefficients["c"].estimate
    tab.shows(f"c = {estimate:.2f}")
    expect(tab.page.locator(".chart svg")).to_have_count(2)


def test_a_public_database_is_not_downloaded_unasked(tab):
    tab.press("Four rules for punching shear")
    expect(tab.page.get_by_role("button", name="Download it")).to_be_visible()


def test_a_built_in_equation_is_mapped_to_columns(with_formula):
    tab = with_formula
    tab.open("Use a built-in design equation")
    tab.choose("Equation", "Punching strength of a slab, by ACI 318")
    tab.choose("Test result", "V")
    tab.choose("u0: perimeter", "b")
    tab.press("Use this equation")
    expect(tab.field("Formula")).to_have_value("V ~ aci-punching(u0=b, d=d, fc=fc)")


def test_a_file_is_corrected_kept_and_queried(tab, server, beams, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "two.xlsx") as book:
        beams.to_excel(book, sheet_name="First", index=False)
        beams.replace({"V (kN)": {beams["V (kN)"][3]: "ca. 90"}}).to_excel(
            book, sheet_name="Second", index=False
        )
    tab.drop(path)
    tab.shows("Choose one with “Sheet”")
    tab.choose("Sheet", "Second")
    tab.shows("row 5, column V")
    tab.choose("Sheet", "First")
    tab.type("Its unit", "cm")
    tab.open("Keep these tests in the archive")
    tab.page.get_by_role("button", name="Keep", exact=True).click()
    tab.shows("Kept as two")
    assert strutcal.load("two", archive=Path(server.folder, "archive")).attrs["units"]["b"] == "cm"
    tab.open("Query")
    tab.type("A read-only SQL query over the archive", "DROP TABLE two")
    tab.shows("changes nothing")
    tab.type("A read-only SQL query over the archive", "SELECT * FROM two LIMIT 7")
    tab.shows("(7 rows)")


def test_a_papers_table_stands_beside_its_page(tab, beams, tmp_path):
    pen = Canvas(str(path := tmp_path / "paper.pdf"))
    pen.setFont("Times-Roman", 9)
    pen.drawString(60, 760, "Table 1. Shear tests")
    for line, cells in enumerate([beams.columns, *beams.head(9).to_numpy()]):
        for place, cell in enumerate(cells):
            pen.drawString(60 + 70 * place, 740 - 13 * line, str(cell))
    for height in (751, 736, 618):
        pen.line(55, height, 470, height)
    pen.save()
    tab.drop(path)
    tab.type("Table", "1")
    tab.shows("Shear tests (9 rows)")
    page, cells = tab.page.locator("img"), tab.page.get_by_test_id("stDataFrame")
    expect(page).to_have_js_property("complete", True)
    assert page.evaluate("image => image.naturalWidth") > 0
    assert page.bounding_box()["x"] < cells.bounding_box()["x"]


def test_word_and_excel_are_made_on_request(with_formula, tmp_path):
    tab = with_formula
    tab.press("5 · Take it away")
    tab.type("Title", "Shear of deep beams")
    document = docx.Document(tab.download("Download the Word document", tmp_path))
    assert "Shear of deep beams" in [paragraph.text for paragraph in document.paragraphs]
    book = openpyxl.load_workbook(tab.download("Download the Excel workbook", tmp_path))
    ((sheet, cell),) = book.defined_names["coef_k"].destinations
    expected = strutcal.fit(tmp_path / "beams.xlsx", FORMULA).coefficients["k"].estimate
    assert book[sheet][cell].value == pytest.approx(expected)


def test_a_download_has_what_was_typed_just_before_the_click(with_formula, tmp_path):
    tab = with_formula
    tab.press("5 · Take it away")
    for label in ("Title", "Clause"):
        tab.page.get_by_label(label, exact=True).fill(f"my {label}")
        with tab.page.expect_download() as download:
            tab.page.get_by_role("button", name="Download the study").click(delay=60)
        assert f'"my {label}"' in download.value.path().read_text("utf-8")
