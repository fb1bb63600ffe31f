"""The tables of a LaTeX source. Nothing is run, and no other file is read."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from latex2mathml.symbols_parser import convert_symbol

from strutcal.data.errors import InputError
from strutcal.data.reading.printed.captions import Caption
from strutcal.data.reading.printed.cells import (
    REFERENCE_END,
    REFERENCE_START,
    UNKNOWN,
    PrintedCell,
    PrintedTable,
)
from strutcal.data.reading.printed.markup import Content, laid_out
from strutcal.data.reading.workbooks.rich_text import Effect, Font, Run

# The signature of a command has o for an optional argument, p for one in round brackets,
# m for one that is not printed, and t for one that is.
_TABULARS = {"tabular": "om", "tabular*": "mom", "tabularx": "mom", "tabulary": "mom"}
_TABULARS |= {"longtable": "om", "xltabular": "mom", "tblr": "om", "NiceTabular": "omo"}
_SIGNATURES = {
    name: signature
    for signature, names in {
        "": "hline centering raggedright raggedleft arraybackslash bf it rm em sf tt bfseries "
        "itshape small footnotesize scriptsize tiny normalsize left right relax hfill protect "
        "endhead endfirsthead endfoot endlastfoot displaystyle strut noindent ! / - xspace",
        "o": "toprule midrule bottomrule addlinespace",
        "m": "cline hhline noalign label vspace hspace phantom hphantom vphantom end",
        "opm": "cmidrule",
        "om": "rowcolor cellcolor color caption",
        "omm": "rule",
        "mmm": "specialrule",
        "mom": "begin",
        "t": "textbf textit textrm textsf texttt textsc textnormal text emph underline mbox "
        "mathrm mathit mathbf mathsf boldsymbol bm ensuremath operatorname",
        "ot": "makecell thead shortstack num tablenum si unit",
        "omt": "textcolor rotatebox parbox",
    }.items()
    for name in names.split()
}
_EFFECTS: dict[str, Effect] = {"^": "raised", "_": "lowered", "sout": "struck"}
_EFFECTS |= {"textsuperscript": "raised", "textsubscript": "lowered"}
_FOOTNOTES = {"footnote": "om", "tablefootnote": "om", "footnotemark": "o", "footref": "m"}
_ACCENTS = dict(zip("\"'`^~cv", "\u0308\u0301\u0300\u0302\u0303\u0327\u030c", strict=True))
_NAMED_SIGNS = (
    "%=% &=& _=_ #=# $=$ {={ }=} (= )= circ=° degree=° textdegree=° prime=' ss=ß o=ø O=Ø dag=† "
    "textendash=– textemdash=— textminus=− textpm=± texttimes=× textmu=µ textless=< textgreater=> "
    "percent=% per=/ squared=² cubed=³ micro=µ milli=m centi=c kilo=k mega=M giga=G metre=m "
    "meter=m newton=N pascal=Pa gram=g second=s celsius=°C degreeCelsius=°C textbackslash=\\"
)
_SIGNS = {name: sign for name, _, sign in (pair.partition("=") for pair in _NAMED_SIGNS.split())}
_SIGNS |= dict.fromkeys([*",;: \n\\", "quad", "qquad", "newline", "thinspace"], " ")
_SIGNS |= {unit: unit for unit in ("mm", "cm", "m", "N", "kN", "MPa", "GPa", "kg")}
_PAIRS = {"SI": " ", "qty": " ", "frac": "/", "dfrac": "/", "nicefrac": "/", "numrange": "–"}
_LIGATURES = {"--": "–", "---": "—", "~": " ", "$": "", "{": "", "}": ""}
_FLOAT_OR_TABULAR = re.compile(
    r"(?s)\\begin\{((?:sideways|wrap)?table\*?|longtable|xltabular)\}.*?(?:\\end\{\1\}|\Z)"
    r"|\\begin\{(?:tabular|tblr|NiceTabular).*?(?=\\begin\{(?:sideways|wrap|long)?table|\Z)"
)
_TOKEN = re.compile(r"\\[A-Za-z]+\*? *|\\.|-{2,3}|.", re.DOTALL)
_DEFINITION = re.compile(r"\\(?:(?:re)?newcommand\*?|def)\s*\{?\\([A-Za-z]+)\}?\s*(?=\{)")
_MAX_EXPANSIONS = 100  # in one cell, since a macro may call itself


class _Source:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0

    def token(self) -> str:
        found = _TOKEN.match(self.text, self.at)
        self.at = found.end() if found else self.at
        return found[0] if found else ""

    def argument(self, kind: str) -> str:
        opening, closing = {"o": ("[", "]"), "p": ("(", ")")}.get(kind, ("{", "}"))
        start = self.at
        while (token := self.token()).isspace():
            pass
        if token != opening:
            self.at = self.at if opening == "{" else start
            return token if opening == "{" else ""
        start, depth = self.at, 1
        while depth and (token := self.token()):
            depth += (token == opening) - (token == closing)
        if depth:
            raise InputError(f"a {opening} is not closed, before {self.text[start:][:40]!r}.")
        return self.text[start : self.at - 1]

    def arguments(self, signature: str) -> list[str]:
        return [self.argument(kind) for kind in signature]


def read_latex(text: str) -> Content:
    """Tables are numbered as LaTeX numbers them in an article: by their captions, in order."""
    text = re.sub(r"(\\.)|%.*\n?", lambda found: found[1] or "", text)
    text = re.sub(r"(?s)\\begin\{comment\}.*?\\end\{comment\}", "", text)
    macros = {m[1]: _Source(text[m.end() :]).argument("m") for m in _DEFINITION.finditer(text)}
    tables, count = [], 0
    for found in _FLOAT_OR_TABULAR.finditer(text):
        bodies = list(_tabulars(found[0]))
        starts = [m.end() for m in re.finditer(r"\\caption(?:of\{table\})?(?![*A-Za-z])", found[0])]
        titles = [_Source(found[0][start:]).arguments("ot")[1] for start in starts]
        titles = titles[:1] if len(bodies) == 1 else titles
        count -= "\\ContinuedFloat" in found[0]
        for position, body in enumerate(bodies):
            caption = Caption()
            if position < len(titles):
                caption = Caption(str(count + position + 1), _cell(titles[position], macros).text)
            tables.append(PrintedTable(caption, laid_out(_rows(body, macros))))
        count += len(titles)
    if not tables and "\\begin{" not in text:  # the rows alone, in a file for \\input
        tables.append(PrintedTable(Caption(), laid_out(_rows(text, macros) if "&" in text else [])))
    return tables


def _tabulars(text: str) -> Iterator[str]:
    """The bodies of the outermost tabular environments."""
    source, start, depth = _Source(text), 0, 0
    while token := source.token():
        end = source.at - len(token)
        if token.strip() in ("\\begin", "\\end") and (name := source.argument("m")) in _TABULARS:
            depth += 1 if token.strip() == "\\begin" else -1
            if depth == 1 and token.strip() == "\\begin":
                source.arguments(_TABULARS[name])
                start = source.at
            elif depth == 0:
                yield text[start:end]
    if depth:
        raise InputError("a table has no \\end, so the file may be cut short.")


def _rows(body: str, macros: dict[str, str]) -> list[list[PrintedCell]]:
    *repeated, body = re.split(r"\\end(?:firsthead|head|foot|lastfoot)\b", body)
    source = _Source("".join(repeated[:1]) + body + "\\\\")  # a longtable's first header
    rows: list[list[PrintedCell]] = [[]]
    start, depth = 0, 0
    while token := source.token():
        name = token.strip()
        depth += (name in ("{", "\\begin")) - (name in ("}", "\\end"))
        if depth == 0 and name in ("&", "\\\\", "\\tabularnewline"):
            rows[-1].append(_cell(source.text[start : source.at - len(token)], macros))
            if name != "&":
                rows.append([])
                spacing = re.compile(r"\*?(\[-?[\d.]+ *[a-z\\]+\])?").match(source.text, source.at)
                source.at = spacing.end() if spacing else source.at
            start = source.at
    if depth:
        raise InputError("the braces in a table do not match.")
    rows = [row for row in rows if any(cell.text for cell in row)]
    return _with_multirows(rows)


def _with_multirows(rows: list[list[PrintedCell]]) -> list[list[PrintedCell]]:
    """A \\multirow covers cells that the source leaves empty, and upwards if it is negative."""
    places = [
        dict(zip(accumulate([0, *(c.columns for c in row)]), row, strict=False)) for row in rows
    ]
    for number, row in enumerate(places):
        for column, cell in row.items():
            first = number if cell.rows > 0 else max(0, number + cell.rows + 1)
            for other in places[first : first + abs(cell.rows)]:
                if column in other and (other is row or not other[column].text):
                    other[column] = replace(cell, rows=1, columns=other[column].columns)
    return [list(row.values()) for row in places]


def _cell(text: str, macros: dict[str, str]) -> PrintedCell:
    spans, unknown = {"multicolumn": 1, "multirow": 1}, []
    expansions = iter(range(_MAX_EXPANSIONS))

    def runs(text: str, font: Font) -> Iterator[Run]:
        source = _Source(text)
        while token := source.token():
            name = token[1:].rstrip("* ") or token[1:] if token[0] == "\\" else None
            if name in macros and next(expansions, None) is not None:
                yield from runs(macros[name], font)
            elif name in spans:
                given = source.arguments("mmt" if name == "multicolumn" else "omomot")
                count = re.match(r"-?[1-9]\d{0,3}", given[name == "multirow"].strip())
                spans[name] = int(count[0]) if count else 1
                yield from runs(given[-1], font)
            elif name in _ACCENTS:
                letter = source.argument("t").lstrip("\\")
                yield unicodedata.normalize("NFC", letter + _ACCENTS[name]), font
            elif name in _SIGNS:
                yield _SIGNS[name], font
            elif name in _FOOTNOTES:
                source.arguments(_FOOTNOTES[name])
                yield "*", font
            elif name == "tnote":
                yield REFERENCE_START
                yield from runs(source.argument("t"), Font("raised"))
                yield REFERENCE_END
            elif effect := _EFFECTS.get(name or token):
                yield from runs(source.argument("t"), Font(effect))
            elif name in _SIGNATURES:
                given = source.arguments(_SIGNATURES[name])
                yield from runs(given[-1] if _SIGNATURES[name].endswith("t") else "", font)
            elif name in _PAIRS:
                yield from runs(_PAIRS[name].join(source.arguments("ott")[1:]), font)
            elif name in ("cite", "citep", "citet"):
                yield from (REFERENCE_START, (source.arguments("oot")[-1], font), REFERENCE_END)
            elif name is None:
                yield _LIGATURES.get(token, token), font
            elif code := convert_symbol(f"\\{name}"):
                yield chr(int(code, 16)), font
            else:
                unknown.append(f"\\{name}")
                yield UNKNOWN, font

    try:
        shown = list(runs(text, Font()))
    except RecursionError as error:
        raise InputError("a cell's commands are nested too deeply.") from error
    doubt = f"the command {unknown[0]} is unknown" if unknown else ""
    return PrintedCell.of(shown, doubt, abs(spans["multicolumn"]), spans["multirow"])
