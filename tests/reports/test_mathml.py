from xml.etree import ElementTree

import pytest

from strutcal.calibration.factors.registry import METHODS, method_class
from strutcal.calibration.factors.symbols import COMMON_SYMBOLS
from strutcal.calibration.theories import catalogue
from strutcal.data.expression import parse_formula
from strutcal.reports.html.rendering import as_html
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.mathml import from_latex
from strutcal.reports.typesetting.notation import FormulaNotation
from strutcal.reports.typesetting.symbols import readable, with_subscripts

LAYOUTS = {"mfrac": "{{{}|{}}}", "msup": "{}^{{{}}}", "msub": "{}_{{{}}}"}


def read(math):
    """MathML as a line of text, with {above|below} for a fraction."""

    def text(element):
        parts = [text(child) for child in element]
        if element.tag in LAYOUTS:
            return LAYOUTS[element.tag].format(*parts)
        content = (element.text or "") + "".join(parts)
        return f"√{{{content}}}" if element.tag == "msqrt" else content

    return text(ElementTree.fromstring(f"<p>{as_html(math).replace('<wbr>', '')}</p>"))


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("a - (b - c)", "a−(b−c)"),
        ("(a - b) - c", "a−b−c"),
        ("(a + b) * c / (d * e)", "{(a+b)·c|d·e}"),
        ("(t / b)^2", "({t|b})^{2}"),
        ("(a^b)^c", "(a^{b})^{c}"),
        ("-a^2 * (-3)", "(−a^{2})·(−3)"),
        ("(2e-9)^n * 5[mm^2]", "(2×10^{−9})^{n}·5 mm²"),
        ("sqrt(E / sigma_cr)", "√{{E|σ_{cr}}}"),
        ("where((a < 1 or b >= 2) and c, log(a), 0)", "{ln(a)if (a<1 or b≥2) and c0otherwise"),
        (
            "2 * where(missing(a), 1, where(not missing(b), 2, 3))",
            "2·({1if a is not given2else if b is given3otherwise)",
        ),
        ("solve(x, x^2 == a, 0, 1)", "x from 0 to 1 such that x^{2}=a"),
        ("winter-effective-width(b, t, E, s, c=k)", "b_{e}(b,t,E,s,c=k)"),
        ("shear_span * rho_long * fc_cyl", "shear span·ρ_{long}·fc_{cyl}"),
        ("k / b_t", "{k|({b|t})}"),
        (f"a / ({'b * ' * 12}c)", f"a/({'b·' * 12}c)"),
        ("`</math><b>&`", "</math><b>&"),
    ],
)
def test_a_formula_is_typeset_with_the_brackets_that_it_needs(written, shown):
    sides = map(FormulaNotation({"b_t": "b/t"}).of, parse_formula(f"y ~ {written}", catalogue()))
    assert read(mathml.equation(*sides)).replace("\u00a0", " ") == f"y={shown}"


def test_every_equation_and_symbol_is_understood():
    tables = [COMMON_SYMBOLS, *(method_class(name).own_symbols for name in METHODS)]
    symbols = {notation.latex for table in tables for notation in table.values()}
    equations = [t.equation for t in catalogue().values()] + sorted(symbols)
    assert [latex for latex in equations if "\\" in read(from_latex(latex))] == []


def test_latex_keeps_its_signs_as_text():
    assert read(from_latex(r"a < b, \quad \text{if <i>} w''^2")).count("<") == 2


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("sqrt(sigma_y / `f*c`)^2", "√(σ_y/f*c)²"),
        ('P ~ k * min(a - 2[mm], b) * (mode == "a*b")', "P = k·min(a − 2 mm, b)·(mode = “a*b”)"),
        ("V*", "V*"),
        ("a.b[0]", "a.b[0]"),
    ],
)
def test_an_expression_on_an_axis_uses_mathematical_signs(written, shown):
    assert readable(written) == shown


def test_a_chart_file_gets_subscripts_in_its_labels_alone():
    svg = ElementTree.fromstring(with_subscripts('<g id="a_b"><text x="1">P/P_y (1)</text></g>'))
    assert (svg.get("id"), [*svg.itertext()]) == ("a_b", ["P/P", "y", " (1)"])


def test_prose_gets_subscripts_and_other_names_stay_text():
    assert as_html("G_ts < (sigma_y).") == "<i>G</i><sub>ts</sub> &lt; (<i>σ</i><sub>y</sub>)."
    for text in ("50% $x_1$", "a_b.csv", "18_3", "my_tests", "a_b_c", "--set V_min=0"):
        assert as_html(text) == text
