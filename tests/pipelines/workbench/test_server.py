"""The command, and the guards of the server that it starts."""

import re
import signal
import socket
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from strutcal.pipelines.cli import main

WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
# With the status that each has once the guard admits it.
REQUESTS = [
    ("GET", "/", {}, 200),
    ("GET", "/vega.js", {}, 200),
    ("GET", "/_stcore/health", {}, 200),
    ("GET", "/media/none.html", {}, 404),
    ("GET", "/_stcore/stream", WEBSOCKET, 101),
    ("PUT", "/_stcore/upload_file/none/none", {"X-Xsrftoken": "a" * 32}, 400),
]


def ask(server, method, path, headers):
    with closing(HTTPConnection("127.0.0.1", urlsplit(server.address).port, timeout=60)) as link:
        link.request(method, path, headers=headers)
        return link.getresponse()


@pytest.fixture(scope="module")
def cookie(server):
    cookies = ask(server, "GET", f"/?{urlsplit(server.address).query}", {}).headers
    (own,) = (text for text in cookies.get_all("Set-Cookie") if text.startswith("strutcal"))
    assert "HttpOnly" in own and "SameSite=Strict" in own
    return own.partition(";")[0]


def test_it_prints_an_address_with_a_token_and_listens_on_loopback_only(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{40,}", server.address)
    process = psutil.Process(server.process.pid)
    sockets = [c for p in (process, *process.children()) for c in p.net_connections()]
    assert {c.laddr.ip for c in sockets if c.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize(("method", "path", "headers", "status"), REQUESTS)
def test_every_request_needs_the_token_and_this_host_and_origin(
    server, cookie, method, path, headers, status
):
    port = urlsplit(server.address).port
    own = headers | {"Cookie": f"{cookie}; _streamlit_xsrf={'a' * 32}"}
    assert ask(server, method, path, own).status == status
    assert ask(server, method, path, own | {"Origin": f"http://127.0.0.1:{port}"}).status == status
    refused = [
        (path, headers),
        (f"{path}?token=", own),
        (f"{path}?token=%C3%A9", headers),
        (path, own | {"Cookie": cookie[:-1]}),
        (path, own | {"Host": f"example.invalid:{port}"}),
        (path, own | {"Origin": "http://example.invalid"}),
        (path, own | {"Origin": f"http://127.0.0.1:{port + 1}"}),
        (path, own | {"Origin": "null"}),
    ]
    for target, changed in refused:
        response = ask(server, method, target, changed)
        assert (response.status, response.getheader("Set-Cookie")) == (403, None), changed


def test_the_browser_is_told_to_load_nothing_from_elsewhere(server, cookie):
    policy = ask(server, "GET", "/", {"Cookie": cookie}).getheader("Content-Security-Policy")
    assert policy.startswith("default-src 'self'") and "frame-ancestors 'none'" in policy
    assert "http" not in policy and "*" not in policy


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C would reach the tests' own console")
def test_ctrl_c_stops_it(started):
    with started("winter-effective-width") as running:
        running.process.send_signal(signal.SIGINT)
        assert running.process.wait(60) == 0


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit, match="2"):
        main(["app", "--no-browser", *arguments])
    return capsys.readouterr().err


def test_a_busy_port_is_refused(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert f"Port {port} is in use" in refusal(capsys, "--port", str(port))


@pytest.mark.parametrize("name", ["absent.xlsx", "absent.toml", "absent"])
def test_a_missing_file_is_refused_before_the_server_starts(capsys, name):
    assert name in refusal(capsys, name)


def test_without_the_extra_it_says_what_to_install(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    assert 'pip install -e ".[app]"' in refusal(capsys)
