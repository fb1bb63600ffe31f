"""The command that starts the workbench."""

from importlib.util import find_spec
from typing import Annotated

import typer

from strutcal.data.errors import InputError


def app(
    source: Annotated[
        str | None,
        typer.Argument(metavar="[FILE|STUDY]", help="A file of tests, a dataset or a study."),
    ] = None,
    *,
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, show_default=False, help="The default is a free port."
        ),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open the workbench in your browser."""
    if not find_spec("streamlit"):
        raise InputError(
            'The workbench needs the extra app. In your clone, run: pip install -e ".[app]"'
        )
    from strutcal.pipelines.workbench.server import serve

    def announce(address: str) -> None:
        typer.echo(address)
        typer.echo("The workbench is running at that address. Ctrl+C stops it.", err=True)

    serve(source, port, announce, open_browser=not no_browser)
