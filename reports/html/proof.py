"""The proofreading page: a printed table beside the cells that were read from it."""

from base64 import b64encode
from typing import Any

from strutcal.data.notices import without_hint
from strutcal.data.store.proofs import Proof
from strutcal.reports.html.rendering import template


def render_proof(proof: Proof) -> str:
    table, report = proof.table, proof.report
    warnings = [str(finding) for finding in (*report.failures, *report.warnings)]
    return template("proof.html").render(
        proof=proof,
        pictures=[(p.page, b64encode(p.png).decode("ascii")) for p in proof.facsimile.pictures],
        rows=_rows(proof),
        warnings=[without_hint(warning) for warning in warnings],
        notes=[without_hint(note) for note in table.notes],
    )


def _rows(proof: Proof) -> dict[int, list[dict[str, Any]]]:
    table = proof.table
    errata = {(erratum.row, erratum.column): erratum for erratum in table.errata}
    causes = {(cell.row, cell.column): cell.problem for cell in table.bad_cells}
    causes |= {(cell.row, cell.column): cell.cause for cell in table.doubts}
    texts = {column: table.text(column).fillna("") for column in table.frame.columns}
    texts |= {c: digits.combine_first(texts[c]) for c, digits in table.spellings.items()}
    return {
        row: [
            {
                "id": f"cell-{row}-{place}",
                "row": row,
                "column": column,
                "text": text[row],
                "erratum": errata.get((row, column)),
                "cause": "" if (row, column) in errata else causes.get((row, column), ""),
                "area": proof.facsimile.areas.get((row, column)),
                "evidence": proof.evidence(row, column),
            }
            for place, (column, text) in enumerate(texts.items())
        ]
        for row in table.frame.index
    }
