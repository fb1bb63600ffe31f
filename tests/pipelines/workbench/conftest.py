"""A workbench of the tests' own on the loopback address, and synthetic tests to give it."""

import os
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

# It refuses and records any attempt to reach another host.
STRUTCAL = """
import os, sys
def keep_to_loopback(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[1][0] if event in ("socket.connect", "socket.sendto") else arguments[0]
        if host != "127.0.0.1":
            with open(os.environ["OUTSIDE_REQUESTS"], "a", encoding="utf-8") as log:
                print(host, file=log)
            raise OSError("no network in the tests")
sys.addaudithook(keep_to_loopback)
from strutcal.pipelines.cli import main
main()
"""


@pytest.fixture(scope="session")
def started(tmp_path_factory):
    @contextmanager
    def start(*arguments):
        folder = tmp_path_factory.mktemp("server")
        (outside := folder / "outside.txt").touch()
        environment = {
            "OUTSIDE_REQUESTS": str(outside),
            "STRUTCAL_ARCHIVE": str(folder / "archive"),
        }
        with subprocess.Popen(
            [sys.executable, "-c", STRUTCAL, "app", "--no-browser", *arguments],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | environment,
        ) as process:
            try:
                address = process.stdout.readline().strip()
                yield SimpleNamespace(process=process, address=address, folder=folder)
            finally:
                process.terminate()
        assert not outside.read_text("utf-8")

    return start


@pytest.fixture(scope="module")
def server(started):
    with started() as running:
        yield running


@pytest.fixture(scope="session")
def beams():
    """The resistance is 0.9 √fc b d^0.75, so that √fc b d has a trend with d."""
    random, count = np.random.default_rng(1), 80
    lab = random.integers(0, 8, count)
    b, d, fc = (random.integers(*ends, count) for ends in ((150, 400), (150, 1200), (20, 80)))
    errors = random.normal(0, 0.05, 8)[lab] + random.normal(0, 0.07, count)
    return pd.DataFrame(
        {
            "Specimen": [f"S{number}" for number in range(count)],
            "Lab": [f"Lab {number}" for number in lab],
            "b (mm)": b,
            "d (mm)": d,
            "fc (MPa)": fc,
            "V (kN)": (0.9 * np.sqrt(fc) * b * d**0.75 * np.exp(errors) / 1000).round(1),
        }
    )
