"""The main job: check the archive, write its Parquet, carry out every study, write the report."""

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
from strutcal.data.errors import InputError, StrutcalError, did_you_mean, listed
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
    """What `results.json` holds, as far as the stages that ran have found it."""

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
            blocks.append(f"{agreeing} of {cells} checked theoretical values recompute.")
        waiting = (f"{name} waits for its data: {fetch}" for name, fetch in self.waiting.items())
        written = (f"Wrote {path}" for path in self.written)
        return {"finding": blocks, "waiting": "\n".join(waiting), "written": "\n".join(written)}


def run(
    out: str | Path = "out",
    *,
    figures: str | Path | None = None,
    archive: str | Path | None = None,
    stage: Stage | None = None,
) -> Run:
    """Write `checks.json`, `parquet/`, `results.json`, `metrics.json` and `index.html` in `out`.

    `stage` writes that stage's files alone, for a pipeline runner such as DVC. Whatever the stage,
    files of an earlier run whose inputs have changed since are removed.

    Your own datasets join only if their archive is named. The default archive gives its fetched
    databases alone, so that a report which is passed on holds no private tests.
    """
    stages = _stages(stage, figures)
    datasets = Catalog(archive)
    datasets.require_archive()
    if not datasets.is_named:
        datasets = datasets.published()
    outputs = Outputs(user_path(out), user_path(figures) if figures else None, datasets)
    names = [name for stage in stages for name in _FILES[stage]]
    outputs.require_room(names)
    outputs.discard(only_stale=True)

    with _checking(outputs, names) as checked:
        studies, waiting = _studies(datasets) if RESULTS in names or PAGE in names else ({}, {})
        audits = {audit.name: audit for audit in (run_audits() if studies else ())}
        if PAGE in names:
            start_bundle()  # by now the checks are done with the second core
        accounts = papers() if PAGE in names else []
        checks = checked()

    written = [outputs.folder / name for name in names] + [*filter(None, [outputs.figures])]
    found = Run(
        FORMAT, versions(), outputs.of_results, studies, audits, waiting, checks, tuple(written)
    )
    documents = {
        CHECKS: checks and {"format": FORMAT, "inputs": outputs.of_data, **checks.to_dict()},
        RESULTS: found,
        METRICS: {a.name: _metrics(a) for a in _headline_studies(studies)},
    }
    for name in documents.keys() & names:
        write_text(outputs.folder / name, to_json(documents[name]) + "\n")

    if checks and PAGE in names:
        from strutcal.reports.content import main
        from strutcal.reports.writing import write_page

        page = main.page(accounts, [*studies.values()], [*audits.values()], checks, waiting)
        write_page(page, outputs.folder / PAGE, outputs.figures, OWNER, inputs=outputs.of_results)
    return found


def _stages(stage: Stage | None, figures: str | Path | None) -> list[Stage]:
    if stage is None:
        return [*_FILES]
    if stage not in _FILES:
        hint = did_you_mean(str(stage), _FILES) or f" The stages are {listed(_FILES)}."
        raise InputError(f"There is no stage {stage}.{hint}")
    if figures and stage != "report":
        raise InputError(f"The stage {stage} draws no figures. The stage report does.")
    return [stage]


@contextmanager
def _checking(outputs: Outputs, names: list[str]) -> Iterator[Callable[[], CheckReport | None]]:
    """Yields what gives the report of the checks, or raises if they failed.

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
            passed(result())  # a failed check is the likely cause, and says more
            raise


def _studies(datasets: Catalog) -> tuple[dict[str, Analysis], dict[str, str]]:
    """Those whose data is there, and for each of the others the command that brings it."""
    found, waiting = {}, {}
    archive_flag = " --archive FOLDER" if datasets.is_named else ""  # results hold no local path
    for name, path in built_in_studies().items():
        study, tests = Study.read(path), None
        if study.data in public_descriptors():
            if not datasets.get(study.data):
                waiting[name] = f"strutcal fetch {study.data}{archive_flag}"
                continue
            tests = open_tests(
                StudyContext(study.model_copy(update={"archive": str(datasets.archive)}), name)
            )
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
