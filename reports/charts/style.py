"""The colours, marks and fonts of all charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Spec = dict[str, Any]

INK, GREY, PALE = "#1f2933", "#7b8794", "#cbd2d9"
# Okabe and Ito's palette, without its yellow, which is too faint on white.
COLOURS = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
DASHES = ((1, 0), (6, 3), (2, 2), (8, 3, 2, 3), (11, 3))
GUIDE = {"type": "rule", "color": GREY, "aria": False}
BAND = {"type": "area", "color": BLUE, "opacity": 0.13, "aria": False}
LINE = {"type": "line", "strokeWidth": 2}
HOLLOW = "#ffffff00"
WIDTH, HEIGHT = 520, 280

# The charts themselves have no config, so that they can be concatenated and take a user's theme.
STYLE: Spec = {
    "font": "Helvetica, Arial, Liberation Sans, sans-serif",
    "padding": {"left": 10, "top": 10, "right": 12, "bottom": 4},
    "view": {"stroke": None},
    "axis": {
        **dict.fromkeys(("domainColor", "tickColor"), PALE),
        **dict.fromkeys(("labelColor", "titleColor"), "#3e4c59"),
        "gridColor": "#eef1f4",
        "labelBound": 10,  # within the padding
        "labelFontSize": 11,
        "labelLimit": 0,  # none
        "maxExtent": 2000,
        "labelOverlap": "parity",
        "labelSeparation": 6,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titlePadding": 8,
    },
    "legend": {"labelColor": "#3e4c59", "labelFontSize": 12, "labelLimit": 0, "columns": 3},
    "text": {"color": INK, "fontSize": 12},
}


@dataclass(frozen=True)
class Key:
    """One entry of a legend, and how the rows whose `series` is its label are drawn."""

    label: str
    colour: str
    shape: str = "stroke"
    filled: bool = False
    dash: Sequence[int] = DASHES[0]
