"""Write the stubs from which editors learn the keywords of the public functions.

Those keywords are made from the option models at run time, which static analysis cannot follow.
"""

import inspect
import re
import textwrap
from pathlib import Path

from strutcal import data, pipelines
from strutcal.data import keywords as data_keywords
from strutcal.data.options import type_name
from strutcal.pipelines import keywords as pipeline_keywords

ROOT = Path(__file__).parents[1]
HEADER = "# Written by docs/make_stubs.py. Do not edit.\n# ruff: noqa\n# fmt: off\n"
IMPORTS = {
    "collections.abc": ["Callable", "Iterable", "Mapping", "Sequence"],
    "pathlib": ["Path"],
    "typing": ["Any", "Literal"],
    "pandas": ["DataFrame"],
    "strutcal.calibration": ["Analysis"],
    "strutcal.data": ["CheckReport", "Exported", "Merged"],
    "strutcal.data.table": ["Table"],
}


def definition(name, function):
    signature, lines = inspect.signature(function), [f"def {name}("]
    for parameter in signature.parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "    *," not in lines:
            lines.append("    *,")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        lines.append(f"    {parameter.name}: {type_name(parameter.annotation)}{default},")
    lines.append(f") -> {type_name(signature.return_annotation)}:")
    docstring = inspect.getdoc(function).replace("\\", "\\\\")
    return "\n".join([*lines, textwrap.indent(f'"""{docstring}\n"""', "    ")])


def stub(package, module):
    names = [name for name in package.__all__ if name in vars(module)]
    body = "\n\n".join(definition(name, getattr(module, name)) for name in names)
    used = set(re.findall(r"\w+", re.sub(r'(?s)""".*?"""', "", body)))
    imports = [
        f"from {source} import {', '.join(wanted)}"
        for source, offered in IMPORTS.items()
        if (wanted := [name for name in offered if name in used])
    ]
    return "\n".join([HEADER, *imports, "", body, ""])


def stubs():
    """The text that each stub should have, by its path."""
    return {
        ROOT / "data/keywords.pyi": stub(data, data_keywords),
        ROOT / "pipelines/keywords.pyi": stub(pipelines, pipeline_keywords),
    }


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, encoding="utf-8", newline="\n")
