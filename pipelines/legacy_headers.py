"""Headers such as `f (ksc)`, which release 0.1 kept whole since it did not know their unit."""

import json
import re
from dataclasses import replace

from strutcal.data.reading.header_units import split_unit
from strutcal.data.table import Table
from strutcal.pipelines.study import Study

_QUOTED = re.compile(r'(?=[`"]([^`"]+[)\]])[`"])')
_BY_WEIGHT = re.compile(r"kgf|tf")


def with_legacy_headers(table: Table, study: Study) -> Table:
    """Each that the study names is a column again, with no unit, so that its numbers stay."""
    columns = {}
    for header in _QUOTED.findall(json.dumps(study.model_dump(), ensure_ascii=False)):
        name, unit = split_unit(header)
        is_split = header not in table.frame and unit and table.units.get(name) == unit
        if is_split and _BY_WEIGHT.search(str(unit)):
            columns[header] = name
    if not columns:
        return table
    bad = [
        replace(c, column=h) for h, n in columns.items() for c in table.bad_cells if c.column == n
    ]
    frame = table.frame.assign(**{header: table.frame[name] for header, name in columns.items()})
    return replace(table, frame=frame, bad_cells=(*table.bad_cells, *bad))
