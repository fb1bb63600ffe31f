"""Tables in Word, HTML and LaTeX files, and WebPlotDigitizer's exports."""

import io
import json
from zipfile import ZipFile

import pytest

import strutcal
from strutcal import InputError

TESTS = {"Series": ["A", "A", "B"], "id": ["A1", "A2", "B1"], "fy": [355, 362, None]}
TESTS |= {"σu": [510, -498.5, 1200]}
UNITS = {"fy": "N/mm^2", "σu": "N/mm^2"}

HTML = """<!DOCTYPE html><title>Table 9. No</title><p>Table 2 lists the tests.
<table><caption>Table 1: Mixes</caption><tr><th>mix<th>w<tr><td>M1<td>0.4</table>
<table><tr><td><h3>Table 2</h3><p>Coupons</p><div style="display: none"><table>
<thead><tr><th rowspan=2>Series<th rowspan="2">id<th colspan=2>Strength (N/mm<sup>2</sup>)
<tr><th><math><msub><mi>f</mi><mi>y</mi></msub><annotation>f_y</annotation></math>
<th><font face="Symbol">s</font><sub>u</sub></thead>
<tr><td rowspan=2>A<td>A1<td><span style="visibility:hidden">0</span>355<td>510
<tr><td>A2<td><p>362</p><td>&minus;498.5<tr><td>B<td>B1<td>&ndash;<td>1,200.0
</table></div></table>"""

LATEX = r"""\documentclass{article}\newcommand{\fy}{f_{\mathrm{y}}}\begin{document}
% \begin{table}\caption{Old}\begin{tabular}{l}x\end{tabular}\end{table}
\begin{table}\caption{Mixes}\begin{tabular}{ll}mix & w\\ M1 & 0.4\end{tabular}\end{table}
\begin{table*}[t]\begin{tabular*}{\textwidth}{@{}ll*{2}{r}@{}}\toprule
 & & \multicolumn{2}{c}{Strength (\si{N/mm^2})}\\ \cmidrule(lr){3-4}
\textbf{Series} & id & $\fy$ & $\sigma_u$ \\[2pt] \midrule
\multirow{2}{*}{A} & A1 & \phantom{0}355 & \num{510} \\ % 1 & 2 \\
 & A2 & {\bf 362} & $-498.5$ \\
B & B1 & -- & 1\,200 \\ \bottomrule
\end{tabular*}\caption[Short]{Coupons\label{t}}\end{table*}\end{document}"""


def word():
    docx = pytest.importorskip("docx")
    document = docx.Document()
    document.add_paragraph("Table 1. Mixes")
    document.add_table(1, 1).cell(0, 0).text = "mix"
    document.add_paragraph("Table 2. Coupons")
    table = document.add_table(5, 4)
    rows = ["Series|id|Strength (N/mm|", "||f|σ", "A|A1|355|510", "|A2|362|−498.5", "B|B1|–|1200"]
    for row, texts in zip(table.rows, rows, strict=True):
        for cell, text in zip(row.cells, texts.split("|"), strict=True):
            cell.text = text
    heading = table.cell(0, 2).paragraphs[0]
    heading.add_run("2").font.superscript = True
    heading.add_run(")")
    table.cell(1, 2).paragraphs[0].add_run("y").font.subscript = True
    table.cell(1, 3).paragraphs[0].add_run("u").font.subscript = True
    table.cell(2, 2).paragraphs[0].add_run("0").font.hidden = True
    for one, other in [((0, 0), (1, 0)), ((0, 1), (1, 1)), ((0, 2), (0, 3)), ((2, 0), (3, 0))]:
        table.cell(*one).merge(table.cell(*other))
    document.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("make", [word, lambda: HTML, lambda: LATEX], ids=["word", "html", "tex"])
def test_each_format_gives_the_same_table(read, values, make):
    table = read(make(), table=2)
    assert (values(table), table.units, table.title) == (TESTS, UNITS, "Coupons")
    with pytest.raises(InputError, match=r"2 tables.*\n  Table 1: Mixes\n  Table 2: Coupons"):
        read(make())
    with pytest.raises(InputError, match="--page does not apply"):
        read(make(), page=1)


@pytest.mark.parametrize(
    ("cell", "cause"), [(r"\half 3", r"\half is unknown"), (r"\loop", r"\loop is unknown")]
)
def test_an_unknown_command_is_no_number(read, cell, cause):
    rows = rf"id & P \\ A & 1 \\ B & 2 \\ C & {cell} \\"
    table = read(r"\def\loop{\loop}" + "\n" + rf"\begin{{tabular}}{{lr}}{rows}\end{{tabular}}")
    assert table.frame["P"].isna().tolist() == [False, False, True]
    assert [(doubt.row, cause in doubt.cause) for doubt in table.doubts] == [(4, True)]


def with_last_row(kind, cells):
    if kind == "html":
        rows = "<tr><td>id<td>P<td>Q<tr><td>A<td>1<td>4<tr><td>B<td>2<td>5"
        return f"<table>{rows}<tr><td>C{cells}</table>"
    if kind == "tex":
        return rf"\begin{{tabular}}{{lrr}}id&P&Q\\ A&1&4\\ B&2&5\\ C&{cells}\end{{tabular}}"
    rows = "".join(
        "<tr>" + "".join(f"<tc><p><r><t>{text}</t></r></p></tc>" for text in row) + "</tr>"
        for row in (("id", "P", "Q"), "A14", "B25")
    )
    last = f"<tr><tc><t>C</t></tc><tc>{cells}</tc></tr>"
    with ZipFile(file := io.BytesIO(), "w") as package:
        package.writestr("word/document.xml", f"<document><tbl>{rows}{last}</tbl></document>")
    return file.getvalue()


@pytest.mark.parametrize(
    ("kind", "cell"),
    [
        ("html", '<td>32.5<a href="#fn2">2</a>'),
        ("html", '<td>32 <span class="table-fn"><b>123</b></span>'),
        ("html", '<td><a href="#fn2">2</a>32.5'),
        ("html", "<td><a>32.5</a><a>2</a>"),
        ("tex", r"32.5\footnotemark[1]"),
        ("tex", r"32.5\footnote{Test 2}"),
        ("tex", r"32.5\tnote{a}"),
        ("tex", r"32.5\cite{12}"),
        ("word", "<t>32.5</t><endnoteReference/>"),
        ("word", "<t>32.5</t><hyperlink><t>2</t></hyperlink>"),
        ("word", '<t>32.5</t><r><rPr><rStyle val="FootnoteReference"/></rPr><t>2</t></r>'),
        ("word", '<t>32.5</t><fldChar fldCharType="begin"/><t>2</t><fldChar fldCharType="end"/>'),
    ],
)
def test_a_reference_does_not_run_into_its_number(read, kind, cell):
    table = read(with_last_row(kind, cell))
    assert [(bad.row, "footnote mark" in bad.problem) for bad in table.bad_cells] == [(4, True)]


def test_a_number_that_is_a_link_is_a_number(read, values):
    assert values(read(with_last_row("html", '<td><a href="x">32.5</a>')))["P"] == [1, 2, 32.5]


@pytest.mark.parametrize(
    ("kind", "cell"),
    [
        ("html", "<td colspan=2>7"),
        ("tex", r"\multicolumn{2}{c}{7}"),
        ("word", '<tcPr><gridSpan val="2"/></tcPr><t>7</t>'),
    ],
)
def test_a_number_across_columns_is_doubtful(read, kind, cell):
    (doubt,) = read(with_last_row(kind, cell)).doubts
    assert (doubt.row, doubt.column, "spans 2 columns" in doubt.cause) == (4, "P", True)


@pytest.mark.parametrize("last", ["140 ± 3", "1 150±12", "broke"])
def test_values_with_their_scatter_get_a_note(read, last):
    rows = f"<tr><td>id<td>P (kN)<tr><td>A<td>120 ±5<tr><td>B<td>135 ± 4<tr><td>C<td>{last}"
    assert any("in P hold two numbers" in note for note in read(f"<table>{rows}</table>").notes)


def test_a_longtable_has_its_header_once(read, values):
    text = r"""\begin{longtable}{lr}\caption{Loads}\\ id & $P$ (kN)\\ \endfirsthead
    \caption{Continued}\\ id & $P$ (kN)\\ \endhead \multicolumn{2}{r}{over}\\ \endfoot
    M\"uller & $1.5\times10^{3}$ \\ B & 900 \\ \end{longtable}"""
    assert values(read(text, table=1)) == {"id": ["Müller", "B"], "P": [1500, 900]}


def test_a_doubt_follows_its_cell_when_specimens_are_in_columns(read):
    rows = "<tr><td>id<td>A<td>B<td>C<tr><td>b (mm)<td>1<td>2<td><img><tr><td>P (kN)<td>4<td>5<td>6"
    table = read(f"<table>{rows}</table>", specimens_in="columns")
    assert [(cell.row, cell.column) for cell in table.doubts] == [(4, "b")]


def test_a_doubt_reaches_a_fit_and_a_proof_keeps_text_as_text(tmp_path):
    rows = "".join(f"<tr><td>&lt;b>{n}<td>{n}<td>{2 * n + n % 2}" for n in range(1, 7))
    path = tmp_path / "tests.html"
    path.write_text(f"<table><tr><td>id<td>x<td>y{rows}<tr><td>S<img><td>7<td>14</table>", "utf-8")
    assert "doubtful-cell" in [notice.code for notice in strutcal.fit(path, "y ~ k*x").notices]
    strutcal.proofread(path, tmp_path / "proof.html")
    assert "<b>" not in (tmp_path / "proof.html").read_text("utf-8")
    with pytest.raises(InputError, match="would overwrite"):
        strutcal.proofread(path, path)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b\n1,2\n", {"table": 1}, "Leave out --table"),
        ("<html><p>Words</p></html>", {}, "has no table"),
        (r"\begin{tabular}{l} a \\ 1", {}, "cut short"),
        (r"\begin{tabular}{l} a \\ {1 \end{tabular}", {}, "braces"),
        ("<table><tr><td colspan=999999>1</table>", {}, "limit"),
        (b"PK\x03\x04 word/document.xml", {}, "damaged"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


CURVES = {"series": ["Test", "Test", "Test", "FE"], "X": [0, 1.5, 2.125, 0.5], "Y": [0, 30, 41, 12]}


def project(**more):
    points = [
        {"x": 9, "y": 9, "value": pair} for pair in zip(CURVES["X"], CURVES["Y"], strict=True)
    ]
    series = [{"name": "Test", "data": points[:3]}, {"name": "FE", "data": points[3:]} | more]
    return json.dumps({"version": [4, 2], "axesColl": [], "datasetColl": series})


@pytest.mark.parametrize(
    "export",
    [
        "Test,,FE,\nX,Y,X,Y\n0,0,0.5,12\n1.5,30,,\n2.125,41,,\n",
        "Test;;FE;\nX;Y;X;Y\n0;0;0,5;12\n1,5;30;;\n2,125;41;;\n",
        project(),
    ],
)
def test_digitized_curves_become_one_long_table(read, values, export):
    assert values(read(export)) == CURVES


def test_digitized_pixels_are_refused(read):
    with pytest.raises(InputError, match="'FE' has only pixels"):
        read(project(data=[{"x": 1, "y": 2}]))
