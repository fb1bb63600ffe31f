"""Write docs/reference/notices.md from the code: python docs/make_notices.py"""

import importlib
import pkgutil
import re
from pathlib import Path

from strutcal.data.files import write_text
from strutcal.data.notices import Kind

HEAD = """\
# Notices

A notice has a stable `code`, a `level` (`warning` or `note`) and a `message`, and stands in the
JSON under `notices`. Let a program decide by the code: the wording may change. `warnings` and
`notes` hold the same messages as plain text. The findings of `check` are in
[checks](../how-to/checks.md).

| Code | Level | Says |
|---|---|---|
"""


def kinds() -> list[Kind]:
    found: dict[str, Kind] = {}
    for floor in ("data", "calibration", "reports", "pipelines"):
        package = importlib.import_module(f"strutcal.{floor}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for kind in vars(importlib.import_module(module.name)).values():
                if isinstance(kind, Kind):
                    found.setdefault(kind.code, kind)
    return [found[code] for code in sorted(found)]


def _meaning(kind: Kind) -> str:
    named = re.sub(r"\{(\w+)[^}]*\}", r"*\1*", kind.about or kind.wording).replace("**", "")
    return re.split(r"(?<=\.) ", named)[0].replace("|", r"\|")


def pages() -> dict[Path, str]:
    rows = (f"| `{k.code}` | {k.level} | {_meaning(k)} |\n" for k in kinds())
    return {Path(__file__).parent / "reference" / "notices.md": HEAD + "".join(rows)}


if __name__ == "__main__":
    for page, content in pages().items():
        write_text(page, content)
