"""The commands that list, show, check, query, store and export tables."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import strutcal
from strutcal.data.errors import InputError
from strutcal.data.merging.options import MergeOptions
from strutcal.data.options import options_of
from strutcal.data.schema.read_options import ReadOptions
from strutcal.pipelines.cli.flags import READING, Archive, Command, Json, with_flags
from strutcal.pipelines.cli.terminal import present

Data = Annotated[str, typer.Argument(metavar="DATA", help="A dataset's name, or a file.")]
AsPrinted = Annotated[bool, typer.Option("--as-printed", help="Do not apply the errata.")]
Units = Annotated[Literal["si", "us"] | None, typer.Option(help="Convert to this system of units.")]
Name = Annotated[str, typer.Option(metavar="TEXT", help="The dataset's name in your archive.")]
Replace = Annotated[bool, typer.Option("--replace", help="Replace a dataset of this name.")]
Query = Annotated[str | None, typer.Option(metavar="SQL", help="Use the result of this SELECT.")]
Limit = Annotated[
    int | None,
    typer.Option(min=0, metavar="N", help="Rows to print: 30 on a terminal, or else 2,000."),
]


def list_contents(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            help="List only entries with all these words, such as punching or theories."
        ),
    ] = None,
    *,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """List the datasets, public databases, theories and studies."""
    present(strutcal.contents(*(words or ()), archive=archive), as_json)


@with_flags(READING)
def show(
    data: Data,
    *,
    as_printed: AsPrinted = False,
    units: Units = None,
    limit: Limit = None,
    archive: Archive = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Show a table with its units, source and errata."""
    from strutcal.data.store.access import open_table
    from strutcal.pipelines.cli.grid import present_table

    options = ReadOptions.checked(reading, "show")
    table = open_table(data, archive=archive, reading=options, as_printed=as_printed, units=units)
    present_table(table, as_json, limit)


@with_flags(READING)
def check(
    data: Annotated[
        str | None, typer.Argument(help="A dataset or a file; by default, all.")
    ] = None,
    *,
    report: Annotated[
        Path | None,
        typer.Option(help="Write an HTML page with the printed table beside the cells read."),
    ] = None,
    archive: Archive = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Run the data-quality checks."""
    if report is None:
        checked = strutcal.check(data, archive=archive, **reading)
    elif data is None:
        raise InputError("--report shows one table. Name its file or dataset.")
    else:
        checked = strutcal.proofread(data, report, archive=archive, **reading)
    _present_and_exit(checked, as_json)


def query(
    sql: Annotated[
        str, typer.Argument(help="One SELECT, or SHOW TABLES. winter-beams is also winter_beams.")
    ],
    *,
    units: Units = None,
    limit: Limit = None,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """Run read-only SQL over the checked datasets."""
    from strutcal.data.sql import query_table
    from strutcal.pipelines.cli.grid import present_table

    table = query_table(sql, archive=archive)
    present_table(table.in_system(units) if units else table, as_json, limit, numbered=False)


@with_flags(READING)
def add(
    file: Annotated[Path | None, typer.Argument(help="The file of tests.")] = None,
    *,
    name: Name,
    query: Query = None,
    replace: Replace = False,
    archive: Archive = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Check a file, or a query's result, and add it to your archive."""
    report = strutcal.add(file, name, query=query, archive=archive, replace=replace, **reading)
    _present_and_exit(report, as_json)


def fetch(
    name: Annotated[str, typer.Argument(help="A public database, as `list` names it.")],
    *,
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE|URL", help="Use a local copy or another address."),
    ] = None,
    replace: Replace = False,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """Download a public database into your archive."""
    _present_and_exit(
        strutcal.fetch(name, source=source, archive=archive, replace=replace), as_json
    )


@with_flags(options_of(MergeOptions), READING)
def merge(
    data: Annotated[
        list[str],
        typer.Argument(help="Datasets or files, such as *.csv. The first sets names and units."),
    ],
    *,
    name: Name,
    replace: Replace = False,
    archive: Archive = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Merge tables into one dataset, and list likely duplicate tests."""
    from strutcal.data.files import expanded

    report = strutcal.merge(expanded(data), name, archive=archive, replace=replace, **options)
    _present_and_exit(report, as_json)


def remove(
    name: Annotated[str, typer.Argument(help="A dataset that you added.")],
    *,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """Delete a dataset from your archive. Your own files, and any only copy, are kept."""
    present(strutcal.remove(name, archive=archive), as_json)


@with_flags(READING)
def export(
    data: Annotated[
        str | None, typer.Argument(metavar="DATA", help="A dataset or a file; none with --query.")
    ] = None,
    out: Annotated[
        Path | None, typer.Argument(metavar="OUT", help="A .csv, .xlsx or .parquet file.")
    ] = None,
    *,
    query: Query = None,
    as_printed: AsPrinted = False,
    units: Units = None,
    archive: Archive = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Write a table as CSV, XLSX or Parquet, with its units and source."""
    written = strutcal.export(
        data, out, query=query, archive=archive, as_printed=as_printed, units=units, **reading
    )
    present(written, as_json)


def _present_and_exit(report: "strutcal.CheckReport", as_json: bool) -> None:
    present(report, as_json)
    raise typer.Exit(0 if report.ok else 1)


COMMANDS: dict[str, Command] = {"list": list_contents} | {
    command.__name__: command for command in (show, check, query, add, fetch, merge, remove, export)
}
