"""Word documents: their structure, their content against the page's, and LibreOffice's layout."""

import io
import re
import shutil
import subprocess
import sys
import zipfile
from collections import Counter

import docx
import numpy as np
import pandas as pd
import pytest
from lxml import etree, html

from strutcal.calibration.theories import catalogue
from strutcal.data.errors import InputError
from strutcal.data.expression import parse
from strutcal.pipelines import compare, factor, fit, propose
from strutcal.reports import parts, write_report
from strutcal.reports.typesetting import mathml
from strutcal.reports.word.rendering import render

STUDY = """format = 1
data = "slabs.csv"
title = "Punching of <flat> slabs & footings"
clause = "6.4.4 <w:b/>(1)"
proposer = "Task group k_1"
formula = "V ~ en1992-punching(u0, d, rho, fc, C=C)"
lab = "lab"

[proposal]
method = "en1990-d8"
gamma = 1.5
"""
LAYOUTS = {
    "f": "{{{num}|{den}}}",
    "sSub": "{e}_{{{sub}}}",
    "sSup": "{e}^{{{sup}}}",
    "rad": "{deg}√{{{e}}}",
    "nary": "{chr}_{{{sub}}}^{{{sup}}}{{{e}}}",
    "d": "{begChr}{e}{endChr}",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With synthetic slabs, and a study of them."""
    random, folder = np.random.default_rng(3), tmp_path_factory.mktemp("word")
    u0, d, fc, rho = random.uniform((600, 100, 20, 0.004), (1500, 400, 70, 0.02), (60, 4)).T
    stress = 0.2 * np.minimum(1 + (200 / d) ** 0.5, 2) * (100 * rho * fc) ** (1 / 3)
    load = stress * (u0 + 4 * np.pi * d) * d * random.lognormal(0, 0.1, 60)
    columns = {"u0 [mm]": u0, "d [mm]": d, "fc [MPa]": fc, "rho [-]": rho, "V [N]": load}
    kinds = {"lab": [*"ABCDE"] * 12, "shape": ["round", "square"] * 30}
    pd.DataFrame(columns | kinds).to_csv(folder / "slabs.csv", index=False)
    (folder / "study.toml").write_text(STUDY, "utf-8")
    return folder


@pytest.fixture(scope="module")
def ballot(folder):
    return propose(folder / "study.toml", report=folder / "ballot.docx"), folder / "ballot.docx"


@pytest.fixture(scope="module")
def document(ballot):
    return docx.Document(ballot[1])


@pytest.fixture(scope="module")
def small():
    """A result with few charts."""
    return factor({"f": [31.0, 29.5, 33.2, 30.4, 28.9]}, column="f", method="en1990-d7")


def document_of(*content):
    return docx.Document(io.BytesIO(render(parts.View(content, "Title"))))


def styled(document, style):
    return document.element.xpath(f"//w:p[w:pPr/w:pStyle/@w:val='{style}']")


def text_of(element):
    return "".join(text.text or "" for text in element.iter("{*}t"))


def read(element):
    """OMML as a line of text, with {above|below} for a fraction."""
    name = etree.QName(element).localname
    if name not in LAYOUTS:
        return (element.text or "") if name == "t" else "".join(map(read, element))
    values = {etree.QName(child).localname: read(child) for child in element}
    signs = {
        etree.QName(child).localname: child.values()[0] for child in element[0] if child.keys()
    }
    return LAYOUTS[name].format(**values | signs)


def letters(text):
    """Without the spaces, and the signs that OMML keeps as settings of a layout."""
    return re.sub(r"[\s\u200b()\[\]{}|∑∫∬]", "", text)


def assert_has_the_content_of_the_page(analysis, document, folder):
    write_report(analysis, folder / "page.html")
    page = html.fromstring((folder / "page.html").read_text("utf-8")).find(".//main")
    for screen_only in page.xpath(".//noscript | .//*[@class='controls'] | .//a[@download]"):
        screen_only.drop_tree()
    blocks = ("p", "li", "h1", "h2", "h3", "h4", "summary", "figcaption", "pre", "dt", "dd", "math")
    whole = letters(text_of(document.element))
    wanted = Counter(letters(block.text_content()) for block in page.iter(*blocks))
    assert len(wanted) > 20
    assert [text for text, times in wanted.items() if whole.count(text) < times] == []
    cells = Counter(letters(text_of(cell)) for cell in document.element.xpath("//w:tc"))
    assert not Counter(letters(cell.text_content()) for cell in page.iter("td", "th")) - cells
    assert len(document.inline_shapes) == len(page.find_class("chart"))


def test_a_ballot_has_every_sentence_cell_equation_and_chart_of_its_page(ballot, document, folder):
    assert_has_the_content_of_the_page(ballot[0], document, folder)


@pytest.mark.parametrize(
    ("command", "formula", "options"),
    [
        (fit, "V ~ k * u0 * d", {"by": "shape"}),
        (compare, {"area": "V ~ k * u0 * d", "depth": "V ~ k * d^2"}, {}),
        (factor, "V ~ k * u0 * d", {"method": "aisi"}),
        (propose, "V ~ k * u0 * d", {"method": "aisi", "by": "shape"}),
    ],
)
def test_so_has_the_document_of_each_command(command, formula, options, folder, tmp_path):
    analysis = command(folder / "slabs.csv", formula, **options, report=tmp_path / "report.docx")
    assert_has_the_content_of_the_page(analysis, docx.Document(tmp_path / "report.docx"), tmp_path)


def test_awkward_names_stay_text(refit, tmp_path):
    write_report(refit, tmp_path / "REPORT.DOCX")
    assert_has_the_content_of_the_page(refit, docx.Document(tmp_path / "REPORT.DOCX"), tmp_path)


def test_control_characters_and_field_codes_stay_text():
    text = "a\x00\x0b\x13 DATE \x15\uffff<w:p>&amp; {PAGE}"
    cells = pd.DataFrame({"specimen": [text, "f_y"]})
    math = mathml.symbol(text)
    document = document_of(text, parts.Code(text), parts.ReportTable("", cells), (math,))
    assert text_of(document.element).count("a    DATE   <w:p>&amp; {PAGE}") == 4
    assert document.tables[0].cell(2, 0).text == "f_y"
    assert document.element.xpath("//@w:instr") == [r" SEQ Table \* ARABIC "]


def test_it_is_a4_in_english_with_page_numbers_and_no_invented_author(document):
    section, properties = document.sections[0], document.core_properties
    assert (round(section.page_width.mm), round(section.page_height.mm)) == (210, 297)
    assert section.footer._element.xpath("//@w:instr") == [" PAGE "]
    assert document.styles.element.xpath("//w:lang/@w:val") == ["en-GB"]
    assert properties.title == "Punching of <flat> slabs & footings"
    assert (properties.author, properties.last_modified_by, properties.created) == ("", "", None)


def test_every_style_is_defined_and_no_level_of_heading_is_skipped(document):
    used = document.element.xpath("//w:pStyle/@w:val | //w:tblStyle/@w:val")
    assert {*used} <= {style.style_id for style in document.styles}
    headings = [p for p in document.paragraphs if p.style.name.startswith("Heading")]
    assert max(np.diff([0, *(int(p.style.name[-1]) for p in headings)])) == 1
    assert [p.text for p in headings if p.paragraph_format.page_break_before] == [
        "Annex: the evidence"
    ]


@pytest.mark.parametrize("kind", ["Table", "Figure"])
def test_captions_are_numbered_by_fields(document, kind):
    fields = document.element.xpath(f"//w:fldSimple[starts-with(@w:instr, ' SEQ {kind}')]")
    assert len(fields) > 3
    assert [int(text_of(field)) for field in fields] == [*range(1, len(fields) + 1)]


def test_charts_are_sharp_and_described(document):
    for shape in document.inline_shapes:
        picture = shape._inline
        image = document.part.related_parts[picture.xpath(".//a:blip/@r:embed")[0]].image
        assert image.px_width / shape.width.inches > 200
        assert len(picture.docPr.get("descr")) > 10
    ids = document.element.xpath("//wp:docPr/@id")
    assert len(ids) == len({*ids}) > 3


def test_the_rules_stand_side_by_side_with_the_change_marked(ballot, document):
    current, proposed = (cell._tc for cell in document.tables[0].rows[0].cells)
    assert "v_{c}=0.18·k·(100·min(ρ,0.02)·fc)^{1/3}" in read(current)
    changed = styled(document, "ChangedEquation")
    assert all(line.getparent() is proposed for line in changed)
    assert read(changed[0]).startswith("v_{c}=")
    bold = document.element.xpath("//m:r[m:rPr/m:sty/@m:val='b']")
    assert [*map(text_of, bold)] == [f"{ballot[0].proposal.coefficients['C']:g}"]


def test_text_has_subscripts_and_notes_are_lists():
    document = document_of(parts.Notes("Notes", ["Take sigma_cr as given."]))
    item = document.paragraphs[-1]
    assert item.style.name == "List Bullet"
    assert item.text == "Take σcr as given."
    assert [run.text for run in item.runs if run.font.subscript] == ["cr"]


def test_a_table_repeats_its_header_and_sets_numbers_right():
    cells = pd.DataFrame({"input": ["d", "fc"], "p-value": ["< 0.001", "0.25"]})
    document = document_of(parts.ReportTable("", cells))
    rows = document.tables[0].rows
    assert [len(row._tr.xpath(".//w:tblHeader")) for row in rows] == [1, 0, 0]
    assert all(row._tr.xpath(".//w:cantSplit") for row in rows)
    styles = [cell.paragraphs[0].style for cell in rows[1].cells]
    assert [style.paragraph_format.alignment for style in styles] == [None, 2]


def test_a_table_too_wide_for_the_page_continues_with_its_first_column():
    columns = {"specimen": ["A"]} | {f"x{n}": ["1,234.567"] for n in range(25)}
    tables = document_of(parts.ReportTable("", pd.DataFrame(columns))).tables
    titles = [[cell.text for cell in table.rows[0].cells] for table in tables]
    assert [first for first, *_ in titles] == ["specimen"] * 3
    assert [title for _, *rest in titles for title in rest] == [*columns][1:]
    assert all(sum(column.width.mm for column in table.columns) < 174.1 for table in tables)


def test_a_document_of_many_tests_says_which_it_lists(large_refit, tmp_path):
    write_report(large_refit, tmp_path / "large.docx")
    document = docx.Document(tmp_path / "large.docx")
    assert len(document.tables[-1].rows) <= 1001
    assert re.search(r"Only [\d,]+ of the [\d,]+ specimens are shown", text_of(document.element))


@pytest.mark.parametrize(
    ("math", "shown"),
    [
        (mathml.expression(parse("(t / b)^2")), "({t|b})^{2}"),
        (mathml.expression(parse("sqrt(f_y) * cbrt(a)")), "√{f_{y}}·3√{a}"),
        (mathml.expression(parse("abs(a - abs(b))")), "|a−|b||"),
        (mathml.expression(parse("where(a < 1, 2, 3)")), "{2if\u00a0a<13otherwise"),
        (mathml.from_latex(r"\int_0^L w dx = \sum_n a"), "∫_{0}^{L}{wdx}=∑_{n}^{}{a}"),
        (mathml.from_latex(r"\left[\frac{a}{b}\right] (c"), "[{a|b}](c"),
        (mathml.from_latex(r"\max((a)^p, E')"), "max((a)^{p},E′)"),
        (mathml.symbol('t (")'), "t (″)"),
    ],
)
def test_an_equation_keeps_its_structure(math, shown):
    assert read(styled(document_of(parts.Equation(math)), "Equation")[0]) == shown


def test_a_long_equation_breaks_outside_its_brackets():
    math = mathml.expression(parse("abcdefghijklmnopqrstuvwxyz * min(" + "a + b, " * 9 + "c)"))
    first, second = map(read, styled(document_of(parts.Equation(math)), "Equation"))
    assert (letters(first)[-2:], second.strip()) == ("z·", f"min({'a+b,' * 9}c)")


def test_every_built_in_equation_keeps_its_symbols():
    for theory in catalogue().values():
        math = mathml.from_latex(theory.equation)
        given = html.fromstring(f"<p>{''.join(p for row in math.expressions for p in row)}</p>")
        lines = styled(document_of(parts.Equation(math)), "Equation")
        assert letters("".join(map(text_of, lines))) == letters(given.text_content())


def test_the_same_result_gives_the_same_bytes_and_replaces_its_own_document(small, tmp_path):
    write_report(small, path := tmp_path / "report.docx")
    first = path.read_bytes()
    write_report(small, path)
    assert path.read_bytes() == first
    with zipfile.ZipFile(path) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
    assert [*tmp_path.iterdir()] == [path]


@pytest.mark.parametrize("kind", ["edited", "another document", "no document"])
def test_other_work_is_never_overwritten(small, kind, tmp_path):
    path = tmp_path / "report.docx"
    if kind == "no document":
        path.write_bytes(b"minutes")
    else:
        write_report(small, path)
        document = docx.Document(path if kind == "edited" else None)
        document.add_paragraph("The committee disagrees.")
        document.save(path)
    before = path.read_bytes()
    cause = "may hold edits" if kind == "edited" else "strutcal did not write"
    with pytest.raises(InputError, match=cause):
        write_report(small, path)
    with pytest.raises(InputError, match=cause):  # before the tests are even read
        fit("missing.csv", "y ~ k * x", report=path)
    assert path.read_bytes() == before


def test_python_docx_is_imported_only_when_used():
    code = "import sys, strutcal.pipelines.commands, strutcal.reports.writing; "
    subprocess.run([sys.executable, "-c", code + "sys.exit('docx' in sys.modules)"], check=True)


def test_in_libreoffice_the_ballot_fits_two_pages_before_its_annex(ballot, tmp_path):
    if not (soffice := shutil.which("soffice")):
        pytest.skip("LibreOffice (soffice) is not installed")
    document = docx.Document(ballot[1])
    [annex] = document.element.xpath("//w:p[w:pPr/w:pageBreakBefore]")
    for block in [*annex.itersiblings()][:-1]:  # the last has the size of the page
        block.getparent().remove(block)
    document.save(path := tmp_path / "motion.docx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path, path]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    pages = re.findall(rb"/Type\s*/Page\b", path.with_suffix(".pdf").read_bytes())
    assert len(pages) - 1 in (1, 2)  # without that of the annex's heading
