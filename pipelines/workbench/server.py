"""Serving the workbench to this computer alone, until Ctrl+C."""

import secrets
import signal
import socket
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import streamlit as st
import uvicorn
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from streamlit import config, net_util

from strutcal.data.errors import InputError
from strutcal.pipelines.workbench import page
from strutcal.pipelines.workbench.draft import Draft
from strutcal.pipelines.workbench.guard import Guard
from strutcal.reports.charts.style import BLUE, INK
from strutcal.reports.html.bundle import start_bundle

_LOOPBACK = "127.0.0.1"
# These overrule any Streamlit settings of the user's own.
_SETTINGS = {
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.developmentMode": False,
    "logger.level": "error",
    "runner.postScriptGC": False,  # a full collection would delay every redraw
    "server.address": _LOOPBACK,
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    "server.enableStaticServing": False,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "theme.base": "light",
    "theme.baseFontSize": 15,
    "theme.primaryColor": BLUE,
    "theme.textColor": INK,
}


def serve(
    source: str | None, port: int, announce: Callable[[str], None], *, open_browser: bool
) -> None:
    """`source` is a file, a dataset or a study to open with. Port 0 is any free one."""
    with TemporaryDirectory(prefix="strutcal-", ignore_cleanup_errors=True) as scratch:
        first = Draft(Path(scratch))
        if source:
            first.open(source)
        listener, token = _listener(port), secrets.token_urlsafe(32)
        port = listener.getsockname()[1]
        guarded = Guard(_application(first), port, token)
        server = uvicorn.Server(
            uvicorn.Config(guarded, log_level="critical", proxy_headers=False, lifespan="on")
        )
        # Streamlit's threads inherit `daemon` from this one, so a long fit cannot delay the exit.
        thread = Thread(target=server.run, args=([listener],), daemon=True)
        for stop in (signal.SIGINT, signal.SIGTERM):  # a background job starts with SIGINT ignored
            signal.signal(stop, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            thread.start()
            announce(address := f"http://{_LOOPBACK}:{port}/?token={token}")
            if open_browser:
                Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            while thread.is_alive():
                thread.join(0.2)  # on Windows, Ctrl+C cannot interrupt an endless wait
        server.should_exit = server.force_exit = True
        thread.join(2)


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"Port {port} is in use, or reserved. Give another, or leave out --port for a free one."
        ) from error


def _application(first: Draft) -> st.App:
    # To judge a foreign origin, Streamlit would ask the network for this computer's addresses.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
    config.get_config_options(force_reparse=True, options_from_flags=_SETTINGS)
    start_bundle()
    drafts = {"": first}

    def draw() -> None:
        page.draw(drafts)

    def vega(_: Request) -> Response:
        return Response(start_bundle().result(), media_type="text/javascript")

    return st.App(draw, routes=[Route("/vega.js", vega)], on_script_error=page.apologise)
