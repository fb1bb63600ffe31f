"""The data-quality checks of the archive, and its errata."""

import pandas as pd

from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import counted
from strutcal.reports.parts import Conclusion, Details, Notes, Part, ReportTable, View
from strutcal.reports.wording import as_given, errata_text


def summary(checks: CheckReport) -> str:
    errata = sum(len(dataset.errata) for dataset in checks.datasets)
    return f"{counted(len(checks.datasets), 'dataset')}, with {errata_text(errata)}"


def view(checks: CheckReport) -> View:
    datasets = pd.DataFrame(
        {
            "dataset": d.name,
            "holds": d.title,
            "kind": d.kind,
            "rows": d.rows,
            "checks": d.checks,
            "errata": len(d.errata),
            "result": "passed" if d.ok else "failed",
        }
        for d in checks.datasets
    )
    errata = pd.DataFrame(
        {
            "dataset": d.name,
            "cell": f"{e.label}: {e.column}",
            "printed": e.printed,
            "corrected": "unsettled" if e.corrected is None else as_given(e.corrected),
            "slip": e.slip,
            "evidence": e.evidence,
        }
        for d in checks.datasets
        for e in d.errata
    )
    passed = sum(d.ok for d in checks.datasets)
    rules = sum(d.checks for d in checks.datasets)
    parts: list[Part] = [
        Conclusion(
            f"{passed:,} of {counted(len(datasets), 'dataset')} passed, on "
            f"{counted(rules, 'check')} in all, with {errata_text(len(errata))}."
        ),
        "Each table is kept as it was printed. A wrong cell is never overwritten: an erratum says "
        "what it should be and why, and a cell that cannot be settled counts as missing.",
        Notes("Failures", [*map(str, checks.failures)], warning=True),
        Notes("Warnings", [*map(str, checks.warnings)], warning=True),
        Details([ReportTable("datasets", datasets)], "The datasets and their checks", is_open=True),
    ]
    if len(errata):
        parts.append(
            Details(
                [ReportTable("errata", errata)],
                f"The {errata_text(len(errata))}, with the evidence",
            )
        )
    return View(parts, "Checks of the data", "data quality", "The archive", "Checks")
