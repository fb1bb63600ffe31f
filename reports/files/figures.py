"""Each chart and table of a page as files of its own."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from strutcal.data.files import user_path
from strutcal.reports.charts.export import as_svg
from strutcal.reports.files.folder import replace_files
from strutcal.reports.files.tables import as_csv, as_latex
from strutcal.reports.parts import Figure, Part, ReportTable

_PIXELS_PER_INCH = 216  # three times the screen's
_RESOURCES = re.compile(rb"(?:^ +/\w+ \d+ 0 R\n){2,}", re.MULTILINE)


def write_figures(
    names: Mapping[Part, str], folder: str | Path, owner: str, sources: Sequence[Path] = ()
) -> None:
    files = {
        f"{name}.{extension}": content
        for part, name in names.items()
        for extension, content in _formats(part)
    }
    replace_files(user_path(folder), owner, files, sources)


def _formats(part: Part) -> Iterator[tuple[str, bytes]]:
    if isinstance(part, ReportTable):
        yield "csv", as_csv(part).encode()
        yield "tex", as_latex(part).encode()
    elif isinstance(part, Figure):
        import vl_convert

        svg = as_svg(part.chart)
        yield "svg", svg.encode()
        yield "pdf", _in_order(vl_convert.svg_to_pdf(svg))
        yield "png", vl_convert.svg_to_png(svg, ppi=_PIXELS_PER_INCH)


def _in_order(pdf: bytes) -> bytes:
    """The converter lists a page's resources in random order. Sorting them moves no object."""
    return _RESOURCES.sub(lambda lines: b"".join(sorted(lines[0].splitlines(keepends=True))), pdf)
