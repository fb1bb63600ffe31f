"""Fetching, from a server on loopback and from disk. No test reaches a public address."""

import hashlib
import re
import socket
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from strutcal.data import InputError, add, check, export, fetch, load, merge, query
from strutcal.data.store import fetching
from strutcal.pipelines import contents, fit

PUBLISHED = b"id,b,P\n1_1,100,31\n1_2,120,370\n2_1,150,44\n2_2,160,47\n"
DESCRIPTOR = """
title = "Synthetic plates"
source = "Made up for this test"
licence = "CC0"
key = ["id"]
origin = {{ url = "{url}", sha256 = "{sha256}" }}
errata = [{{ row = "1_2", column = "P", printed = "370", corrected = 37, evidence = "made up" }}]

[columns]
id = {{ type = "text" }}
b = {{ unit = "mm" }}
P = {{ unit = "kN", max = 100 }}
lab = {{ type = "text", derived = "before(id, '_')" }}
"""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/silent.csv":
            self.server.finished.wait()
            return
        body = {"/changed.csv": PUBLISHED.replace(b"44", b"45")}.get(self.path, PUBLISHED)
        self.send_response(404 if self.path == "/gone.csv" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:20] if self.path == "/cut.csv" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.finished = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


@pytest.fixture
def plates(server, saved):
    sha256 = hashlib.sha256(PUBLISHED).hexdigest()
    return saved(DESCRIPTOR.format(url=f"{server.url}/plates.csv", sha256=sha256), "plates.toml")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_a_database_arrives_corrected_and_credited(plates, archive):
    assert fetch(plates).ok
    frame = load("plates")
    assert (frame.P.tolist(), frame.lab.tolist()) == ([31, 37, 44, 47], ["1", "1", "2", "2"])
    assert frame.attrs["units"] == {"b": "mm", "P": "kN"}
    assert frame.attrs["source"] == "Made up for this test, CC0 licence"
    assert (archive / "plates" / "plates.original.csv").read_bytes() == PUBLISHED


def test_only_the_first_fetch_and_a_replacement_ask_the_server(plates, server):
    fetch(plates)
    assert "already" in " ".join(fetch(plates).notes)
    assert check("plates").ok
    assert server.asked == ["/plates.csv"]
    assert fetch(plates, source=f"{server.url}/mirror", replace=True).ok
    assert server.asked == ["/plates.csv", "/mirror"]


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_a_copy_on_disk_needs_no_server(plates, server, tmp_path, archive, ending):
    (copy := tmp_path / "download (1)").write_bytes(PUBLISHED.replace(b"\n", ending))
    assert fetch(plates, source=copy).ok
    assert (archive / "plates" / "plates.original.csv").read_bytes() == PUBLISHED
    assert server.asked == []


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/changed.csv", "not the published file.*hash"),
        ("/cut.csv", "broke off|cut short"),
        ("/gone.csv", "answered 404.*--from FILE"),
        ("/silent.csv", "silent"),
    ],
)
def test_a_failed_download_leaves_nothing(
    plates, server, archive, scratch, monkeypatch, path, cause
):
    monkeypatch.setattr(fetching, "TIMEOUT", 0.2 if path == "/silent.csv" else 30)
    with pytest.raises(InputError, match=cause):
        fetch(plates, source=server.url + path)
    assert not archive.exists()
    assert not any(scratch.iterdir())


def test_no_network(plates, archive):
    with socket.socket() as deaf:  # bound, so the port is ours, but not listening
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"no connection.*--from FILE"):
            fetch(plates, source=f"http://127.0.0.1:{deaf.getsockname()[1]}/plates.csv")
    assert not archive.exists()


def test_a_wrong_copy_leaves_the_stored_database_whole(plates, saved):
    fetch(plates)
    for replace in (False, True):
        with pytest.raises(InputError, match="not the published file"):
            fetch(plates, source=saved("id,b,P\n1_1,1,1\n"), replace=replace)
    assert len(load("plates")) == 4


def test_refusals_come_before_any_download(plates, server, saved, tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        fetch(plates, source=tmp_path / "absent.csv")
    with pytest.raises(InputError, match="Did you mean concrete-uci"):
        fetch("concrete-ucl", source=plates)
    add(saved("a,b\n1,2\n3,5\n"), "plates")
    with pytest.raises(InputError, match="taken"):
        fetch(plates)
    assert server.asked == []


@pytest.mark.parametrize(
    "use",
    [
        lambda: load("concrete-uci"),
        lambda: check("concrete_uci"),
        lambda: query("FROM concrete_uci"),
        lambda: fit("concrete-uci", formula="strength ~ k * cement"),
    ],
)
def test_an_unfetched_name_says_how_to_bring_it(use):
    with pytest.raises(InputError, match="strutcal fetch concrete-uci"):
        use()


def test_every_address_is_pinned_and_credited():
    public = contents().to_dict()["public"]
    assert len(public) >= 7
    for database in public:
        assert re.fullmatch(r"https://\S+/[0-9a-f]{40}/\S+", database["url"])
        assert database["licence"] and database["source"] and not database["fetched"]


@pytest.fixture
def fetched_with_remarks(saved):
    content = b"b,P\n10,31\n20,-\n30,44\n"
    descriptor = f"""
        notes = ["The file states no units."]
        caution = "These tests are simulated."
        origin.url = "https://example.org/made-up.csv"
        origin.sha256 = "{hashlib.sha256(content).hexdigest()}"
        columns = {{ b = {{ unit = "mm" }}, P = {{ unit = "kN" }} }}
    """
    (descriptor_path := saved(descriptor, "made-up.toml")).with_name("copy").write_bytes(content)
    return fetch(descriptor_path, source=descriptor_path.with_name("copy"))


def test_fetch_prints_only_what_needs_attention(fetched_with_remarks):
    printed, notes = str(fetched_with_remarks), " ".join(fetched_with_remarks.to_dict()["notes"])
    assert "Checked 3 rows of made-up." in printed
    assert "simulated" in printed
    for remark in ("states no units", "as missing"):
        assert remark in notes
        assert remark not in printed


def test_a_caution_comes_with_every_use_of_its_dataset(fetched_with_remarks, tmp_path):
    for notes in (
        load("made-up").attrs["notes"],
        export("made-up", tmp_path / "out.csv").notes,
        merge(["made-up", "made-up"], "twice").notes,
    ):
        assert "These tests are simulated." in " ".join(notes)
