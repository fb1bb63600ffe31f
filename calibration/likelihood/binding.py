"""Binding of the options lab, censored, scatter and weights to the rows of a table."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.binding import cells_of
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.names.scope import same_but_for_case
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.data.errors import InputError, listed
from strutcal.data.reading.numerals import RUN_OUT
from strutcal.data.table import Table, as_text

CENSORED_MARKS = rf"(?i)1(\.0+)?|true|t|yes|y|ja|oui|[x*+>✓✔→]|->|{RUN_OUT}"
_FAILURE_MARKS = (
    r"(?i)0(\.0+)?|false|f|no|n|nein|non|fail(ed|ure)?|fractured?|ruptured?|broken?|crack(ed)?"
    r"|uncensored|bruch|rompue?"
)
_NO_LABEL = re.compile(r"=.*|#[A-Z/0]+[!?]|Err:[0-9]+")  # a spreadsheet's formula or error
_LABORATORY_WORDS = re.compile(
    r"labs?|labor\w*|sources?|authors?|refs?|references?|researchers?|investigators?|study|papers?"
    r"|publications?|citation|series|batch|programm?e?|campaign|institut\w*|forscher|quelle"
    r"|autor\w*|auteurs?|fuente"
)
_CITATION = r"(?i)\bet\.? al\b|^[^\W\d]{3,}\D*\b(?:19|20)\d\d[a-z]?\W*$"


def bind_errors(
    table: Table,
    model: Model | None = None,
    *,
    lab: str | None = None,
    censored: str | None = None,
    scatter: str | None = None,
    weights: str | None = None,
) -> ErrorModel:
    """Each option names a column or an expression, which may use the model's named quantities."""
    labs, names = labs_of("lab", lab, table, model) if lab else (None, ())
    if len(names) == len(table.frame):
        raise InputError(
            f"Every test has its own {lab}, so the scatter between laboratories cannot be "
            "separated from that within them. Give --lab a column that several tests share."
        )
    sizes = positive("scatter", scatter, table, model) if scatter else None
    if sizes is not None and np.ptp(sizes) <= 1e-9 * sizes.max():
        raise InputError(
            f"All tests have the same {scatter}, so its effect on the scatter cannot be "
            "estimated. Leave out --scatter."
        )
    return ErrorModel(
        censored=_censored(censored, table, model)
        if censored
        else np.zeros(len(table.frame), bool),
        labs=labs,
        lab_names=names,
        weights=positive("weights", weights, table, model) if weights else None,
        scatter_input=sizes,
    )


def column_meant(text: str, table: Table, let: Collection[str] = ()) -> str | None:
    """The column that an option names, unless the option is an expression."""
    name = text if text in table.frame else text.strip().removeprefix("`").removesuffix("`")
    if name in let:
        return None
    name = table.column_named(name)
    alike = [name] if name in table.frame else same_but_for_case(name, table.frame.columns)
    return alike[0] if len(alike) == 1 else None


def written_labels(text: str, table: Table, let: Collection[str] = ()) -> "pd.Series[str] | None":
    """The cells as they were written, where `text` names a column whose numbers may be labels."""
    name = column_meant(text, table, let)
    if name is None or not table.is_numeric(name) or table.is_quantity(name):
        return None
    unread = [cell.text for cell in table.bad_cells if cell.column == name]
    if any(map(_NO_LABEL.fullmatch, unread)) or not (unread or name in table.spellings):
        return None
    return table.text(name)


def labels_of(option: str, text: str, table: Table, model: Model | None) -> "pd.Series[Any]":
    """Each row's label under an option. Labels are compared as text, so 1.1 and 1.10 differ."""
    written = written_labels(text, table, model.let if model else ())
    return cells_of(option, text, table, model) if written is None else written


def labs_of(
    option: str, text: str, table: Table, model: Model | None
) -> tuple[Indices, tuple[str, ...]]:
    """Each test's laboratory by number, and their names."""
    codes, names = pd.factorize(labels_of(option, text, table, model))
    if (blank := codes < 0).any():
        # The reader has seen whether the gaps lie below a name, and so whether filling is right.
        advice = " ".join(note for note in table.notes if text in note)
        raise InputError(
            f"{table.name}, {rows.named(table, blank)}: {text} names no laboratory. Write it on "
            f"every row, or leave those rows out with --where. {advice}".strip()
        )
    if len(names) < 2:
        raise InputError(
            f"All tests have the same {text}, so differences between laboratories cannot be "
            f"estimated. Leave out --{option}."
        )
    return codes, tuple(f"{name:.15g}" if isinstance(name, float) else str(name) for name in names)


def positive(option: str, text: str, table: Table, model: Model | None) -> Array:
    """The values of `weights` or of `scatter`."""
    return as_positive(cells_of(option, text, table, model), option, text, table)


def as_positive(cells: "pd.Series[Any]", option: str, text: str, table: Table) -> Array:
    what, wanted, remedy = "the weight", "numbers 1/σ²", "Give each test its 1/σ²"
    if option == "scatter":
        what, wanted = "the scatter's input", "positive numbers"
        remedy = "Give --scatter a positive quantity"
    if not pd.api.types.is_numeric_dtype(cells):
        raise InputError(f"--{option} {text}: this is text, where {wanted} are needed.")
    values = cells.to_numpy(dtype=float, na_value=np.nan)
    if (unusable := ~(np.isfinite(values) & (values > 0))).any():
        raise InputError(
            f"{table.name}, {rows.named(table, unusable)}: {what} {text} is missing or not "
            f"positive. {remedy}, or leave those rows out with --where."
        )
    return values


def laboratory_like_columns(table: Table, used: Collection[str] = ()) -> list[str]:
    """Columns whose name or cells suggest a laboratory, and whose values several tests share; then
    expressions for the first part of labels such as 18_3.
    """
    found, prefixes = [], []
    for name in table.frame.columns:
        words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
        named = any(map(_LABORATORY_WORDS.fullmatch, words))
        if name in used or (table.is_numeric(name) and not (named and _are_labels(table, name))):
            continue
        cells = table.frame[name].dropna()
        first = cells.head(200).astype("str")
        if named or first.str.contains(_CITATION).mean() > 0.5:
            if 2 <= cells.nunique() <= len(table.frame) / 2:
                found.append(name)
        elif name.isidentifier() and len(first) and first.str.fullmatch(r"[^_]+_\d+").all():
            count = cells.str.partition("_")[0].nunique()
            if 3 <= count <= len(table.frame) / 2:
                prefixes.append(f"before({name}, '_')")
    return found + prefixes


def _are_labels(table: Table, name: str) -> bool:
    return not table.units.get(name) and bool((table.frame[name].dropna() % 1 == 0).all())


def _censored(text: str, table: Table, model: Model | None) -> Mask:
    """The tests that `text` marks, and those whose result is written as a lower bound."""
    bounded = table.frame.index.isin([row for rows in table.lower_bounds.values() for row in rows])
    if column_meant(text, table) in table.lower_bounds:
        return bounded
    cells = labels_of("censored", text, table, model)
    # A blank, or a condition on a blank, means that the test ran to failure.
    words = as_text(cells).fillna("no").str.strip()
    is_censored = words.str.fullmatch(CENSORED_MARKS)
    if (unclear := ~(is_censored | words.str.fullmatch(_FAILURE_MARKS)).to_numpy()).any():
        mark = next(iter(words[is_censored]), "run-out")
        name = text if text.isidentifier() or text not in table.frame else f"`{text}`"
        example = "N >= 2e6" if pd.api.types.is_numeric_dtype(cells) else f'{name} == "{mark}"'
        raise InputError(
            f"{table.name}, {rows.named(table, unclear)}: --censored {text} holds "
            f"{listed(words[unclear].unique(), 3)}. Mark a test that ended before failure with "
            "1, true, yes or run-out and the rest with 0, false, no or failed, or give a "
            f"condition, as in {example}."
        )
    return np.asarray(is_censored | bounded)
