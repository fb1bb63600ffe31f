import subprocess
import sys

import pytest

from strutcal.data import InputError
from strutcal.data.reading import limits, read_file


def test_a_plain_file_needs_no_remark(read, values):
    table = read("Specimen,t (mm),n\nA,1.5,2\n\nB,2,\n")
    assert values(table) == {"Specimen": ["A", "B"], "t": [1.5, 2], "n": [2, None]}
    assert list(table.frame.index) == [2, 4]
    assert list(table.frame.dtypes.astype(str)) == ["str", "float64", "Int64"]
    assert (table.units, table.key, table.notes) == ({"t": "mm"}, ("Specimen",), ())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Größe", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *((name, "cp1252") for name in ("Müller", "Conceição", "Ø 12 – 20°", "ÉCOLE", "à")),
        *((name, "gbk") for name in ("试件", "梁", "λc", "清华大学A1", "模型试验")),
        *((name, "cp949") for name in ("시험체 압축강도", "값이 없었고 끝부분 밑에서 깨졌다")),
        ("Иван Петров", "cp1251"),
        ("Испытание стальных колонн на устойчивость", "cp1251"),
    ],
)
def test_encodings(read, values, name, encoding):
    assert values(read(f"who,t\n{name},1\n".encode(encoding))) == {"who": [name], "t": [1]}


def test_a_guessed_encoding_is_reported_and_can_be_overruled(read, values):
    raw = "who,t\nDvořák,1\n".encode("cp1250")
    assert "--encoding" in read(raw).notes[0]
    assert values(read(raw, encoding="cp1250"))["who"] == ["Dvořák"]


@pytest.mark.parametrize(
    "text",
    [
        "a;b\n1,5;2,5\n3;4\n",
        "a\tb\r1.5\t2.5\r3\t4",
        "a | b\r\n1.5 | 2.5\r\n3 | 4\r\n",
        "a   b\n1.5  2.5\n  3    4\n",
        "sep=;\na;b\n1,5;2,5\n3;4\n",
        '"a", "b"\n"1,5" , "2,5"\n"3", "4"\n',
        "Tests, series 1, 2020\na;b\n1,5;2,5\n3;4\n\nSee Smith, 1998, p. 3\n",
        ",a,,b,\n,1.5,,2.5,\n,,,,\n,3,,4,\n",
    ],
)
def test_separators(read, values, text):
    assert values(read(text)) == {"a": [1.5, 3], "b": [2.5, 4]}


def test_semicolons_in_text_do_not_pass_for_the_separator(read, values):
    assert values(read("who,t\nA; B; C,1\nD; E; F,2\n"))["who"] == ["A; B; C", "D; E; F"]


def test_one_column_with_decimal_commas(read, values):
    assert values(read("t (mm)\n1,5\n2\n2,25\n")) == {"t": [1.5, 2, 2.25]}


def test_a_line_break_in_a_cell_is_not_a_row(read):
    assert list(read('who,t\n"two\r\nlines",1\nB,2\n').frame.index) == [2, 3]


def test_a_long_row_is_not_trusted(read, values):
    table = read("who,b,t\nA,1,2\nSmith, 1998,3,4\nC,5,6\nD,7\n")
    assert (values(table)["b"], values(table)["t"]) == ([1, None, 5, 7], [2, None, 6, None])
    assert {cell.row for cell in table.bad_cells} == {3}
    assert "too few cells in row 5" in table.notes[-1]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "it is empty"),
        (",,\n \n", {}, "it is empty"),
        ("a,b\n", {}, "no rows of data"),
        ('a,b\n1,2\n"x,3\n4,5\n', {}, "row 3 opens a quote"),
        ('a,b\n1,"2', {}, "row 2 opens a quote"),
        ('a,b\n"x,1\n"y",2\n', {}, "row 2 opens a quote"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", {}, "row 2 has 4 cells, but the header has 2"),
        ("a,b\né,1\nü,2\n".encode() + b"\xe9,3\n", {}, "line 4 is not utf-8"),
        (bytes(range(256)) * 9, {}, "not a table"),
        ("<html><table>", {}, "has no table"),
        (b"PAR1\x15\x00\x00", {}, "Parquet"),
        ("a,b\n1,2\n", {"encoding": "rot13"}, "not a known encoding"),
        ("a,b\n1,2\n", {"separator": "ab"}, "cannot separate"),
        ("a,b\n1,2\n", {"sheet": "x"}, "no sheets"),
        ("a,b\n1,2\n", {"header_row": 9}, "row 9 is empty"),
        ("a,b\n1,2\n", {"first_row": 9}, "no rows of data"),
        ("a,b\n\n1,2\n", {"first_row": 1, "header_row": 1}, "must come after"),
        ("\n\na,b\n1,2\n", {"last_row": 1}, "no rows of data"),
        ("a,b\n1,2\n", {"rename": {"a": " "}}, "needs a name"),
        ("load,b\n1,2\n", {"unit": {"lod": "kN"}}, "Did you mean load"),
        ("a,b\n1,2\n", {"unit": {"a": "widgets"}}, "not a known unit"),
        ("1," * 20_000, {}, "more than 5,000 columns"),
        ("1\n" * 5_000_002, {}, "more than 5,000,000 rows"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals_name_the_file_and_the_cause(read, content, options, message):
    with pytest.raises(InputError, match=rf"tests\.csv: .*{message}"):
        read(content, **options)


def test_what_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="folder"):
        read_file(tmp_path)
    with pytest.raises(InputError, match=r"Cannot read .*absent\.csv"):
        read_file(tmp_path / "absent.csv")


def test_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 5)
    with pytest.raises(InputError, match="more than 5 bytes"):
        read("a,b\n1,2\n")


def test_the_options_load_no_pandas():
    code = "import sys, strutcal.data.schema.read_options; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
