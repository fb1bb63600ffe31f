"""What reproduces a report: the command or the study, the data's hash, and the versions."""

from collections.abc import Sequence

import pandas as pd

from strutcal.calibration.analysis import Analysis, Provenance
from strutcal.data.notices import without_hint
from strutcal.data.shells import spellings
from strutcal.reports.parts import Code, Details, Notes, Part, ReportSection, ReportTable, View

_TITLE = "Provenance"
_REPEATS = "This command reproduces the report:"


def of_study(analysis: Analysis) -> ReportSection:
    origin = analysis.provenance
    study = Code(origin.study_toml)
    parts: list[Part] = [
        f"The data is {origin.data}. The SHA-256 of its names, units and values is:",
        Code(origin.data_sha256),
        Notes("How the data was read", [*map(without_hint, analysis.table.notes)]),
    ]
    if origin.command:
        parts += [*_repeating(origin.command), Details([study], "The study file", printed=False)]
    else:
        parts += ["This study file reproduces the report from the same data:", study]
    return ReportSection([*parts, f"Random seed {origin.seed}. {_versions(origin)}"], _TITLE)


def of_run(analyses: Sequence[Analysis], headlines: ReportTable) -> View:
    cells = pd.DataFrame(
        {
            "study": a.name,
            "seed": a.provenance.seed,
            "SHA-256 of its data": a.provenance.data_sha256,
        }
        for a in analyses
    )
    parts: list[Part] = [_REPEATS, Code("strutcal run"), headlines]
    if analyses:
        caption = "For a report on one study: strutcal fit, compare or factor STUDY --report FILE."
        parts += [ReportTable("hashes", cells, caption), _versions(analyses[0].provenance)]
    return View(parts, _TITLE, "provenance", "Reproducing the report", _TITLE)


def _repeating(command: str | Sequence[str]) -> list[Part]:
    if isinstance(command, str):
        return [_REPEATS, Code(command)]
    (first, shells), *others = spellings(command).items()
    if not others:
        return [_REPEATS, Code(first)]
    parts: list[Part] = [f"This command reproduces the report, in {shells}:", Code(first)]
    for line, shells in others:
        parts += [f"In {shells}:", Code(line)]
    return parts


def _versions(origin: Provenance) -> str:
    return f"Made with {', '.join(f'{name} {v}' for name, v in origin.versions.items())}."
