"""The main job: check the archive, write its Parquet, run every study, write the report."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.audit import Audit
from strutcal.calibration.theory import PAPERS
from strutcal.data.checks.findings import CheckReport
from strutcal.data.documents import FORMAT
from strutcal.data.errors import InputError, StrutcalError
from strutcal.data.files import user_path, write_text
from strutcal.data.result import NOT_IN_JSON, Block, Parts, Result, to_json
from strutcal.data.rounding import figure, range_text
from strutcal.data.store.catalog import Catalog, public_descriptors
from strutcal.data.store.checking import check_all, check_and_store
from strutcal.pipelines.analyses import analyse, versions
from strutcal.pipelines.audits import run_audits
from strutcal.pipelines.background import meanwhile
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.outputs import CHECKS, METRICS, OWNER, PAGE, PARQUET, RESULTS, Outputs
from strutcal.pipelines.papers import papers
from strutcal.pipelines.selection import open_tests
from strutcal.pipelines.study import Study, built_in_studies
from strutcal.reports.html.bundle import start_bundle
from strutcal.reports.wording import NOT_INDEPENDENT, weaknesses

Stage = Literal["check", "parquet", "refit", "report"]
_FILES: dict[Stage, list[str]] = {
    "check": [CHECKS],
    "parquet": [PARQUET],
    "refit": [RESULTS, METRICS],
    "report": [PAGE],
}


@dataclass(frozen=True, eq=False)
class Run(Result):
    """The content of `results.json`, as far as the stages that ran provide it."""

    format: int
    versions: Mapping[str, str]
    inputs: str  # the hash of the datasets, studies and audits
    studies: Mapping[str, Analysis]
    audits: Mapping[str, Audit]
    waiting: Mapping[str, str]  # by study: the command that fetches its public database
    checks: CheckReport | None = field(metadata=NOT_IN_JSON)
    written: tuple[Path, ...] = field(metadata=NOT_IN_JSON)

    def parts(self) -> Parts:
        blocks: list[Block] = []
        if self.checks:
            errata = sum(len(dataset.errata) for dataset in self.checks.datasets)
            blocks.append(f"{len(self.checks.datasets)} datasets passed, with {errata} errata.")
        if self.studies:
            blocks += [
                pd.DataFrame(map(_headline, _headline_studies(self.studies))),
                NOT_INDEPENDENT,
            ]
            cells = sum(len(audit.cells) for audit in self.audits.values())
            agreeing = sum(audit.agreeing for audit in self.audits.values())
            blocks.append(f"{agreeing} of {cells} printed theoretical values are reproduced.")
        waiting = (f"{name} needs its data: {fetch}" for name, fetch in self.waiting.items())
        written = (f"Wrote {path}" for path in self.written)
        return {"finding": blocks, "waiting": "\n".join(waiting), "written": "\n".join(written)}


def run(
    out: str | Path = "out",
    *,
    figures: str | Path | None = None,
    archive: str | Path | None = None,
    stage: Stage | None = None,
) -> Run:
    """Check the archive, run every built-in study and audit, and write the main report.

    Files of an earlier run are removed if their inputs have changed since.

    Parameters
    ----------
    out : str or Path, default "out"
        The folder for ``checks.json``, ``parquet/``, ``results.json``, ``metrics.json`` and
        ``index.html``.
    figures : str or Path, optional
        A folder for the report's charts and tables as files.
    archive : str or Path, optional
        An archive whose datasets are included. Of the default archive, only the public databases
        are included, so that a report which is passed on holds no private tests.
    stage : {'check', 'parquet', 'refit', 'report'}, optional
        Write only this stage's files, for a pipeline runner such as DVC.

    Returns
    -------
    Run
        With the ``studies`` and ``audits`` by name, the ``checks``, and the paths ``written``.

    Raises
    ------
    CheckError
        If a dataset fails its checks.
    InputError
        If the run would overwrite a file that strutcal did not write.

    Examples
    --------
    >>> import strutcal, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in strutcal.run(folder, stage="check").written]
    ['checks.json']
    """
    if figures and stage not in (None, "report"):
        raise InputError(f"The stage {stage} draws no figures. The stage report does.")
    datasets = Catalog(archive)
    datasets.require_archive()
    if not datasets.is_named:
        datasets = datasets.published()
    outputs = Outputs(user_path(out), user_path(figures) if figures else None, datasets)
    names = [name for each in ([stage] if stage else _FILES) for name in _FILES[each]]
    outputs.refuse_to_overwrite(names)
    outputs.discard(only_stale=True)

    with _checking(outputs, names) as checked:
        studies, waiting = _studies(datasets) if RESULTS in names or PAGE in names else ({}, {})
        audits = {audit.name: audit for audit in (run_audits() if studies else ())}
        if PAGE in names:
            start_bundle()  # by now the checks are done with the second core
        summaries = papers() if PAGE in names else []
        checks = checked()

    written = [outputs.folder / name for name in names] + [*filter(None, [outputs.figures])]
    found = Run(
        FORMAT, versions(), outputs.results_hash, studies, audits, waiting, checks, tuple(written)
    )
    documents = {
        CHECKS: checks and {"format": FORMAT, "inputs": outputs.data_hash, **checks.to_dict()},
        RESULTS: found,
        METRICS: {a.name: _metrics(a) for a in _headline_studies(studies)},
    }
    for name in documents.keys() & names:
        write_text(outputs.folder / name, to_json(documents[name]) + "\n")

    if checks and PAGE in names:
        from strutcal.reports.content import main
        from strutcal.reports.writing import write_page

        page = main.page(summaries, [*studies.values()], [*audits.values()], checks, waiting)
        write_page(page, outputs.folder / PAGE, outputs.figures, OWNER, inputs=outputs.results_hash)
    return found


@contextmanager
def _checking(outputs: Outputs, names: list[str]) -> Iterator[Callable[[], CheckReport | None]]:
    """Yield a function that returns the report of the checks, or raises if they failed.

    Loading Great Expectations takes as long as all the refits, so a whole run does both at once.
    """
    if names == _FILES["refit"]:
        yield lambda: None
        return

    def passed(report: CheckReport) -> CheckReport:
        if not report.ok:
            outputs.discard(only_stale=False)
        report.require_ok()
        return report

    call = partial(check_all, outputs.datasets)
    if PARQUET in names:
        call = partial(check_and_store, outputs.folder / PARQUET, outputs.datasets)
    if not {PARQUET, PAGE} <= {*names} or "great_expectations" in sys.modules:
        report = passed(call())
        yield lambda: report
        return
    with meanwhile(call) as result:
        try:
            yield lambda: passed(result())
        except StrutcalError:
            passed(result())  # a failed check is the likely cause, and has the better message
            raise


def _studies(datasets: Catalog) -> tuple[dict[str, Analysis], dict[str, str]]:
    """Run the studies whose data is present. For the others, give the command to fetch it."""
    found, waiting = {}, {}
    archive_flag = " --archive FOLDER" if datasets.is_named else ""  # results hold no local path
    for name, path in built_in_studies().items():
        study, tests = Study.read(path), None
        if study.data in public_descriptors():
            if not datasets.get(study.data):
                waiting[name] = f"strutcal fetch {study.data}{archive_flag}"
                continue
            tests = open_tests(StudyContext(study, name).changed(archive=str(datasets.archive)))
        found[name] = analyse(
            StudyContext(study, name, path.parent, tests), command=f"strutcal fit {name}"
        )
    return found, waiting


def _headline_studies(studies: Mapping[str, Analysis]) -> list[Analysis]:
    return [a for paper in PAPERS for a in studies.values() if a.headline and a.source == paper]


def _headline(analysis: Analysis) -> dict[str, str]:
    c = analysis.coefficients[str(analysis.headline)]
    unit = "" if c.unit in (None, "1") else f", {c.unit}"
    return {
        "study": analysis.name,
        "coefficient": f"{analysis.headline}{unit}",
        "published": f"{c.published:,g}",
        "refitted": figure(c.estimate, c.stderr),
        "95 % interval": range_text(c.interval, c.stderr),
        "the refit is": ", ".join(weaknesses(analysis, c)) or "–",
    }


def _metrics(analysis: Analysis) -> dict[str, float | None]:
    c = analysis.coefficients[str(analysis.headline)]
    ratio = {"ratio_mean": analysis.ratio.mean, "ratio_cov": analysis.ratio.cov}
    return {str(analysis.headline): c.estimate, "stderr": c.stderr, **ratio}
