"""Running one SELECT in a DuckDB sandbox, on the datasets named in it or the tables about them."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from strutcal.data.errors import InputError
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import to_arrow, to_pandas
from strutcal.data.sql.pivots import with_placeholders, with_values
from strutcal.data.sql.statement import CaseVariants, Statement, sql_folded, unmarked
from strutcal.data.sql.tracing import Trace
from strutcal.data.store.access import checked_table, with_aliases_and_caution
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.layout import Entry, folded
from strutcal.data.store.sources import printed_cells
from strutcal.data.table import Table

_SANDBOX: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "threads": 1,  # the same rows in the same order, and the same sums, on every run
}

MEMORY_BYTES = 500_000_000  # for the work, and again for the result, beyond the datasets' share
LONGEST_VALUE = 25_000  # characters or items; the engine makes 2,048 values at a time
_BATCH_ROWS = 2048

# The engine does not count what these functions make. By their arguments, the length of it.
_SPAN = "abs(try_cast(b AS DOUBLE) - try_cast(a AS DOUBLE))"
_SERIES = {"a": "a", "a, b": _SPAN, "a, b, c": f"{_SPAN} / abs(try_cast(c AS DOUBLE))"}
_LENGTHS = {
    "repeat": {"a, b": "len(a)::DOUBLE * b"},
    "lpad": {"a, b, c": "b"},
    "rpad": {"a, b, c": "b"},
    "list_resize": {"a, b": "b", "a, b, c": "b"},
    "array_resize": {"a, b": "b", "a, b, c": "b"},
    "range": _SERIES,
    "generate_series": _SERIES,
}
Rows = Iterator[tuple[Any, ...]]


def query(sql: str, *, archive: str | Path | None = None) -> pd.DataFrame:
    """Run a read-only SQL query over the checked datasets.

    Parameters
    ----------
    sql : str
        One SELECT statement in DuckDB's dialect. Each dataset is a table, and ``winter-beams``
        may be written ``winter_beams``. The tables ``columns`` and ``errata`` describe the
        datasets. A query cannot read files or change anything.
    archive : str or Path, optional
        The folder of your archive, as for `load`.

    Returns
    -------
    DataFrame
        The result. A column that is selected unchanged keeps its unit in ``attrs["units"]``.

    Raises
    ------
    InputError
        If the query is invalid, needs too much memory, or would mix two units in one column.
    CheckError
        If a dataset that it reads fails its checks.

    Warns
    -----
    UserWarning
        If the result may mislead, as when a condition compares numbers in different units.

    Examples
    --------
    >>> import strutcal
    >>> slender = strutcal.query("SELECT beam, P_test FROM winter_beams WHERE b_t > 300")
    >>> slender["P_test"].tolist()
    [1280.0, 940.0, 1060.0]
    >>> slender.attrs["units"]["P_test"]
    'lbf'
    """
    table = query_table(sql, archive=archive)
    for note in table.notes:
        warnings.warn(note, stacklevel=3)  # past the check of arguments
    return table.to_frame()


def query_table(sql: str, *, archive: str | Path | None = None) -> Table:
    """The query's result. Its notes are warnings, to be shown."""
    catalog = Catalog(archive)
    with duckdb.connect(config=_SANDBOX) as connection:
        variants = CaseVariants(())
        try:
            statement = Statement.parse(with_placeholders(sql), connection)
            tables = {
                sql_folded(name): _opened(name, catalog)
                for name in statement.tables
                if catalog.get(name) or sql_folded(name) not in statement.defined
            }
            known = {column for table in tables.values() for column in table.frame.columns}
            variants = CaseVariants(known | statement.aliases)
            allowed = limit(connection, tables.values(), statement.functions)
            connection.execute("SET lock_configuration = true")
            for name, table in tables.items():
                _create(connection, name, table.frame.rename(columns=variants.marked))
            if statement.shows_tables:
                _create_names(connection, catalog, tables)
            sql = with_values(variants.marked_in(sql), connection)
            Statement.parse(sql, connection)  # the text that runs is the text that was validated
            result = connection.sql(sql)
            names = _distinct([unmarked(name) for name in result.columns])
            trace = Trace.of(connection, sql, names, tables)
            frame = to_pandas(fetched(result, allowed).rename_columns(names))
            if "column_name" in frame and frame["column_name"].dtype == "str":  # as from DESCRIBE
                frame["column_name"] = frame["column_name"].map(unmarked, na_action="ignore")
        except (duckdb.OutOfMemoryException, MemoryError) as error:
            raise InputError(
                f"The query needs more than the limit of {MEMORY_BYTES // 10**6} MB beyond its "
                "datasets. See that each join has a condition, or ask for fewer rows or columns."
            ) from error
        except (duckdb.Error, pa.ArrowException, OverflowError) as error:
            hint = variants.hint() if isinstance(error, duckdb.BinderException) else ""
            raise InputError(f"The query failed. {unmarked(str(error))}{hint}") from error
        except RecursionError as error:
            raise InputError("The query is nested too deeply. Simplify it.") from error
    notes = [*_case_notes(statement, known), *trace.notes(gives_numbers=not statement.describes)]
    for name, table in tables.items():
        notes += catalog.strays(name) if catalog.get(name) else table.notes
        notes += table.cautions
    return Table(
        name="query",
        frame=frame,
        units=trace.units,
        implied_units=trace.implied_units,
        key=trace.key(frame),
        source="; ".join(dict.fromkeys(table.source for table in tables.values() if table.source)),
        notes=tuple(notes),
        aliases={a: c for t in tables.values() for a, c in t.aliases.items() if c in frame},
    )


def _opened(name: str, catalog: Catalog) -> Table:
    if sql_folded(name).removeprefix("_") in _TABLES and not catalog.get(name):
        return reference_table(sql_folded(name), catalog)
    return with_aliases_and_caution(checked_table(catalog[name], catalog), catalog[name])


def _create_names(connection: Any, catalog: Catalog, present: Iterable[str]) -> None:
    """Dummy tables, for SHOW TABLES to list without reading every dataset."""
    taken = set(map(folded, present))
    for name in [*(entry.name for entry in catalog.entries), *reference_names(catalog)]:
        if folded(name) not in taken:
            _create(connection, name, pd.DataFrame({"unread": [True]}))


def _create(connection: Any, name: str, frame: pd.DataFrame) -> None:
    connection.register("incoming frame", to_arrow(frame))
    quoted = name.replace('"', '""')
    connection.execute(f'CREATE TABLE "{quoted}" AS FROM "incoming frame"').fetchall()
    connection.unregister("incoming frame")


def _distinct(names: list[str]) -> list[str]:
    """Number the names that are repeated, as after a join."""
    distinct: dict[str, None] = {}
    for name in names:
        free, number = name, 1
        while free in distinct or (free != name and free in names):
            free = f"{name}_{(number := number + 1)}"
        distinct[free] = None
    return list(distinct)


def _case_notes(statement: Statement, known: set[str]) -> Iterator[str]:
    by_lower = {sql_folded(name): name for name in known}
    for name in sorted(statement.columns - known - statement.aliases):
        if sql_folded(name) in by_lower:
            yield f"{name} was taken as the column {by_lower[sql_folded(name)]}."


def limit(connection: Any, tables: Iterable[Table], functions: Iterable[str]) -> int:
    """Set the limits for a query of these tables that calls these functions. Returns the bytes."""
    allowed = MEMORY_BYTES + 2 * sum(int(table.frame.memory_usage().sum()) for table in tables)
    connection.execute(f"SET memory_limit = '{allowed}B'")
    for name in _LENGTHS.keys() & set(functions):
        refusal = f"error('{name}() would pass the limit of {LONGEST_VALUE:,} for one value.')"
        forms = (
            f'({given}) AS if({length} > {LONGEST_VALUE}, {refusal}, system.main."{name}"({given}))'
            for given, length in _LENGTHS[name].items()
        )
        connection.execute(f'CREATE MACRO "{name}"{", ".join(forms)}')
    return allowed


def fetched(result: Any, allowed: int) -> Any:
    """A batch at a time, since the engine's own limit does not cover what it hands over."""
    reader, batches = result.to_arrow_reader(_BATCH_ROWS), []
    try:
        for batch in reader:
            batches.append(batch)
            if (allowed := allowed - batch.nbytes) < 0:
                raise MemoryError
    except OSError as error:  # how Arrow passes on the engine's errors
        out_of_memory = "Out of Memory" in str(error)
        raise (MemoryError if out_of_memory else duckdb.Error)(str(error)) from error
    return pa.Table.from_batches(batches, reader.schema)


def _errata(entry: Entry, descriptor: Descriptor) -> Rows:
    if not descriptor.errata:
        return
    cells, invalid_errata = printed_cells(entry).corrected()
    if invalid_errata:
        raise InputError(invalid_errata[0].message)
    for e in cells.errata:
        corrected = None if e.corrected in (None, "") else str(e.corrected)
        yield e.row, cells.labels[e.row], e.column, e.printed, corrected, e.evidence, e.slip


def _columns(_: Entry, descriptor: Descriptor) -> Rows:
    for name, c in descriptor.columns.items():
        yield name, c.meaning or None, c.unit, c.type, c.alias, c.derived


# The names avoid SQL's reserved words, such as row and column.
_TABLES: dict[str, tuple[Callable[[Entry, Descriptor], Rows], str]] = {
    "errata": (_errata, "row_number row_key column_name printed corrected evidence slip"),
    "columns": (_columns, "column_name meaning unit type alias derived"),
}


def reference_names(catalog: Catalog) -> list[str]:
    """A dataset of the same name comes first. The table is then reached as _errata."""
    return [f"_{name}" if catalog.get(name) else name for name in _TABLES]


def reference_table(name: str, catalog: Catalog) -> Table:
    """Its notes name the datasets that could not be read."""
    rows_of, columns = _TABLES[name.removeprefix("_")]
    rows, notes = [], []
    for entry in sorted(catalog.entries, key=lambda entry: entry.name):
        try:
            rows += [(entry.name, *r) for r in rows_of(entry, Descriptor.read(entry.descriptor))]
        except InputError as error:
            notes.append(f"The table {name} leaves out {entry.name}. {error}")
    types = {c: "Int64" if c == "row_number" else "str" for c in ["dataset", *columns.split()]}
    return Table(name, pd.DataFrame(rows, columns=[*types]).astype(types), notes=tuple(notes))
