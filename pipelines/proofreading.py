"""Proofreading a table against the page from which it was read."""

from pathlib import Path
from typing import Any

from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import InputError
from strutcal.data.files import output_path
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.proofs import proof_of
from strutcal.reports.office import is_office_file


def proofread(
    data: str | Path, report: str | Path, *, archive: str | Path | None = None, **reading: Any
) -> CheckReport:
    r"""Check a table, and write a page that shows it as printed beside the cells that were read.

    Doubtful cells are marked. A cell that is corrected on the page becomes an erratum, to be
    pasted into the dataset's descriptor.

    Parameters
    ----------
    data : str or pathlib.Path
        A PDF, Word, HTML or LaTeX file, or a dataset that was added from one. Only a PDF has a
        picture of its table.
    report : str or pathlib.Path
        The HTML file to write.
    archive : str or pathlib.Path, optional
        The folder of your archive, as for `load`.
    **reading
        Options that choose the table, or overrule what is detected in the file.

    Returns
    -------
    CheckReport
        As from `check`.

    Raises
    ------
    InputError
        If the table cannot be read, or the page would replace a file that strutcal did not write.

    Examples
    --------
    >>> import pathlib, tempfile, strutcal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     source = pathlib.Path(folder, "table.tex")
    ...     _ = source.write_text("id & P (kN) \\\\\n A1 & 570 \\\\\n A2 & 701 \\\\\n")
    ...     strutcal.proofread(source, pathlib.Path(folder, "proof.html")).ok
    True
    """
    if is_office_file(report):
        raise InputError(f"Cannot write {report}: a proof is a page. Give a name ending in .html.")
    from strutcal.reports.writing import write_proof  # here, so that a fit loads no charts

    target = output_path(report, sources=[data])
    proof = proof_of(data, ReadOptions.checked(reading, "proofread"), archive)
    write_proof(proof, target)
    return proof.report
