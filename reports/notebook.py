"""The chart that a notebook shows with a result: the first full-size one of its report."""

from base64 import b64encode
from collections.abc import Iterator
from dataclasses import replace

import vl_convert
from markupsafe import Markup

from strutcal.calibration.analysis import Analysis
from strutcal.reports.charts.export import specification
from strutcal.reports.charts.style import STYLE
from strutcal.reports.content import study
from strutcal.reports.parts import Figure, Group, Panels, Part
from strutcal.reports.typesetting.symbols import with_subscripts

# An embedded image needs no script and no network, and survives in a saved notebook.
_FIGURE = Markup('<p><img src="data:image/svg+xml;base64,{}" alt="Chart"><br>{}</p>')


def chart_html(analysis: Analysis) -> str:
    figure = next(_full_size_figures(study.page(replace(analysis, categories=()))), None)
    if not figure:
        return ""
    spec = specification(figure.chart) | {"config": STYLE}
    svg = with_subscripts(vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]))
    caption = (
        f"All categories together. {figure.caption}" if analysis.categories else figure.caption
    )
    return str(_FIGURE.format(b64encode(svg.encode()).decode(), caption))


def _full_size_figures(part: Part) -> Iterator[Figure]:
    if isinstance(part, Figure):
        yield part
    elif isinstance(part, Group) and not isinstance(part, Panels):
        for inner in part.parts:
            yield from _full_size_figures(inner)
