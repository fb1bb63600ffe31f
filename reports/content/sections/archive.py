"""The data-quality checks of the archive, and its errata."""

import pandas as pd

from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import counted
from strutcal.data.notices import without_hint
from strutcal.reports.parts import Conclusion, Details, Notes, Part, ReportTable, View
from strutcal.reports.wording import as_given, errata_text


def summary(checks: CheckReport) -> str:
    errata = sum(len(dataset.errata) for dataset in checks.datasets)
    return f"{counted(len(checks.datasets), 'dataset')}, with {errata_text(errata)}"


def view(checks: CheckReport) -> View:
    datasets = pd.DataFrame(
        {
            "dataset": d.name,
            "contents": d.title,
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
            "corrected": "unknown" if e.corrected is None else as_given(e.corrected),
            "type of error": e.slip,
            "evidence": e.evidence,
        }
        for d in checks.datasets
        for e in d.errata
    )
    passed = sum(d.ok for d in checks.datasets)
    rules = sum(d.checks for d in checks.datasets)
    parts: list[Part] = [
        Conclusion(
            f"{passed:,} of {counted(len(datasets), 'dataset')} passed "
            f"{counted(rules, 'check')} in total. They have {errata_text(len(errata))}."
        ),
        "Each table is kept as it was printed. A wrong cell is never overwritten: an erratum gives "
        "the correct value and the evidence. If the value cannot be recovered, it is missing.",
        Notes("Failures", [without_hint(str(f)) for f in checks.failures], warning=True),
        Notes("Warnings", [without_hint(str(w)) for w in checks.warnings], warning=True),
        Details([ReportTable("datasets", datasets)], "The datasets and their checks", is_open=True),
    ]
    if len(errata):
        title = f"The {errata_text(len(errata))}, with the evidence"
        parts.append(Details([ReportTable("errata", errata)], title))
    return View(parts, "Data quality checks", "data quality", "The archive", "Checks")
