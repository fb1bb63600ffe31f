"""WebPlotDigitizer's two exports, as one long table with a column that names the series."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from strutcal.data.errors import InputError, counted
from strutcal.data.reading import limits
from strutcal.data.reading.grid import Grid

_COORDINATES = {"PolarAxes": ("r", "theta"), "TernaryAxes": ("a", "b", "c"), "BarAxes": ("Value",)}


def side_by_side(grid: Grid, notes: list[str]) -> Grid:
    """The CSV export, which has each series' name over its X and Y. Other grids stay the same."""
    cells = grid.cells
    pairs = len(cells.columns) // 2
    if len(cells) < 3 or not pairs or cells.iloc[1].tolist() != ["X", "Y"] * pairs:
        return grid
    if cells.iloc[0].notna().tolist() != [True, False] * pairs:
        return grid
    series = [
        cells.iloc[2:, n : n + 2].dropna(how="all").set_axis([1, 2], axis="columns")
        for n in range(0, 2 * pairs, 2)
    ]
    points = pd.concat(series, keys=cells.iloc[0, ::2].tolist()).droplevel(1).reset_index()
    return _long(points.set_axis(["series", "X", "Y"], axis="columns"), grid.separator, notes)


def read_project(text: str, notes: list[str]) -> Grid | None:
    """The JSON export. None for any other text."""
    if '"datasetColl"' not in text and '"dataSeries"' not in text:
        return None
    limits.check_json(len(text))
    with suppress(AttributeError, LookupError, RecursionError, TypeError, json.JSONDecodeError):
        points = pd.DataFrame(list(_points(json.loads(text))), dtype="str")
        if points.empty:
            raise InputError("it is a WebPlotDigitizer project without any points.")
        if points["axes"].nunique() < 2:
            points = points.drop(columns="axes")
        return _long(points.dropna(axis="columns", how="all"), ",", notes, are_numbers=True)
    return None


def _points(project: Any) -> Iterator[dict[str, str | None]]:
    project = project.get("wpd", project)  # as version 3 nests it
    kinds = {axes["name"]: axes["type"] for axes in project.get("axesColl", ())}
    for series in project["datasetColl" if "datasetColl" in project else "dataSeries"]:
        kind = kinds.get(series.get("axesName"), project.get("axesType"))
        for point in series["data"]:
            if "value" not in point:
                raise InputError(
                    f"the series {series['name']!r} has only pixels. In WebPlotDigitizer, "
                    "calibrate its axes and export again."
                )
            values = [None if value is None else str(value) for value in point["value"]]
            label = (point.get("metadata") or [None])[0] if kind == "BarAxes" else None
            names = {"series": series["name"], "axes": series.get("axesName"), "Label": label}
            yield names | dict(zip(_COORDINATES.get(kind, "XYZ"), values, strict=False))


def _long(
    points: pd.DataFrame, separator: str | None, notes: list[str], are_numbers: bool = False
) -> Grid:
    notes.append(
        f"Read WebPlotDigitizer's {points['series'].nunique():,} series as one table of "
        f"{counted(len(points), 'point')}."
    )
    rows = [list(points.columns), *points.to_numpy().tolist()]
    cells = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), dtype="str")
    stored = cells.apply(pd.to_numeric, errors="coerce").notna() if are_numbers else None
    return Grid(cells, stored, separator=separator)
