"""What a cell shows is part of its meaning, in every kind of workbook."""

import io
from dataclasses import dataclass

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import number, opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font


@dataclass
class Shown:
    """A stored number, and what its format puts around it."""

    value: float
    after: str = ""
    before: str = ""
    thousands: int = 0
    percentage: bool = False
    struck: bool = False
    typeface: str = "Arial"

    @property
    def code(self):
        before, after = (f'"{words}"' if words else "" for words in (self.before, self.after))
        return f"{before}0.0{',' * self.thousands}{'%' * self.percentage}{after}"


def runs(cell):
    """A list is rich text: ^ starts a superscript, _ a subscript, ~ a struck run, and $ Symbol."""
    return [(run[0], run[1:]) if run[0] in "^_~$" else ("", run) for run in cell]


def cells(rows):
    return [(r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row)]


def with_shared_texts(rows, file):
    fonts = {"^": {"font_script": 1}, "_": {"font_script": 2}, "~": {"font_strikeout": 1}, "": {}}
    fonts["$"] = {"font_name": "Symbol"}
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for r, c, cell in cells(rows):
            if isinstance(cell, list):
                parts = [p for sign, run in runs(cell) for p in (book.add_format(fonts[sign]), run)]
                sheet.write_rich_string(r, c, *parts)
            elif isinstance(cell, Shown):
                form = book.add_format({"num_format": cell.code, "font_strikeout": cell.struck})
                form.set_font_name(cell.typeface)
                sheet.write(r, c, cell.value, form)
            else:
                sheet.write(r, c, cell)


def with_inline_texts(rows, file):
    book, places = openpyxl.Workbook(), {"^": "superscript", "_": "subscript"}
    for r, c, cell in cells(rows):
        made = book.active.cell(r + 1, c + 1)
        if isinstance(cell, list):
            made.value = CellRichText(
                [
                    TextBlock(
                        InlineFont(
                            vertAlign=places.get(sign),
                            strike=sign == "~",
                            rFont="Symbol" if sign == "$" else None,
                        ),
                        run,
                    )
                    for sign, run in runs(cell)
                ]
            )
        elif isinstance(cell, Shown):
            made.value, made.number_format = cell.value, cell.code
            made.font = Font(cell.typeface, strike=cell.struck)
        else:
            made.value = cell
    book.save(file)


def xls(rows, file):
    fonts = {"^": "escapement superscript", "_": "escapement subscript", "~": "struck_out on"}
    fonts["$"] = "name Symbol"
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, c, cell in cells(rows):
        if isinstance(cell, list):
            parts = [(run, xlwt.easyfont(fonts.get(sign, ""))) for sign, run in runs(cell)]
            sheet.write_rich_text(r, c, parts)
        elif isinstance(cell, Shown):
            font = f"font: struck_out {cell.struck:d}, name {cell.typeface}"
            sheet.write(r, c, cell.value, xlwt.easyxf(font, cell.code))
        else:
            sheet.write(r, c, cell)
    book.save(file)


def ods(rows, file):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    fonts = {
        "^": {"textposition": "super 58%"},
        "_": {"textposition": "-33% 58%"},
        "~": {"textlinethroughstyle": "solid"},
        "$": {"fontname": "Symbol"},
        "": {},
    }

    def styled(family, sign, **more):
        made = style.Style(name=f"s{len(book.automaticstyles.childNodes)}", family=family, **more)
        made.addElement(style.TextProperties(**fonts[sign]))
        book.automaticstyles.addElement(made)
        return made

    def formatted(cell):
        form = number.NumberStyle(name=f"n{len(book.automaticstyles.childNodes)}")
        form.addElement(number.Text(text=cell.before))
        form.addElement(number.Number(displayfactor=1000**cell.thousands))
        form.addElement(number.Text(text=cell.after))
        book.automaticstyles.addElement(form)
        return styled("table-cell", "~" * cell.struck, datastylename=form.getAttribute("name"))

    for row in rows:
        sheet.addElement(line := table.TableRow())
        for cell in row:
            if isinstance(cell, Shown) and cell.typeface == "Symbol":
                made = table.TableCell(valuetype="string", stylename=styled("table-cell", "$"))
                made.addElement(text.P(text=cell.value))
            elif isinstance(cell, Shown):
                kind = "percentage" if cell.percentage else "float"
                made = table.TableCell(valuetype=kind, value=cell.value, stylename=formatted(cell))
            elif isinstance(cell, int | float):
                made = table.TableCell(valuetype="float", value=cell)
            else:
                made = table.TableCell(valuetype="string")
                made.addElement(paragraph := text.P())
                for sign, run in runs(cell if isinstance(cell, list) else [cell]):
                    paragraph.addElement(text.Span(stylename=styled("text", sign), text=run))
            line.addElement(made)
    book.spreadsheet.addElement(sheet)
    book.write(file)


@pytest.fixture(params=[with_shared_texts, with_inline_texts, xls, ods])
def sheet(request, read):
    """Read columns of cells, beside one of names, from each kind of workbook."""

    def sheet(*columns, **options):
        names = ["id", *"ABCDEFGH"[: len(columns[0]) - 1]]
        request.param(list(zip(names, *columns, strict=True)), file := io.BytesIO())
        return read(file.getvalue(), **options)

    return sheet


def test_a_raised_exponent_is_a_power_of_ten(sheet, values):
    found = sheet(["N", 52000, ["10", "^6"], ["2.5×10", "^5"], ["3 x 10", "^-2"]])
    assert (values(found)["N"], found.bad_cells) == ([52000, 1e6, 2.5e5, 0.03], ())


def test_a_mark_never_becomes_a_digit(sheet, values):
    marked = [["31.5", "^2"], ["^1", "32"], ["33", "^a"], ["34", "_5"], ["~35", "36"]]
    found = sheet(["P (kN)", 30.5, 29, 28, *marked])
    assert values(found)["P"] == [30.5, 29, 28, *[None] * 5]
    assert [cell.text for cell in found.bad_cells] == ["31.5²", "¹32", "33ᵃ", "34₅", "3̶5̶36"]
    assert all("footnote mark" in cell.problem for cell in found.bad_cells[:4])


def test_names_can_still_be_typed(sheet, values):
    found = sheet(
        [["f", "_c", " (N/mm", "^2", ")"], 30, 31],
        [["R", "^2"], 0.9, 0.8],
        [["P (kN)", "^a"], 5, 6],
        ["Angle", ["45", "^o"], ["60", "^o"]],
        ["Mix", ["C", "_1"], ["C", "^1"]],
    )
    assert found.units == {"fc": "N/mm^2", "P": "kN", "Angle": "deg"}
    assert (values(found)["R2"], values(found)["Mix"]) == ([0.9, 0.8], ["C1", "C¹"])


def test_the_symbol_font_shows_greek_letters(sheet, values):
    found = sheet(
        [["w (", "$m", "m)"], 30, 31],
        [["$s", "_cr", " (MPa)"], 1, 2],
        [["$\uf044", "L"], 3, 4],
        [Shown("r", typeface="Symbol"), Shown("1e2", typeface="Symbol"), 6],
        ["Phase", Shown("a", typeface="Symbol"), "a"],
    )
    assert list(found.frame) == ["id", "w", "σcr", "ΔL", "ρ", "Phase"]
    assert found.units == {"w": "um", "σcr": "MPa"}
    assert (values(found)["ρ"], values(found)["Phase"]) == ([100, 6], ["α", "a"])


def test_units_in_number_formats(sheet, values):
    found = sheet(
        ["t", Shown(1.25, " mm"), Shown(2, " mm"), 3],
        ["b (mm)", Shown(20, " cm"), Shown(150, " mm"), 100],
        ["P", Shown(41250, " kN", thousands=1), Shown(900, " kN", thousands=1), Shown(2, " kN")],
        ["N", Shown(152000, "k", thousands=1), 800, 900],
    )
    assert values(found) == {
        "id": ["A", "B", "C"],
        "t": [1.25, 2, 3],
        "b": [200, 150, 100],
        "P": [41.25, 0.9, 2],
        "N": [152000, 800, 900],
    }
    assert (found.units, found.implied_units) == ({"t": "mm", "b": "mm", "P": "kN"}, ("t", "P"))
    assert "Read column D as it is shown" in found.notes[0]


def test_the_unit_of_a_format_can_be_overruled_or_defined(sheet, values):
    column = ["q", Shown(300, " kgscm"), Shown(250, " kgscm")]
    assert "--define-unit kgscm=UNIT" in sheet(column).notes[0]
    assert sheet(column, define_unit={"kgscm": "kgf/cm^2"}).units == {"q": "kgf/cm^2"}
    found = sheet(["t", Shown(1, " mm"), Shown(2, " mm")], unit={"t": "in"})
    assert (values(found)["t"], found.units, found.implied_units) == ([1, 2], {"t": "in"}, ())


def test_a_bound_or_mark_in_a_number_format(sheet):
    found = sheet(["N", 5000, 7000, Shown(2e6, before=">"), Shown(9000, "*")])
    assert [(cell.row, cell.text) for cell in found.bad_cells] == [(4, ">2000000"), (5, "9000*")]


def test_a_percentage_format_that_missed_some_cells(sheet, values):
    shown = [Shown(0.008, percentage=True), Shown(0.025, percentage=True)]
    found = sheet(["rho (%)", *shown, 0.031, 3.1, 0])
    assert values(found)["rho"] == [0.8, 2.5, None, 3.1, 0]
    assert [(cell.row, cell.headline) for cell in found.bad_cells] == [(4, "An ambiguous number")]


def test_struck_cells_are_pointed_out(sheet, values):
    found = sheet(["P (kN)", 30, Shown(31, struck=True)])
    assert values(found)["P"] == [30, 31]
    assert found.notes[0].startswith("Read B3, though struck through")


def test_text_that_would_lose_a_digit_stays_text(sheet, values):
    found = sheet(["Rig", "3.9", "3.10", "3.11"], ["ratio", "0.95", "1.10", "1.20"], ["b", 1, 2, 3])
    assert (values(found)["Rig"], values(found)["ratio"]) == (
        ["3.9", "3.10", "3.11"],
        [0.95, 1.1, 1.2],
    )


@pytest.mark.parametrize(
    ("code", "value", "unit"),
    [
        ('General" mm"', 1200, "mm"),
        (r"0.0\ \m\m;[Red]\-0.0\ \m\m", 1200, "mm"),
        ("0 [$kN-409]", 1200, "kN"),
        ("0°", 1200, "deg"),
        ('0.0,"m"', 1200, None),
        ("#,##0.0,", 1.2, None),
        ('_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', 1200, None),
        ('[>=1000]0.0," kN";0" N"', 1200, None),
        ("0.00E+00", 1200, None),
        ("# ??/??", 1200, None),
    ],
)
def test_excel_s_format_codes(read, workbook, values, code, value, unit):
    def formatted(book):
        book["Data"]["B2"].number_format = code

    found = read(workbook(formatted, Data=[["id", "x"], ["A", 1200]]))
    assert (values(found)["x"], found.units.get("x"), found.bad_cells) == ([value], unit, ())
