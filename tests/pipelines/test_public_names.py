"""Every public name is documented, its examples run, and editors and the help see every option."""

import ast
import doctest
import inspect
import re
import runpy
import tomllib
from collections import Counter
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import strutcal
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.proposals.options import ProposalOptions
from strutcal.data.options import options_of
from strutcal.data.schema.read_options import ReadOptions

ROOT = Path(__file__).parents[2]
MEMBERS = {name: getattr(strutcal, name) for name in strutcal.__all__}
FUNCTIONS = [name for name, member in MEMBERS.items() if inspect.isfunction(member)]
CLASSES = [name for name in MEMBERS if name not in FUNCTIONS]


def documented(member, *sections):
    entries = [e for s in sections for e in NumpyDocString(inspect.getdoc(member))[s]]
    assert all(entry.desc for entry in entries)
    return [name.strip(" *\\") for entry in entries for name in entry.name.split(",")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_and_has_an_example(name):
    function = MEMBERS[name]
    signature, docstring = inspect.signature(function), NumpyDocString(inspect.getdoc(function))
    assert documented(function, "Parameters", "Other Parameters") == list(signature.parameters)
    assert docstring["Returns"] or signature.return_annotation is None
    assert any(">>>" in line for line in docstring["Examples"])


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_attributes_that_it_has(name):
    kind = MEMBERS[name]
    assert vars(kind)["__doc__"]
    listed = documented(kind, "Parameters", "Attributes")
    assert listed or issubclass(kind, Exception)
    declared = {key for base in kind.__mro__ for key in inspect.get_annotations(base)}
    assigned = re.findall(r"self\.(\w+)", inspect.getsource(kind))
    assert set(listed) <= {*declared, *dir(kind), *assigned}


@pytest.mark.parametrize("name", [n for n, m in MEMBERS.items() if ">>>" in (m.__doc__ or "")])
def test_the_examples_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    before = set(ROOT.iterdir())
    examples = doctest.DocTestParser().get_doctest(MEMBERS[name].__doc__, {}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples).failed == 0
    assert {path for path in set(ROOT.iterdir()) - before if path.name[0] != "."} == set()


def test_the_stubs_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "docs/make_stubs.py"))["stubs"]().items():
        assert path.read_text("utf-8") == text, "Run python docs/make_stubs.py."


@pytest.mark.parametrize("model", [FactorOptions, FitOptions, ProposalOptions, ReadOptions])
def test_every_field_of_an_option_model_is_declared_as_an_option(model):
    assert options_of(model).keys() == model.model_fields.keys()


def test_the_version_is_the_project_s():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert strutcal.__version__ == project["version"]


def test_no_two_classes_share_a_name():
    packages = ("data", "calibration", "reports", "pipelines")
    files = [file for package in packages for file in (ROOT / package).rglob("*.py")]
    nodes = (node for file in files for node in ast.parse(file.read_text("utf-8")).body)
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []
