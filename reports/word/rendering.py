"""Parts as a Word document, with one rule for each class."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib.resources import files
from itertools import count
from typing import cast

import docx
from docx.document import Document
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import XmlPart
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Twips
from markupsafe import Markup

from strutcal.reports import parts as report
from strutcal.reports.charts.export import as_svg
from strutcal.reports.charts.style import WIDTH
from strutcal.reports.word import omml, seal, text
from strutcal.reports.word.text import KEEP_WITH_NEXT, TEXT_WIDTH, paragraph, plain, runs

_NAMESPACES = nsdecls("w", "m")
_KEPT_FROM_TEMPLATE = ("officeDocument", "core-properties", "styles", "settings", "numbering")
_PIXEL = 14  # twips on paper, for a pixel of a chart on a screen
_SCALE = 2.5  # which gives 257 dots an inch
_AXIS = 85  # pixels beside a chart
_SPACE = paragraph("TableEnd", Markup())  # Word joins two tables that touch
_NEW_PAGE = "<w:pageBreakBefore/>"
_DEEPEST_HEADING = 4


def render(page: report.View) -> bytes:
    document = _blank_document(page.title)
    opening = paragraph("Subtitle", plain(page.kicker)) + paragraph("Title", runs(page.title))
    content = opening + _Body(document).of(page.parts, level=1)
    document.element.body[:0] = parse_xml(f"<w:body {_NAMESPACES}>{content}</w:body>")
    package = io.BytesIO()
    document.save(package)
    return seal.sealed(package)


def _blank_document(title: str) -> Document:
    """python-docx's template, with our styles, and without its own author, dates and preview."""
    document = docx.Document()
    for relationships in (document.part.package.rels, document.part.rels):
        for key, relationship in [*relationships.items()]:
            if relationship.reltype.rpartition("/")[2] not in _KEPT_FROM_TEMPLATE:
                del relationships[key]
    template = parse_xml(files(__package__).joinpath("template.xml").read_bytes())
    kinds = (RELATIONSHIP_TYPE.STYLES, RELATIONSHIP_TYPE.NUMBERING, RELATIONSHIP_TYPE.SETTINGS)
    for kind, content in zip(kinds, template, strict=True):
        cast(XmlPart, document.part.part_related_by(kind)).element[:] = content

    properties = document.core_properties
    properties._element.clear()
    properties.title = omml.xml_text(title)[:255]  # the most that a property holds
    properties.language, properties.identifier = "en-GB", seal.UNSEALED

    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = Mm(18)
    section.bottom_margin, section.footer_distance = Mm(20), Mm(10)
    number = paragraph("Footer", text.field("PAGE", 1))
    section.footer._element[:] = parse_xml(f"<w:ftr {_NAMESPACES}>{number}</w:ftr>")
    return document


class _Body:
    """The XML of parts. It is built as text, many times faster than by python-docx's objects."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._captions: Counter[str] = Counter()
        self._picture_ids = count(1)

    def of(self, parts: Sequence[report.Part], level: int) -> Markup:
        """`level` is that of the next heading."""
        blocks: list[Markup] = []
        parts = [part for part in parts if part]
        for place, part in enumerate(parts):
            if not isinstance(part, report.Details | report.ReportSection):
                blocks += self._blocks(part, level)
            elif isinstance(part, report.Details) and _is_aside(part, parts[place + 1 :]):
                blocks += [paragraph("Label", runs(part.title)), self.of(part.parts, level)]
            else:
                on_new_page = isinstance(part, report.ReportSection) and part.on_new_page
                style = f"Heading{min(level, _DEEPEST_HEADING)}"
                heading = paragraph(style, runs(part.title), _NEW_PAGE if on_new_page else "")
                blocks += [heading, self.of(part.parts, level + 1)]
        return Markup().join(blocks)

    def _blocks(self, part: report.Part, level: int) -> Iterator[Markup]:
        match part:
            case str() | tuple():
                yield paragraph("BodyText", runs(part))
            case report.Conclusion():
                badge = plain(f" ({report.INDIRECT})" if part.indirect else "", "<w:i/>")
                yield paragraph("Conclusion", runs(part.text) + badge)
            case report.Notes():
                if part.items and part.title:
                    yield paragraph("Label", plain(part.title))
                style = "ListWarning" if part.warning else "ListBullet"
                yield from (paragraph(style, runs(item)) for item in part.items)
            case report.Particulars():
                for label, value in part.items.items():
                    yield paragraph("Particulars", plain(f"{label}\t", "<w:b/>") + plain(value))
            case report.Equation():
                yield from _equation(part, TEXT_WIDTH)
            case report.Code():
                yield paragraph("Code", plain(part.text.rstrip("\n")))
            case report.Figure():
                yield self._picture(part, TEXT_WIDTH) + self._caption("Figure", part.caption)
            case report.ReportTable():
                yield self._caption("Table", part.caption)
                yield from (table + _SPACE for table in text.tables(part))
            case report.Panels():
                yield from self._panels(part)
            case report.Formulas() | report.Sliders():
                yield self.of(part.parts, level)
            case _:
                raise TypeError(f"A Word document has no place for {type(part).__name__}.")

    def _panels(self, panels: report.Panels) -> Iterator[Markup]:
        if not panels.parts:
            return
        across = min(len(panels.parts), 2 if len(panels.parts) <= 4 else 3)
        width = TEXT_WIDTH // across
        cells = [Markup().join(self._panel(part, width)) for part in panels.parts]
        cells += [_SPACE] * (-len(cells) % across)
        rows = [cells[start : start + across] for start in range(0, len(cells), across)]
        # Only the last row is kept with the caption, so that a long series can span pages.
        rows[:-1] = [[c.replace(Markup(KEEP_WITH_NEXT), "") for c in row] for row in rows[:-1]]
        are_charts = isinstance(panels.parts[0], report.Figure)
        # Word cuts off a row that is taller than the page and may not split, as a long rule is.
        yield text.grid("Panels", [width] * across, rows, may_split=not are_charts)
        if are_charts:
            yield self._caption("Figure", panels.caption)
        else:
            yield paragraph("Caption", runs(panels.caption))

    def _panel(self, part: report.Part, width: int) -> Iterator[Markup]:
        if isinstance(part, report.Figure):
            if part.caption:
                yield paragraph("PanelTitle", runs(part.caption), KEEP_WITH_NEXT)
            yield self._picture(part, width)
        elif isinstance(part, report.Equation):
            yield from _equation(part, width)
        elif isinstance(part, report.Formulas):
            yield from (block for inner in part.parts for block in self._panel(inner, width))
        elif isinstance(part, str):
            yield paragraph("PanelTitle", runs(part))
        else:
            raise TypeError(f"A panel has no place for {type(part).__name__}.")

    def _caption(self, kind: str, words: str) -> Markup:
        self._captions[kind] += 1
        number = plain(f"{kind} ") + text.field(rf"SEQ {kind} \* ARABIC", self._captions[kind])
        content = number + runs(f". {words}" if words else "")
        return paragraph("Caption", content, KEEP_WITH_NEXT if kind == "Table" else "")

    def _picture(self, figure: report.Figure, room: int) -> Markup:
        import vl_convert

        svg = as_svg(figure.chart, width=min(WIDTH, room // _PIXEL - _AXIS))
        png = io.BytesIO(vl_convert.svg_to_png(svg, scale=_SCALE))
        _, image = self._document.part.get_or_add_image(png)
        natural = image.px_width / _SCALE * _PIXEL
        tallest = 1.3 * TEXT_WIDTH * image.px_width / image.px_height  # leaves room for a caption
        picture = self._document.part.new_pic_inline(png, Twips(int(min(natural, room, tallest))))
        picture.docPr.set("id", number := str(next(self._picture_ids)))
        picture.docPr.set("name", f"Chart {number}")
        picture.docPr.set("descr", omml.xml_text(str(figure.chart.description)))
        drawing = Markup(f"<w:r><w:drawing>{picture.xml}</w:drawing></w:r>")
        return paragraph("Figure", drawing, KEEP_WITH_NEXT)


def _is_aside(details: report.Details, following: Sequence[report.Part]) -> bool:
    """A mere list needs no heading, and a heading would claim any text that follows."""
    return all(isinstance(part, report.Notes) for part in details.parts) or not all(
        isinstance(part, report.Details | report.ReportSection) for part in following
    )


def _equation(equation: report.Equation, width: int) -> Iterator[Markup]:
    if equation.label:
        yield paragraph("EquationLabel", runs(equation.label))
    style = "ChangedEquation" if equation.is_changed else "Equation"
    display = Markup(
        '<m:oMathPara><m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>{}</m:oMathPara>'
    )
    for line in omml.equations(equation.math, width / text.MATH_DIGIT - 1):
        yield paragraph(style, display.format(line))
