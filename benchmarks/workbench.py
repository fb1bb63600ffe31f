"""How long the workbench takes to redraw a changed formula, for 1,000 tests from 40 laboratories.

The clock runs in Chromium, from the Enter key until the new verdict and both charts are painted.
The processor time is that of the server and the browser together, and depends less on other work.
"""

import shutil
import statistics
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

STRUTCAL = str(Path(sysconfig.get_path("scripts")) / "strutcal")
TESTS, LABORATORIES, REPEATS = 1000, 40, 7
# Each repeat has another number in it, so that no result is remembered.
FORMULAS = (
    "V ~ k * fc^0.3{} * b * d",
    "V ~ k * (10{}*rho*fc)^a * b * d^m",
    "V ~ k * min(2, 1 + (20{}mm / d)^m) * (100*rho*fc)^a * b * d",
)
START_THE_CLOCK = """() => {
  const parts = () => document.querySelector(".st-key-fit")?.querySelectorAll("*").values()
    .find((element) => element.shadowRoot)?.shadowRoot.querySelector(".parts");
  const old = parts();
  window.seconds = new Promise((resolve) => addEventListener("keydown", ({ timeStamp }) => {
    const look = () => parts() !== old && parts()?.dataset.drawn === "true"
      ? requestAnimationFrame(() => resolve((performance.now() - timeStamp) / 1000))
      : setTimeout(look, 10);
    look();
  }, { once: true, capture: true }));
}"""


def processor_seconds() -> float:
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))


def write_study(folder: Path) -> Path:
    random = np.random.default_rng(0)
    lab = random.integers(0, LABORATORIES, TESTS)
    ranges = ((150, 400), (150, 1200), (20, 80), (0.5, 3))
    b, d, fc, rho = (random.uniform(*ends, TESTS).round(2) for ends in ranges)
    errors = random.normal(0, 0.08, LABORATORIES)[lab] + random.normal(0, 0.1, TESTS)
    shear = 0.15 * (1 + np.sqrt(200 / d)) * np.cbrt(rho * fc) * b * d * np.exp(errors) / 1000
    columns = {"b (mm)": b, "d (mm)": d, "fc (MPa)": fc, "rho (%)": rho, "V (kN)": shear.round(1)}
    pd.DataFrame({"lab": [f"Lab {n}" for n in lab], **columns}).to_csv(
        folder / "t.csv", index=False
    )
    study = folder / "study.toml"
    study.write_text('data = "t.csv"\nformula = "V ~ k * b * d"\nlab = "lab"\n', "utf-8")
    return study


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    command = [STRUTCAL, "app", str(write_study(Path(folder))), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            page.goto(server.stdout.readline())
            page.wait_for_selector(".parts[data-drawn=true] .chart svg", timeout=120_000)
            field = page.get_by_role("textbox", name="Formula")
            print("| Formula | Median, s | Slowest, s | Processor, s |\n|---|---|---|---|")
            for formula in FORMULAS:
                times, work = [], []
                for repeat in range(REPEATS):
                    field.fill(formula.format(repeat))
                    page.wait_for_timeout(500)
                    page.evaluate(START_THE_CLOCK)
                    before = processor_seconds()
                    field.press("Enter")
                    times.append(page.evaluate("window.seconds"))
                    work.append(processor_seconds() - before)
                figures = statistics.median(times), max(times), statistics.median(work)
                print(f"| `{formula.format(0)}` |", *(f"{seconds:.2f} |" for seconds in figures))
        finally:
            server.terminate()
