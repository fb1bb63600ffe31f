import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings
from platformdirs import user_data_path

# The arrays are small: threads in the linear algebra only get in each other's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def _move_data_folder(patch, folder):
    """Through the environment, so that it holds in subprocesses too."""
    patch.setenv("XDG_DATA_HOME", folder)  # Linux and macOS
    patch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", folder)
    if not user_data_path().is_relative_to(folder):
        pytest.exit(f"The tests would use your own data folder, {user_data_path()}.")


def pytest_configure(config):
    """Keep collection, and fixtures that outlive a test, away from the user's archive."""
    patch, folder = pytest.MonkeyPatch(), TemporaryDirectory(prefix="strutcal-tests-")
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(patch.undo)
    patch.delenv("STRUTCAL_ARCHIVE", raising=False)
    _move_data_folder(patch, folder.name)


@pytest.fixture(autouse=True)
def data_folder(monkeypatch):
    """Each test has a default archive of its own, which does not exist until it is written to."""
    with TemporaryDirectory(prefix="strutcal-tests-", ignore_cleanup_errors=True) as folder:
        _move_data_folder(monkeypatch, folder)
        yield Path(folder)


@pytest.fixture(scope="session")
def shared():
    """Reference material that is not part of the project, in a folder beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference material is not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            if os.environ.get("CI") == "true":
                raise
            pytest.skip("Chromium is not installed")
        yield chromium
        chromium.close()


@pytest.fixture
def validate(record_property):
    """Assert that ours equals an outside value, and list both on the manual's validation page."""

    def check(quantity, ours, theirs):
        assert ours == theirs, quantity
        if isinstance(ours, dict):
            ours, expected = [ours[name] for name in theirs.expected], [*theirs.expected.values()]
        else:
            expected = theirs.expected
        record_property(quantity, (_numbers(expected), _numbers(ours), theirs.rel, theirs.abs))

    return check


def _numbers(values):
    import numpy as np  # only after the number of threads is set

    return np.ravel(values).astype(float).tolist()
