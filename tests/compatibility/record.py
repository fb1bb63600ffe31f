"""Record what a release stores and answers: `python record.py FOLDER`, with that release installed.

All tests in the archive are synthetic. Every later release is held to the record.
"""

import contextlib
import importlib
import inspect
import io
import json
import os
import re
import shlex
import shutil
import sys
import tempfile
import typing
from pathlib import Path

import typer

from strutcal.pipelines.cli import app, main

EXAMPLES = Path(__file__).parents[2] / "examples"
SHEAR = "shear --archive archive --formula 'V ~ k * (100*rho*fc)^a * b * d'"
BEAMS = "winter-beams --formula 'P_test ~ P_calc'"
STRUTS = "A_mm2;fy_MPa;P_kN;year\n120;235;27,1;2004\n180;275;51,0;2004\n240;355;83,9;2011\n"
MORE_STRUTS = "A_mm2,fy_MPa,P_kN\n180,275,51.0\n300,355,101.2\n150,460,70.4\n"
CODE_TABLE = "Source,k\nLab A,0.30\nLab B,0.28\n"
WRITING = [
    "add shear-tests.csv --name shear --archive archive",
    "add struts.csv --name struts --archive archive",
    f"fit {SHEAR} --group Source --published a=1/3 --where 'fc < 70' --save-study sources.toml",
    f"fit {SHEAR} --robust --bounds a=0:1 --weights 1/d --save-study robust.toml",
    f"factor {SHEAR} --method en1990-d8 --cov fc=0.12 --group Source --save-study subsets.toml",
    "merge struts more-struts.csv --name all-struts --drop-repeats --archive archive",
    "add --query 'FROM shear WHERE d >= 400' --name deep --archive archive",
    f"fit {SHEAR} --lab Source --scatter d --censored 'V > 300' --save-study labs.toml",
    f"fit {SHEAR} --by Source --shared a --published a=1/3 --published-table code-table.csv "
    "--save-study categories.toml",
    f"propose {SHEAR} --lab Source --method en1990-d8 --cov fc=0.15 --gamma 1.5 "
    "--published k=0.3 a=0.333 --save-study ballot.toml",
]
ASKING = [
    "list --archive archive",
    "show shear --archive archive --limit 3",
    "show struts --archive archive",
    "check shear --archive archive",
    "query 'SELECT Source, max(V) AS V FROM shear GROUP BY ALL ORDER BY ALL' --archive archive",
    "theory winter-effective-width b=200mm t=1mm E=200GPa s=350MPa",
    "fit sources.toml",
    "fit robust.toml",
    "factor subsets.toml",
    "fit shear.toml",
    "compare shear.toml",
    "fit struts --archive archive --formula 'P_kN ~ k*A_mm2*fy_MPa/1000'",
    "fit struts.csv --formula 'P_kN ~ k*A_mm2*fy_MPa/1000'",
    "factor winter-beams --method en1990-d7 --column f_y --distribution lognormal",
    f"factor {BEAMS} --method aisi --phi 0.9",
    f"factor {BEAMS} --method form --target-beta 3",
    "fit winter-effective-width",
    "fit trayer-march-wrinkling",
    "fit haaijer-shear-modulus",
    "show all-struts --archive archive",
    "show deep --archive archive --limit 3",
    "merge shear deep --name both --archive archive",
    "remove deep --archive archive",
    "fit labs.toml",
    "fit categories.toml",
    f"factor {SHEAR} --lab Source --method aisi",
    f"factor {SHEAR} --by 'd > 400' --method en1990-d8 --cov fc=0.15",
    "factor shear --archive archive --column fc --method en14358",
    "propose ballot.toml",
    f"propose {SHEAR} --method aisi",
    f"propose {SHEAR} --method aisi --phi 0.8 --by 'd > 400' --shared a",
    f"propose {SHEAR} --method form --target-beta 3",
]
COMMANDS = [
    *("run", "list", "show", "check", "query", "add", "export", "fetch", "merge", "remove"),
    *("theory", "fit", "compare", "factor", "propose"),
]


def printed(command):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        main(shlex.split(command))
    return out.getvalue()


def answer(release, command, scratch):
    """Asked in a copy of the release's folder, since some commands change the archive."""
    with contextlib.chdir(shutil.copytree(release, scratch)):
        return json.loads(printed(f"{command} --json"))


def flags(command):
    """From the command itself, since its help hides some."""
    found = typer.main.get_command(app).commands[command]
    parameters = found.get_params(typer.Context(found))
    return sorted(flag for parameter in parameters for flag in parameter.opts if flag[:2] == "--")


def arguments():
    """Of each public function; a class is only named."""
    found = {}
    for floor in ("data", "calibration", "reports", "pipelines"):
        package = importlib.import_module(f"strutcal.{floor}")
        for name in package.__all__:
            member = getattr(package, name)
            found[f"{floor}.{name}"] = [*keywords(member)] if inspect.isfunction(member) else []
    return found


def keywords(function):
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind != parameter.VAR_KEYWORD:
            yield name
        elif typing.get_origin(parameter.annotation) is typing.Unpack:
            yield from typing.get_args(parameter.annotation)[0].__annotations__


def notice_codes():
    page = (EXAMPLES.parent / "docs" / "reference" / "notices.md").read_text("utf-8")
    return re.findall(r"(?m)^\| `([\w-]+)` \|", page)


def record(folder):
    folder.mkdir()
    os.chdir(folder)
    for name in ("shear-tests.csv", "shear.toml"):
        shutil.copy(EXAMPLES / name, name)
    tables = {"struts": STRUTS, "more-struts": MORE_STRUTS, "code-table": CODE_TABLE}
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    for command in WRITING:
        printed(command)
    with tempfile.TemporaryDirectory() as scratch:
        answers = {
            command: answer(folder, command, Path(scratch, str(place)))
            for place, command in enumerate(ASKING)
        }
    lines = (f"{json.dumps(command)}: {json.dumps(found)}" for command, found in answers.items())
    Path("answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    surface = {"flags": {command: flags(command) for command in COMMANDS}, "names": arguments()}
    surface["notices"] = notice_codes()
    Path("surface.json").write_text(json.dumps(surface) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
