"""Write the parts of the manual that come from the theories' own statements."""

from collections import Counter
from pathlib import Path

import pandas as pd

from strutcal.calibration.evaluation import Description, describe
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theory import PAPERS, TODAYS_RULES
from strutcal.data.files import write_text

DOCS = Path(__file__).parent / "reference"
MARK = "<!-- Written by docs/make_theories.py, from here to the next such line. -->"
ELASTIC = tuple(f"{reason}." for reason in elastic("s").values())  # the page says it once
Groups = dict[str, list[Description]]


def escaped(text: str) -> str:
    return text.replace("|", r"\|").replace("*", r"\*")


def link(theory: Description) -> str:
    return f"[{theory.name}](theory-reference.md#{theory.name})"


def overview(groups: Groups) -> str:
    rules = [
        f"| {link(t)} | {t.title.split(', by ')[0]} | {t.source} |" for t in groups[TODAYS_RULES]
    ]
    papers = [f"| {paper} | {', '.join(map(link, groups[paper]))} |" for paper in PAPERS]
    heads = (
        "| Rule | Gives | Edition and clause |\n|---|---|---|",
        "| Paper | Theories |\n|---|---|",
    )
    return "\n".join([heads[0], *rules, "", heads[1], *papers])


def symbols(table: pd.DataFrame) -> list[tuple[str, str]]:
    """Each symbol's name, and its statement in full."""

    def stated(name: str, meaning: str, such_as: str, default: str = "") -> tuple[str, str]:
        full = f"`{name}={default}` {meaning}" if default else f"`{name}` {meaning}"
        return name, f"{full} [{such_as}]" if such_as else full

    return [stated(*row) for row in table.itertuples(index=False)]


def section(theory: Description, common: set[str], notes: dict[str, int]) -> str:
    """A symbol or a sentence that the group shares is only referred to."""
    inputs = symbols(theory.inputs)
    remarks = (*theory.assumptions, *theory.limits)
    shared = sorted(notes[remark] for remark in remarks if remark in notes)
    own = [remark for remark in remarks if remark not in notes and not remark.endswith(ELASTIC)]
    facts = [
        "In: " + "; ".join(f"`{name}`" if full in common else full for name, full in inputs),
        "Out: " + "; ".join(full for _, full in symbols(theory.outputs)),
        f"To refit: `{' '.join(theory.coefficients)}`" if theory.coefficients else "",
        " ".join([*own, f"See note {', '.join(map(str, shared))}." if shared else ""]).strip(),
        f"Checks: {theory.checked_against}.",
    ]
    head = [f"### {theory.name}", f"{theory.title} ({theory.source})."]
    lines = [*head, f"```math\n{theory.equation}\n```", *(f"- {escaped(f)}" for f in facts if f)]
    return "\n".join(lines)


def chapter(group: str, theories: list[Description]) -> str:
    uses = Counter(symbol for theory in theories for symbol in symbols(theory.inputs))
    common = dict(symbol for symbol, count in reversed(uses.most_common()) if count > 1)
    said = Counter(remark for t in theories for remark in (*t.assumptions, *t.limits))
    repeated = [text for text, count in said.items() if count > 1 and not text.endswith(ELASTIC)]
    notes = {text: number for number, text in enumerate(repeated, 1)}
    parts = [
        f"## {group}",
        escaped(f"Shared symbols: {'; '.join(sorted(common.values(), key=str.lower))}."),
        "\n".join(f"{number}. {escaped(text)}" for text, number in notes.items()),
        *(section(theory, set(common.values()), notes) for theory in theories),
    ]
    return "\n\n".join(filter(None, parts))


def reference(groups: Groups) -> str:
    return "\n\n".join(chapter(group, theories) for group, theories in groups.items())


def pages() -> dict[Path, str]:
    theories = [describe(theory) for theory in catalogue().values()]
    groups = {g: [t for t in theories if t.group == g] for g in (TODAYS_RULES, *PAPERS)}
    written = {
        DOCS / "theories.md": overview(groups),
        DOCS / "theory-reference.md": reference(groups),
    }
    for path, text in written.items():
        before, _, after = path.read_text("utf-8").split(MARK)
        written[path] = f"{before}{MARK}\n\n{text}\n\n{MARK}{after}"
    return written


if __name__ == "__main__":
    for page, content in pages().items():
        write_text(page, content)
