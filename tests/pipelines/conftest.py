import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from strutcal.pipelines.cli import main

ROOT = Path(__file__).parents[2]


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, but for a copy of the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STRUTCAL_ARCHIVE", raising=False)
    return tmp_path


@pytest.fixture
def strutcal(folder, capsys):
    """The command line, run in this process."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call


_RECORDER = """
import json, sys
with open("read.jsonl", "a", encoding="utf-8") as file:
    print(json.dumps(["strutcal", *sys.argv[1:]]), file=file)
"""


@dataclass
class Shell:
    name: str
    program: str
    folder: Path

    def read(self, commands):
        """The words that each command's program receives, when it is typed at the prompt."""
        (self.folder / "record.py").write_text(_RECORDER, encoding="utf-8")
        (self.folder / "read.jsonl").write_bytes(b"")
        python = Path(sys.executable)
        lines = [c.replace("strutcal", f"{python.name} -IS record.py", 1) for c in commands]
        path = f"{python.parent}{os.pathsep}{os.environ['PATH']}"
        for launch in self._launches(lines):
            subprocess.run(launch, cwd=self.folder, env=os.environ | {"PATH": path}, check=True)
        return list(map(json.loads, (self.folder / "read.jsonl").read_bytes().splitlines()))

    def _launches(self, lines):
        if self.name == "cmd":  # a batch file has other rules for %
            return [f'cmd /d /s /c "{line}"' for line in lines]
        script = self.folder / "typed.ps1"
        if self.name == "bash":
            script.write_text("\n".join(["set -H -o history", *lines]), encoding="utf-8")
            return [[self.program, script]]
        script.write_text("\n".join(lines), encoding="utf-8-sig")
        return [[self.program, "-NoProfile", "-ExecutionPolicy", "Bypass", "-File", script]]


@pytest.fixture(params=["cmd", "powershell", "pwsh"] if os.name == "nt" else ["bash", "pwsh"])
def shell(request, tmp_path):
    """Each of this system's shells that is installed."""
    program = shutil.which(request.param) or pytest.skip(f"{request.param} is not installed")
    name = request.param if request.param in ("bash", "cmd") else "PowerShell"
    return Shell(name, program, tmp_path)
