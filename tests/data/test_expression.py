import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from strutcal.data import InputError
from strutcal.data.expression import evaluate, parse, parse_formula

VALUES = {
    "x": np.array([2.0, np.nan]),
    "λ(le-d)": np.array([3.0, 3.0]),
    "Stütze": np.array(["k", None], dtype=object),
}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2**3^2", 512),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("3 × x² − 1", 11),
        ("1 < x <= 2", 1),
        ("not x == 2 or `λ(le-d)` > 2 and x > 5", 0),
        ("where(Stütze == 'k', min(4, x, 3), 0)", 2),
        ("before('18_3_a', '_') == '18'", 1),
        ("Stütze in ('q', 'k') and x not in [1, 3,]", 1),
        ("x * 2 in (1, 2 + 2)", 1),
        ("not x in (2)", 0),
        ("x in (" + "1," * 900 + "2)", 1),
        ("ln(exp(1.5e0))", 1.5),
        ("=IF(x=2, POWER(x, 3), 0)", 8),
        ("if(and(x<>1, or(x=5, not(x>3))), 7, 9)", 7),
        ("x = 2 AND Stütze <> 'q' OR x > 5", 1),
        ("IF(NOT(x=2); 1; MIN(0,5; x))", 0.5),
        ("IF(Stütze='k;1,2'; 1; 2)", 2),
        ("IFS(x<1, 10, x<3, 20, x<5, 30, TRUE(), 40)", 20),
        ("SQRT(ABS(-16)) * PI() * LN(EXP(1))", 4 * np.pi),
        ("LOG(1000) + LOG10(100) + LOG(8, x) + log(9, 3)", 10),
        ("log(100)", 4.605170186),
        ("-POWER(x, 2) + -x^3 + -(x^2) + (-x)^2 + 2^(x^2)", 4),
        ("ROUND(2.5, 0) + ROUND(-0.125, 2) + ROUND(1250, -2)", 1302.87),
        ("SUM(x, 1, 3) * AVERAGE(x, 4) / PRODUCT(x, 3)", 3),
        ("SIN(RADIANS(30)) * DEGREES(ATAN(1))", 22.5),
        ("[@x] * [@[λ(le-d)]] + ISBLANK(x)", 6),
    ],
)
def test_arithmetic_reads_as_on_paper(text, value):
    assert np.ravel(evaluate(parse(text), VALUES))[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x > 1", np.nan),
        ("Stütze != 'k'", np.nan),
        ("max(x, 1)", np.nan),
        ("Stütze not in ('k', 'q')", np.nan),
        ("x > 1 or 1 > 0", 1),
        ("x > 1 and 1 < 0", 0),
        ("missing(x) + missing(Stütze)", 2),
    ],
)
def test_a_missing_value_stays_missing_unless_it_cannot_matter(text, value):
    np.testing.assert_equal(evaluate(parse(text), VALUES)[1], value)


@pytest.mark.parametrize(
    ("text", "message", "place"),
    [
        ("y ~ sqr(x)", "Did you mean sqrt", "sqr"),
        ("y ~ 2x", "operator is missing", "x"),
        ("y ~ a * * x", "Expected a number", "*"),
        ("a * x", "then ~ or =", ""),
        ("=a * x", "then ~ or =", "="),
        ("y ~ z = a * x", "one too many", "="),
        ("y = z = a * x", "one too many", "="),
        ("y = EXP(-x^2)", r"-\(x\^2\) on paper, but \(-x\)\^2", "-x^2"),
        ("y ~ =0.658^x^2", r"but \(0.658\^x\)\^2 in a", "0.658^x^2"),
        ("y ~ MAX(log(x), 1)", r"but log10\(x\)", "log(x)"),
        ("y ~ if(x > 1, log(x), 1)", r"but log10\(x\)", "log(x)"),
        ("y ~ Log(x)", "ln for the natural", "Log"),
        ("y ~ MIN(x; 1, 2)", "not both", ","),
        ("y ~ IF(x > 1, 2)", "takes 3", "IF(x > 1, 2)"),
        ("y ~ IFS(x>1, 2, x>0, 1)", "TRUE as the last", "IFS(x>1, 2, x>0, 1)"),
        ("y ~ ROUND(x, x)", "whole number", "x"),
        ("y ~ min(x, limit=2)", "unnamed", "="),
        ("y ~ 0,5 * x", "Decimals take a point", ","),
        ("y ~ min(x)", "2 or more", "min(x)"),
        ("y ~ x in 'LD'", "list the values", "'LD'"),
        ("y ~ x in ()", "Expected a number", ")"),
        ("y ~ x.real", "out of place", "."),
        ("y ~ x[0]", "backticks", "["),
        ("y ~ __import__('os')", "no function named", "__import__"),
        ("y ~ 200mm^2", "power the unit's", "200mm"),
        ("y ~ " + "(" * 50 + "x" + ")" * 50, "nested 40 deep", "("),
        ("y ~ " + "x+" * 300 + "x", "200 operators", "+"),
        ("y ~ " + "x" * 1997, "2,000 characters", "x"),
    ],
)
def test_a_refusal_points_at_the_place(text, message, place):
    with pytest.raises(InputError, match=message) as refusal:
        parse_formula(text)
    *_, line, marks = str(refusal.value).split("\n")
    assert line[marks.index("^") : len(marks)] == place


@given(st.text("x1.e+-*/^()<>=~,;@`'[] ²minwhereIFOR", max_size=14))
def test_any_text_gives_numbers_or_a_refusal(text):
    try:
        value = evaluate(parse(text), VALUES)
    except InputError as refusal:
        assert str(refusal).endswith("^")
    else:
        assert np.size(value) in (1, 2)
