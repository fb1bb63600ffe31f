"""Synthetic tests with awkward names, the pages made from them, and a browser with no network."""

import os

import numpy as np
import pandas as pd
import pytest

from strutcal.calibration.series.specimens import MOST_DRAWN
from strutcal.pipelines import fit
from strutcal.reports import write_report

NAMES = ("</script><b>x", "a.b[0]", "50% & $x_1$", "=1+1", 'it\'s "q" \\ <!--')
FORMULA = "`</script><b>x` ~ k * `a.b[0]`^m * `50% & $x_1$`"


def synthetic(count):
    """The resistance is 2 a^1.5 c, with 8 % of lognormal scatter."""
    random = np.random.default_rng(1)
    a, c = random.uniform(1, 9, count), random.uniform(2, 3, count)
    frame = pd.DataFrame(
        {
            "name": [*NAMES, *(f"S{number}" for number in range(len(NAMES), count))],
            NAMES[0]: 2 * a**1.5 * c * random.lognormal(0, 0.08, count),
            NAMES[1]: a,
            NAMES[2]: c,
            "source": random.choice([NAMES[0], "Lab B"], count),
            "stopped": np.arange(count) == 7,
        }
    )
    frame.attrs = {"key": ["name"], "source": "synthetic"}
    return frame


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def formula():
    return FORMULA


@pytest.fixture(scope="session")
def tests():
    return synthetic(30)


@pytest.fixture(scope="session")
def refit(tests, tmp_path_factory):
    """30 specimens, of which S7 is censored and S9 is excluded."""
    published = {"k": 2.0, "m": 1.5}
    study = tmp_path_factory.mktemp("study") / "synthetic.toml"
    study.write_text(
        f"format = 1\ndata = 'none'\nformula = '{FORMULA}'\n"
        """exclude = [{ where = 'name == "S9"', reason = "it slipped" }]\n""",
        "utf-8",
    )
    return fit(study, on=tests, censored="stopped", published=published)


@pytest.fixture(scope="session")
def large_refit():
    return fit(synthetic(100 * MOST_DRAWN), FORMULA)


@pytest.fixture(scope="session")
def opened(browser, tmp_path_factory):
    """Opens a page, or an analysis's report. `faults` gathers errors, warnings and requests."""

    def open_page(source, width=1000):
        path = source
        if not isinstance(source, os.PathLike):
            path = tmp_path_factory.mktemp("page") / "report.html"
            write_report(source, path)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        page.set_default_timeout(120_000)
        page.faults = []
        page.on("console", lambda message: page.faults.append(message.text))
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        page.on("request", lambda r: r.url == path.as_uri() or page.faults.append(r.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn=true]")
        return page

    return open_page
