"""Parts as one HTML file that needs nothing else."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from strutcal.reports.charts.export import specification
from strutcal.reports.charts.style import STYLE
from strutcal.reports.files import tables
from strutcal.reports.html.bundle import start_bundle
from strutcal.reports.parts import INDIRECT, VERBATIM, Figure, Part, RichText, View, unique_names
from strutcal.reports.typesetting.mathml import Math
from strutcal.reports.typesetting.symbols import LETTERS, SUBSCRIPTED, split_symbols


def render(page: View, names: Mapping[Part, str], inputs: str = "") -> str:
    """`inputs` is the hash by which the main job knows whether its page is up to date."""
    return template("page.html").render(
        page=page,
        inputs=inputs,
        names=names,
        drawing=_drawing(names),
        bundle=lambda: Markup(start_bundle().result()),  # waited for only when all else is done
    )


def render_fragment(parts: Sequence[Part]) -> tuple[str, dict[str, Any]]:
    """Parts as HTML for another page, with the `drawing` that charts.js needs for them."""
    names = unique_names(parts)
    macros: Any = template("parts.html").make_module({"names": names})
    return str(macros.show(parts, 2)), _drawing(names)


def _drawing(names: Mapping[Part, str]) -> dict[str, Any]:
    charts = {name: specification(p.chart) for p, name in names.items() if isinstance(p, Figure)}
    # Charts with the same rows share one copy.
    datasets = {
        name: rows for spec in charts.values() for name, rows in spec.pop("datasets").items()
    }
    symbols = {"pattern": SUBSCRIPTED.pattern, "letters": LETTERS}
    return {"charts": charts, "datasets": datasets, "config": STYLE, "symbols": symbols}


def as_html(text: str | Math | RichText) -> Markup:
    """Text or mathematics as HTML. In text, symbols such as G_ts get their subscripts."""
    if isinstance(text, tuple):
        return Markup().join(map(as_html, text))
    if isinstance(text, Math):
        math = Markup('<math displaystyle="true">{}</math>')
        runs = [Markup("<wbr>").join(map(math.format, pieces)) for pieces in text.expressions]
        wrapper = Markup('<span class="part">{}</span>' if len(runs) > 1 else "{}")
        return Markup().join(map(wrapper.format, runs))
    first, symbols = split_symbols(text.replace(" %", "\u00a0%"))
    template = Markup("<i>{}</i><sub>{}</sub>{}")
    return first + Markup().join(template.format(*symbol) for symbol in symbols)


def template(name: str) -> Template:
    return _environment().get_template(name)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("strutcal.reports.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"verbatim": VERBATIM, "indirect": INDIRECT}
    environment.filters |= {
        "kind": lambda part: "str" if isinstance(part, str) else type(part).__name__,
        "as_html": as_html,
        "rows": tables.rows_of,
        "numeric_columns": tables.numeric_columns,
        "csv_address": lambda table: (
            "data:text/csv;charset=utf-8," + quote(tables.as_csv(table), ",/")
        ),
        "script_data": _script_data,
    }
    return environment


def _script_data(value: Any) -> Markup:
    """JSON without a <, so that no text in it can end the script."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", r"\u003c"))
