"""The first descriptor of an added file, written for its owner to edit.

The first release recorded no hash of it. `removing` recognises an unedited one by drafting it
again, so the text here must not change.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import tomli_w

from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.table import Table

_HEAD = """\
# What this dataset's columns mean, and what must hold in it. Edit freely: the data is checked
# again before its next use. Examples of limits, identities and errata are at the end.

"""
_EXAMPLES = """
# LIMITS go under a column's heading above:
#
# min = 0
# max = 1000
# required = true                # no cell may be missing
# choices = ["fixed", "pinned"]  # for text
# references = "dataset.column"  # where every value must occur
# rounded_to = 10                # if that is coarser than the last digit

# An IDENTITY is arithmetic that holds in every row, within the rounding of the digits:
#
# [[identities]]
# holds = "b_t == b / t"         # a name with spaces or symbols goes in `backticks`
# tolerance = 0.01               # optional: a further 1 %
# where = "t > 0"                # optional: the rows that it covers

# An ERRATUM mends a cell and leaves the original file as it is:
#
# [[errata]]
{cell}
# corrected = 12.5               # leave out if it cannot be settled: the cell is then missing
# evidence = "Table 3 of the test report"
# slip = "unknown"               # or author, or scan
"""


def draft(
    table: Table, reading: ReadOptions, file_name: str, meanings: Mapping[str, str] = {}
) -> Descriptor:
    columns = {
        name: {
            "meaning": meanings.get(name, ""),
            "type": "number" if table.is_numeric(name) else "text",
        }
        | ({"unit": table.units[name]} if name in table.units else {})
        | ({"unit_implied": True} if name in table.implied_units else {})
        for name in table.frame.columns
    }
    key = pd.DataFrame({column: table.text(column) for column in table.key})
    names_each_row = table.key and not (key.duplicated().any() or key.isna().all(axis=1).any())
    content = {
        "title": table.title,
        "source": table.source or file_name,
        "notes": table.notes,
        "key": table.key if names_each_row else (),
        "reading": reading.model_dump(exclude_defaults=True),
        "columns": columns,
    }
    if printed := table.facsimile:
        place = {"table": printed.label, "page": printed.pages, "caution": table.caution}
        content |= {key: text for key, text in place.items() if text}
    return Descriptor.checked(content, file_name)


def draft_text(descriptor: Descriptor, table: Table) -> str:
    """The draft as TOML. The example erratum points at the first bad cell, if there is one."""
    cell: dict[str, Any] = {"row": 2, "column": "t", "printed": "125"}
    if table.bad_cells:
        first = table.bad_cells[0]
        cell = {"row": first.row, "column": first.column, "printed": first.text}
    commented = "\n".join(f"# {line}" for line in tomli_w.dumps(cell).strip().split("\n"))
    content = {"format": descriptor.format, **descriptor.model_dump(exclude_unset=True)}
    return _HEAD + tomli_w.dumps(content) + _EXAMPLES.format(cell=commented)
