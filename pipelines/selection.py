"""Opening a study's tests, and selecting those that it uses."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from strutcal.calibration.analysis import Exclusion
from strutcal.calibration.likelihood.binding import column_meant
from strutcal.data.checks.screening.cells import doubtful
from strutcal.data.errors import InputError
from strutcal.data.notices import HasNotices, Notice
from strutcal.data.reading.header_units import split_unit
from strutcal.data.store.access import open_table
from strutcal.data.store.catalog import Catalog
from strutcal.data.table import Table
from strutcal.pipelines import notices
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.run_outs import unmarked_run_outs
from strutcal.pipelines.study import Study

_QUOTED_HEADER = re.compile(r'(?=[`"]([^`"]+[)\]])[`"])')
_GRAVITATIONAL_UNIT = re.compile(r"kgf|tf")


@dataclass(frozen=True)
class Selection(HasNotices):
    whole: Table
    kept: Table
    excluded: tuple[Exclusion, ...]
    notices: tuple[Notice, ...]

    @cached_property
    def left_out(self) -> Table:
        return self.whole.keep(self.whole.frame.index.difference(self.kept.frame.index))


def open_tests(context: StudyContext) -> Table:
    study, folder = context.study, context.folder
    archive = folder / study.archive if study.archive else None
    if study.query:
        from strutcal.data.sql import query_table

        return query_table(study.query, archive=archive)
    data = str(study.data)
    if Catalog(archive).get(data):  # a dataset's notes describe it; they are not reading guesses
        return replace(
            open_table(data, archive=archive, reading=study.reading),
            notes=Catalog(archive).strays(data),
        )
    place = folder / Path(data).expanduser() if Path(data).suffix else data
    return open_table(place, archive=archive, reading=study.reading)


def select(context: StudyContext, table: Table) -> Selection:
    """A row for which a condition cannot be evaluated is left out, and named in a warning."""
    study = context.study
    outside = study.where_reason or f"outside {study.where}"
    rules = [(study.where, False, outside)] if study.where else []
    rules += [(exclude.where, True, exclude.reason) for exclude in study.exclude]
    # A query's notes are warnings, and a file's are the guesses made in reading it.
    found = [(notices.QUERY if study.query else notices.READING)(remark=n) for n in table.notes]
    if table.caution:
        found.append(notices.CAUTION(remark=table.caution))
    found += [Notice(cells.code, "warning", str(cells)) for cells in doubtful(table)]
    kept, excluded = table, []
    for condition, excludes, reason in rules:
        computed = context.compute(condition, kept)
        truth = computed.values
        found += [notices.READING(remark=note) for note in computed.notes]
        if truth.dtype != float or not truth.dropna().isin([0, 1]).all():
            raise InputError(f"{condition} is not a condition. Compare something, as in d > 200.")
        labels, unknown = kept.labels(), np.isnan(truth)
        if unknown.any():
            found.append(
                notices.UNDECIDED(count=unknown.sum(), condition=condition, tests=labels[unknown])
            )
        out = (truth == excludes) | unknown
        if out.all() and len(out):
            raise InputError(f"No row of {table.name} is left after {condition}. Check its values.")
        if out.any():
            rows, selecting = tuple(labels.index[out].tolist()), "" if excludes else condition
            excluded.append(Exclusion(reason, tuple(labels[out]), rows, selecting))
        kept = kept.keep(labels.index[~out])
    found += [*_labels_spelled_two_ways(context, kept), *unmarked_run_outs(context, kept)]
    return Selection(table, kept, tuple(excluded), tuple(found))


def _labels_spelled_two_ways(context: StudyContext, table: Table) -> Iterator[Notice]:
    study = context.study
    options = [study.lab, study.group, *study.by, *(request.group for request in study.factors)]
    for text in dict.fromkeys(filter(None, options)):
        column = column_meant(text, table, study.let)
        if column and (labels := table.spelled_two_ways(column)):
            yield notices.LABELS_AS_WRITTEN(labels=labels, column=column)


def with_legacy_headers(table: Table, study: Study) -> Table:
    """Restore headers such as `f (ksc)` that a study names, as columns without a unit.

    Release 0.1 did not know these units and kept such headers whole. Its studies still work.
    """
    columns = {}
    for header in _QUOTED_HEADER.findall(json.dumps(study.model_dump(), ensure_ascii=False)):
        name, unit = split_unit(header)
        is_split = header not in table.frame and unit and table.units.get(name) == unit
        if is_split and _GRAVITATIONAL_UNIT.search(str(unit)):
            columns[header] = name
    if not columns:
        return table
    bad = [
        replace(c, column=h) for h, n in columns.items() for c in table.bad_cells if c.column == n
    ]
    frame = table.frame.assign(**{header: table.frame[name] for header, name in columns.items()})
    return replace(table, frame=frame, bad_cells=(*table.bad_cells, *bad))
