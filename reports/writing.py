"""Writing a page, and its charts and tables as files."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from strutcal.calibration.analysis import Analysis
from strutcal.data.errors import InputError
from strutcal.data.files import output_path, replacing, user_path, write_text
from strutcal.data.store.proofs import Proof
from strutcal.reports.content import study
from strutcal.reports.files.figures import write_figures
from strutcal.reports.html.bundle import start_bundle
from strutcal.reports.html.proof import render_proof
from strutcal.reports.html.rendering import render
from strutcal.reports.office import is_office_file, refuse_to_replace_other_work
from strutcal.reports.parts import View, unique_names
from strutcal.reports.workbook.marks import is_workbook

_PAGE_MARK = b'<script type="application/json" id="drawing">'  # in the pages of every release
_PROOF_MARK = b'<script type="module" id="proof">'


def write_report(
    analysis: Analysis, path: str | Path | None, *, figures: str | Path | None = None
) -> None:
    """Write a result as a self-contained HTML page, an Excel workbook or a Word document.

    Parameters
    ----------
    analysis : Analysis
        The result of `fit`, `compare`, `factor` or `propose`.
    path : str or pathlib.Path or None
        The file to write. A name that ends in ``.xlsx`` gives a workbook with live formulas, and
        ``.docx`` a Word document. With None, only the figures are written.
    figures : str or pathlib.Path, optional
        A folder for each chart as SVG, PDF and PNG, and each table as CSV and LaTeX.

    Raises
    ------
    InputError
        If a file cannot be written, or would replace one that strutcal did not write.

    Examples
    --------
    >>> import pathlib, tempfile, strutcal
    >>> result = strutcal.fit("examples/shear-tests.csv", "V ~ k * (100*rho*fc)^a * b * d")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "shear.html")
    ...     strutcal.write_report(result, path)
    ...     path.exists()
    True
    """
    # A study's data is a dataset's name or a file's.
    sources = [
        file for file in [user_path(analysis.provenance.study.get("data", ""))] if file.is_file()
    ]
    if path is not None and is_office_file(path):
        _write_office_file(analysis, output_path(path, sources=sources))
        path = None
    if path is not None:
        start_bundle()
    if path is not None or figures is not None:
        write_page(study.page(analysis), path, figures, analysis.name, sources=sources)


def _write_office_file(analysis: Analysis, path: Path) -> None:
    if is_workbook(path):
        from strutcal.reports.workbook.assembly import workbook_of

        content = workbook_of(analysis)
    else:
        from strutcal.reports.word import rendering

        content = rendering.render(study.page(analysis))
    refuse_to_replace_other_work(path)  # last, since it may have been saved meanwhile
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def write_page(
    page: View,
    path: str | Path | None,
    figures: str | Path | None,
    owner: str,
    *,
    sources: Sequence[Path] = (),
    inputs: str = "",
) -> None:
    """`owner` names the page in the folder of figures, where its older ones are removed."""
    names = unique_names([page])
    if path is not None:
        write_text(_page_path(path, sources), render(page, names, inputs))
    if figures is not None:
        write_figures(names, figures, owner, sources)


def write_proof(proof: Proof, path: Path) -> None:
    write_text(_page_path(path), render_proof(proof))


def _page_path(path: str | Path, sources: Sequence[Path] = ()) -> Path:
    target = output_path(path, sources=sources)
    if _holds_other_than_a_page(target):
        raise InputError(
            f"The report would overwrite {path}, which strutcal did not write. "
            "Give another name that ends in .html, or delete that file."
        )
    return target


def _holds_other_than_a_page(path: Path) -> bool:
    with suppress(OSError):
        content = path.read_bytes()
        return bool(content.strip()) and _PAGE_MARK not in content and _PROOF_MARK not in content
    return False
