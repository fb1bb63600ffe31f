"""Every public name is documented, its examples run, and editors and the help see every option."""

import doctest
import inspect
import re
import runpy
import tomllib
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import strutcal
from strutcal.data.merging.options import MergeOptions
from strutcal.data.options import Task, options_of
from strutcal.data.schema.read_options import ReadOptions
from strutcal.pipelines.study import FACTOR_OPTIONS, PROPOSAL_OPTIONS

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


def test_every_option_has_a_title_and_a_task():
    for options in (FACTOR_OPTIONS, PROPOSAL_OPTIONS, options_of(ReadOptions, MergeOptions)):
        for name, field in options.items():
            assert field.title, name
            assert field.json_schema_extra["task"] in list(Task), name


def test_the_version_is_the_project_s():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert strutcal.__version__ == project["version"]
