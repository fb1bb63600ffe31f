"""The command line. Each command is a thin call of a public function, imported only when run."""

import atexit
import gc
import io
import os
import sys

import typer

import strutcal
from strutcal.data.errors import CheckError, StrutcalError
from strutcal.pipelines.cli import calculations, flags, tables, workbench
from strutcal.pipelines.cli.terminal import printable

_HELP = """From test tables to refitted coefficients and design factors.

\b
Where to start:
  strutcal app                          Do it all in the browser, with no flags.
  strutcal list                         See the built-in tests, theories and studies.
  strutcal fit winter-effective-width   Run one of those studies.
  strutcal show tests.csv               See how your own file is read.
  strutcal fit tests.csv --formula "P ~ k * A * fy" --report report.html

Then use `factor` for a design factor, and `propose` for a rounded design rule.
`strutcal COMMAND --help` lists a command's options by task.
"""

app = typer.Typer(
    help=_HELP,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("app", cls=flags.GroupedCommand)(workbench.app)
for name in ("fit", "compare", "factor", "propose", "theory", "run"):
    app.command(name, cls=flags.GroupedCommand)(getattr(calculations, name))
for name, command in tables.COMMANDS.items():
    app.command(name, cls=flags.GroupedCommand)(command)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"strutcal {strutcal.__version__}")
        raise typer.Exit


@app.callback()
def _before_the_command(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


def _skip_last_collection() -> None:
    if "duckdb" not in sys.modules:  # which reports frozen objects as leaks
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    """Exit 0: done. Exit 1: a data check failed. Exit 2: bad usage or unusable input."""
    # The arrays are small: threads in the linear algebra cost more than they save.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # The imports make many lasting objects, which the garbage collector need rarely scan.
    gc.set_threshold(50_000)
    atexit.register(_skip_last_collection)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    typed = sys.argv[1:] if arguments is None else arguments
    try:
        app(flags.normalised(typed), prog_name="strutcal", obj=typed)
    except (StrutcalError, OSError) as error:
        typer.echo(f"Error: {printable(str(error))}", err=True)
        sys.exit(1 if isinstance(error, CheckError) else 2)
