"""The one place where strutcal opens the network."""

from pathlib import Path

from strutcal.data.errors import InputError

TIMEOUT = 30.0  # seconds of silence from the server
_CHUNK_BYTES = 1 << 16


def download(url: str, file: Path, remedy: str) -> None:
    """Download to `file`. On failure, raises `InputError` with a message that ends in `remedy`."""
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"Cannot download {url}: give an http or https address, or a file's path.")
    from requests import exceptions

    try:
        _receive(url, file)
    except (OSError, ValueError) as error:
        match error:
            case exceptions.HTTPError(response=answer) if answer is not None:
                cause = f"the server answered {answer.status_code}"
            case exceptions.SSLError():
                cause = "no secure connection could be made; check the proxy and its certificate"
            case exceptions.Timeout():
                cause = f"the server was silent for {TIMEOUT:g} seconds"
            case exceptions.ChunkedEncodingError() | exceptions.ContentDecodingError():
                cause = "the download broke off; try again"
            case exceptions.ConnectionError():
                cause = "no connection to the server; check the network"
            case ValueError():
                cause = "it is not a valid address"
            case _:
                cause = str(error.strerror or error).rstrip(".")
        raise InputError(f"Cannot download {url}: {cause}. Nothing was stored. {remedy}") from error


def _receive(url: str, file: Path) -> None:
    import requests
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with (
        requests.get(url, stream=True, timeout=TIMEOUT) as answer,
        Progress(console=console, transient=True, disable=not console.is_terminal) as progress,
    ):
        answer.raise_for_status()
        length = answer.headers.get("Content-Length", "")
        task = progress.add_task("Downloading", total=int(length) if length.isdecimal() else None)
        with file.open("wb") as written:
            for chunk in answer.iter_content(_CHUNK_BYTES):
                written.write(chunk)
                progress.update(task, completed=answer.raw.tell())
