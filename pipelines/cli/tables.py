"""The commands that list, show, check, query, keep and export tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from strutcal.data.merging.options import MergeOptions
from strutcal.data.schema.read_options import ReadOptions
from strutcal.pipelines.cli.flags import Archive, Command, Json, flags_for
from strutcal.pipelines.cli.terminal import present

if TYPE_CHECKING:
    from strutcal.data import CheckReport

Data = Annotated[str, typer.Argument(metavar="DATA", help="A dataset's name, or a file.")]
AsPrinted = Annotated[bool, typer.Option("--as-printed", help="Leave the errata unapplied.")]
Units = Annotated[Literal["si", "us"] | None, typer.Option(help="Convert to this system of units.")]
Name = Annotated[str, typer.Option(help="The dataset's name in your archive.")]
Replace = Annotated[bool, typer.Option("--replace", help="Replace one of this name.")]
Query = Annotated[str | None, typer.Option(metavar="SQL", help="Take the result of this SELECT.")]
Limit = Annotated[int, typer.Option(min=0, help="The most rows to print; JSON has them all.")]


def list_contents(
    words: Annotated[
        list[str] | None,
        typer.Argument(help="Show only what holds all these words, such as punching or theories."),
    ] = None,
    *,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """List the datasets, public databases, theories and studies."""
    from strutcal.pipelines import contents

    present(contents(*(words or ()), archive=archive), as_json)


@flags_for("reading", ReadOptions)
def show(
    data: Data,
    *,
    as_printed: AsPrinted = False,
    units: Units = None,
    limit: Limit = 2000,
    archive: Archive = None,
    as_json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Show a table with its units, source and errata."""
    from strutcal.data.store.access import open_table
    from strutcal.pipelines.cli.grid import present_table

    options = ReadOptions.checked(reading, "show")
    table = open_table(data, archive=archive, reading=options, as_printed=as_printed, units=units)
    present_table(table, as_json, limit)


@flags_for("reading", ReadOptions)
def check(
    data: Annotated[
        str | None, typer.Argument(help="A dataset or a file; by default, all.")
    ] = None,
    *,
    archive: Archive = None,
    as_json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Run the data-quality checks."""
    import strutcal.data

    _conclude(strutcal.data.check(data, archive=archive, **reading), as_json)


def query(
    sql: Annotated[
        str, typer.Argument(help="One SELECT, or SHOW TABLES. winter-beams is also winter_beams.")
    ],
    *,
    units: Units = None,
    limit: Limit = 2000,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """Run read-only SQL over the checked datasets."""
    from strutcal.data.sql import query_table
    from strutcal.pipelines.cli.grid import present_table

    table = query_table(sql, archive=archive)
    present_table(table.in_system(units) if units else table, as_json, limit, numbered=False)


@flags_for("reading", ReadOptions)
def add(
    file: Annotated[Path | None, typer.Argument(help="The file of tests.")] = None,
    *,
    name: Name,
    query: Query = None,
    replace: Replace = False,
    archive: Archive = None,
    as_json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Check a file, or a query's result, and keep it in your archive."""
    import strutcal.data

    report = strutcal.data.add(file, name, query=query, archive=archive, replace=replace, **reading)
    _conclude(report, as_json)


def fetch(
    name: Annotated[str, typer.Argument(help="A public database, as `list` names it.")],
    *,
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE|URL", help="Take a copy on disk, or another address."),
    ] = None,
    replace: Replace = False,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """Bring a public database into your archive."""
    import strutcal.data

    _conclude(strutcal.data.fetch(name, source=source, archive=archive, replace=replace), as_json)


@flags_for("options", MergeOptions, ReadOptions)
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
    options: dict[str, Any],
) -> None:
    """Keep several tables as one dataset, and list the tests that seem to be in two."""
    import strutcal.data
    from strutcal.data.files import expanded

    report = strutcal.data.merge(expanded(data), name, archive=archive, replace=replace, **options)
    _conclude(report, as_json)


def remove(
    name: Annotated[str, typer.Argument(help="A dataset that you added.")],
    *,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """Delete a dataset from your archive. Your own files stay, and so does an only copy."""
    import strutcal.data

    present(strutcal.data.remove(name, archive=archive), as_json)


@flags_for("reading", ReadOptions)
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
    reading: dict[str, Any],
) -> None:
    """Write a table, or a query's result, as CSV, XLSX or Parquet, with its units and source."""
    import strutcal.data

    written = strutcal.data.export(
        data, out, query=query, archive=archive, as_printed=as_printed, units=units, **reading
    )
    present(written, as_json)


def _conclude(report: "CheckReport", as_json: bool) -> None:
    present(report, as_json)
    raise typer.Exit(0 if report.ok else 1)


COMMANDS: dict[str, Command] = {"list": list_contents} | {
    command.__name__: command for command in (show, check, query, add, fetch, merge, remove, export)
}
