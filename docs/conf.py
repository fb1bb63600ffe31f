"""Sphinx settings for the manual: sphinx-build -W docs build/manual

The pages are plain Markdown. What only the site needs is added as they are read: the navigation,
the commands' help and the docstrings. Equations become MathML, so no page makes an outside request.
"""

import re
from importlib import import_module
from importlib.metadata import version as installed_version
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator
from typer.main import get_command
from typer.testing import CliRunner

import strutcal
from strutcal.pipelines.cli import app as command_line
from strutcal.reports.typesetting.mathml import from_latex

project = "strutcal"
release = installed_version("strutcal")
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
smartquotes = False  # it would turn the two hyphens of a flag into a dash
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300

autodoc_typehints = "none"  # the docstrings give the types
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"strutcal {release}"
html_math_renderer = "mathml"
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["manual.css"]

README = Path(__file__).parents[1] / "README.md"
API_SECTIONS = {
    "pipelines": "Analyses",
    "data": "Data",
    "reports": "Reports and charts",
    "calibration": "Results and FORM",
}


def toctree(pages: list[str], *options: str) -> str:
    return "\n".join(["\n```{toctree}", *options, *pages, "```\n"])


def home_page(index: str) -> str:
    """The README's opening, then the index with each of its lists as a part of the navigation."""
    _, *parts = index.split("\n## ")
    page = README.read_text("utf-8").split("\n## ")[0]
    for part in parts:
        pages = re.findall(r"\]\((.+?)\.\w+\)", part)
        page += f"\n## {part}" + toctree(pages, ":hidden:", f":caption: {part.splitlines()[0]}")
    return page


def commands() -> str:
    def section(name: str) -> str:
        shown = CliRunner().invoke(
            command_line,
            [name, "--help"],
            prog_name="strutcal",
            terminal_width=84,
            catch_exceptions=False,
        )
        return f"\n## strutcal {name}\n\n```text\n{shown.output}```\n"

    return "".join(map(section, get_command(command_line).commands))


def api() -> str:
    text = ""
    for package, title in API_SECTIONS.items():
        text += f"\n## {title}\n\n```{{eval-rst}}\n.. currentmodule:: strutcal\n"
        names = set(strutcal.__all__) & set(import_module(f"strutcal.{package}").__all__)
        for name in sorted(names, key=str.swapcase):  # functions before classes
            if isinstance(getattr(strutcal, name), type):
                text += f"\n.. autoclass:: {name}\n"
            else:
                text += f"\n.. autofunction:: {name}\n"
        text += "```\n"
    return text


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    text = source[0].replace("](../README.md)", "](index.md)")
    if name == "index":
        text = home_page(text)
    elif name == "reference/commands":
        text += commands()
    elif name == "reference/api":
        text += api()
    elif name == "reference/theories":
        text += toctree(["papers/*"], ":hidden:", ":glob:")
    source[0] = text


def write_math(writer: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    parts = from_latex(node.astext()).expressions
    math = "".join(f"<math>{''.join(pieces)}</math>" for pieces in parts)
    is_block = isinstance(node, nodes.math_block)
    writer.body.append(f'<div class="equation">{math}</div>' if is_block else math)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
    app.connect("source-read", complete_page)
