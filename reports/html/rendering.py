"""Parts as one HTML file that needs nothing else."""

import json
from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from strutcal.reports.charts.export import STYLE, specification
from strutcal.reports.files import tables
from strutcal.reports.html.bundle import start_bundle
from strutcal.reports.parts import VERBATIM, Figure, Part, View
from strutcal.reports.typesetting.symbols import LETTERS, SUBSCRIPTED, in_prose


def render(page: View, names: Mapping[Part, str], inputs: str = "") -> str:
    """`inputs` is the hash by which the main job knows whether its page is still true."""
    charts = {name: specification(p.chart) for p, name in names.items() if isinstance(p, Figure)}
    # Charts with the same rows share one copy.
    datasets = {
        name: rows for spec in charts.values() for name, rows in spec.pop("datasets").items()
    }
    symbols = {"pattern": SUBSCRIPTED.pattern, "letters": LETTERS}
    return (
        _environment()
        .get_template("page.html")
        .render(
            page=page,
            inputs=inputs,
            names=names,
            drawing={"charts": charts, "datasets": datasets, "config": STYLE, "symbols": symbols},
            bundle=lambda: Markup(start_bundle().result()),  # waited for only when all else is done
        )
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("strutcal.reports.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["verbatim"] = VERBATIM
    environment.filters |= {
        "kind": lambda part: "str" if isinstance(part, str) else type(part).__name__,
        "in_prose": in_prose,
        "rows": tables.rows_of,
        "numeric_columns": tables.numeric_columns,
        "csv_address": lambda grid: (
            "data:text/csv;charset=utf-8," + quote(tables.as_csv(grid), ",/")
        ),
        "script_data": _script_data,
    }
    return environment


def _script_data(value: Any) -> Markup:
    """JSON without a <, so that no text in it can end the script."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", r"\u003c"))
