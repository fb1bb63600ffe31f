"""What earlier releases stored still opens, and what programs asked of them is still answered."""

import json
import re
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = sorted(HERE.glob("release-*"))
RECORDER = runpy.run_path(str(HERE / "record.py"))
# Wording may change, and so may what is said or listed; the key must stay.
OPEN_ENDED = {"warnings", "notes", "reading_notes", "assumptions", "versions", "study", "notices"}
# Text that programs match on.
EXACT = {"name", "unit", "symbol", "method", "errors", "data_sha256", "group", "rows", "specimens"}
# Wrong results that have been corrected, as the changelog lists them: patterns of "command: path".
CORRECTED_AFTER = {
    "release-0.1.0": (
        "fit haaijer-shear-modulus: ",  # the lower bound of specimen D6
        "fit winter-effective-width: indirect",
        r"\.toml: (factors\.0\.result\.)?(headline\.|steps\.\d+\.)?interval\.",  # now with refits
        r"--method form .*confirmed",
        "fit struts.csv .*data_sha256",  # P_kN has a unit
    ),
    "release-0.2.0": (
        r"--method aisi.*\.confirmed$",  # now checked against the standard
        r"proposal\.(bands\.\d+\.(supported|beta|reaches)|limits\.)",  # now by the trend model
        # Errors allow for laboratories with slopes of their own.
        r"(shear\.toml|ballot\.toml|--lab ).*(\.(stderr|interval|intervals\.reml|degrees_of_freedom"
        r"|weak|agrees)\b(?<!ratio\.stderr)|correlations\.)",
    ),
}


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


def differences(old, new, path=()):
    key = next((step for step in reversed(path) if isinstance(step, str)), "")
    if key in OPEN_ENDED and type(old) is type(new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            yield from differences(value, new.get(name, "no such key"), (*path, name))
    elif isinstance(old, list) and isinstance(new, list):
        for place, (before, after) in enumerate(paired(old, new)):
            yield from differences(before, after, (*path, place))
    elif isinstance(old, str) and key not in EXACT:
        if not isinstance(new, str) or new == "no such key":
            yield path, old, new
    elif isinstance(old, float):
        # A factor's intervals are drawn along basis vectors whose signs depend on rounding errors.
        is_drawn = key in ("interval", "likelihood") and "coefficients" not in path
        if new != pytest.approx(old, rel=3e-3 if is_drawn else 1e-5, abs=1e-9):
            yield path, old, new
    elif new != old:
        yield path, old, new


def paired(old, new):
    """A list of named things may gain members."""
    for key in ("name", "symbol", "label"):
        if old and all(isinstance(item, dict) and key in item for item in old):
            namesakes = {o[key]: iter([n for n in new if n[key] == o[key]]) for o in old}
            return [(item, next(namesakes[item[key]], None)) for item in old]
    return zip(old, new, strict=True) if len(old) == len(new) else [(len(old), len(new))]


@pytest.mark.parametrize(
    ("release", "command"),
    [(release, command) for release in RELEASES for command in recorded(release, "answers")],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_release_s_commands_give_its_keys_and_numbers(release, command, tmp_path):
    as_released = " --meet standard" if command.startswith("propose") else ""
    answer = RECORDER["answer"](release, command + as_released, tmp_path / "user")
    corrected = [
        p for name, since in CORRECTED_AFTER.items() if name >= release.name for p in since
    ]
    changed = [
        f"{place} was {old!r}, is {new!r}"
        for path, old, new in differences(recorded(release, "answers")[command], answer)
        for place in [f"{command}: {'.'.join(map(str, path))}"]
        if new == "no such key" or not any(re.search(pattern, place) for pattern in corrected)
    ]
    assert changed == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_release_s_flags_names_and_arguments_remain(release):
    surface, arguments = recorded(release, "surface"), RECORDER["arguments"]()
    for command, flags in surface["flags"].items():
        assert set(flags) <= set(RECORDER["flags"](command)), command
    for name, taken in surface["names"].items():
        assert set(taken) <= set(arguments[name]), name
    assert set(surface.get("notices", ())) <= set(RECORDER["notice_codes"]())
