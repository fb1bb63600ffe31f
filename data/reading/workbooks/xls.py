"""The survey of a sheet in a legacy XLS workbook."""

import io
from itertools import pairwise

import xlrd

from strutcal.data.reading.workbooks.rich_text import Effect, Font, is_symbol
from strutcal.data.reading.workbooks.survey import NumberFormat, SheetSurvey, Style

_ESCAPEMENTS: dict[int, Effect] = {1: "raised", 2: "lowered"}


class Xls:
    def __init__(self, raw: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=raw,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        self._fonts = [
            Font(
                "struck" if font.struck_out else _ESCAPEMENTS.get(font.escapement),
                is_symbol(font.name),
            )
            for font in self._book.font_list
        ]
        self._styles = [
            Style(
                NumberFormat.from_code(self._book.format_map[xf.format_key].format_str or ""),
                self._font(xf.font_index),
            )
            for xf in self._book.xf_list
        ]

    def _font(self, number: int) -> Font:
        return self._fonts[number] if number < len(self._fonts) else Font()

    def survey(self, name: str) -> SheetSurvey:
        sheet, found = self._book.sheet_by_name(name), SheetSurvey()
        # A formula that was never calculated holds an empty text, as =IF(A1, B1, "") may too.
        # So only those count that have no value anywhere below, and no number above.
        empty: dict[int, list[int]] = {}
        calculated = set()
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                found.rows, found.columns = row + 1, max(found.columns, column + 1)
                found.filled += 1
                if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                    empty.setdefault(column, []).append(row)
                elif cell.ctype == xlrd.XL_CELL_NUMBER or (cell.value and column in empty):
                    calculated.add(column)
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.shown[row, column] = xlrd.error_text_from_code[cell.value]
                found.add_style(self._styles[cell.xf_index], [(row, column)])
        for column in empty.keys() - calculated:
            found.shown.update({(row, column): "=" for row in empty[column]})
        for place, changes in sheet.rich_text_runlist_map.items():
            cell = sheet.cell(*place)
            fonts = [(0, self._book.xf_list[cell.xf_index].font_index), *changes, (None, 0)]
            runs = [(cell.value[a:b], self._font(font)) for (a, font), (b, _) in pairwise(fonts)]
            found.add_runs(runs, self._styles[cell.xf_index].font, [place])
        return found
