"""Listing the datasets, theories and studies, and evaluating a theory."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from strutcal.calibration.evaluation import Description, Evaluation, describe, evaluate
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theory import PAPERS, TODAYS_RULES, Theory
from strutcal.data.checks.findings import noted
from strutcal.data.documents import read_toml
from strutcal.data.errors import InputError, counted, did_you_mean
from strutcal.data.result import Parts, Result
from strutcal.data.store.access import datasets
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.fetching import public_databases
from strutcal.data.store.layout import folded
from strutcal.pipelines.study import built_in_studies

_OWN, _PUBLIC = "Your archive", "Public databases"
_GROUPS = (_OWN, _PUBLIC, TODAYS_RULES, *PAPERS)


@dataclass(frozen=True, eq=False)
class Contents(Result):
    datasets: pd.DataFrame
    theories: pd.DataFrame
    studies: pd.DataFrame
    public: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()  # about duplicate files in the archive
    archive: str = ""  # its folder

    def parts(self) -> Parts:
        groups: dict[str, list[tuple[str, str, str]]] = {group: [] for group in _GROUPS}
        for item in self.public.to_dict("records"):
            if not item["fetched"]:
                groups[_PUBLIC].append((item["name"], "to fetch", item["title"]))
        for item in self.datasets.to_dict("records"):
            size = "dataset" if pd.isna(item["rows"]) else counted(item["rows"], "row")
            groups[item["group"]].append((item["name"], size, item["title"]))
        for kind, items in (("theory", self.theories), ("study", self.studies)):
            for item in items.to_dict("records"):
                groups.setdefault(item["group"], []).append((item["name"], kind, item["title"]))
        tables = {
            group: pd.DataFrame(lines, columns=[group, "kind", "title"])
            for group, lines in groups.items()
            if lines
        }
        if not tables:
            return {"hint": "No entry has all those words. `strutcal list` shows everything."}
        hint = "`strutcal list WORD…` filters this list by name, title, source, group or kind."
        if not all(self.public.get("fetched", ())):
            hint += " `strutcal fetch NAME` downloads a public database."
        hint += f" Your archive is {self.archive}."
        return {**tables, "hint": hint, "notes": noted(self.notes)}


def contents(*words: str, archive: str | Path | None = None) -> Contents:
    """List the datasets, theories, studies and public databases.

    Parameters
    ----------
    *words : str
        List only the entries that have all these words in their name, title, source or group.
        A word may also be a kind of entry, such as ``"theories"``.
    archive : str or Path, optional
        The folder of your own archive, if it is not the default one.

    Returns
    -------
    Contents
        With the DataFrames ``datasets``, ``theories``, ``studies`` and ``public``.

    Examples
    --------
    >>> import strutcal
    >>> "winter-beams" in strutcal.contents("winter").datasets["name"].tolist()
    True
    """
    catalog = Catalog(archive)
    public, tables = public_databases(archive=archive), datasets(archive=archive)
    fetched = set(public["name"][public["fetched"]])
    tables["group"] = [
        _paper(name) if built_in else _PUBLIC if name in fetched else _OWN
        for name, built_in in zip(tables["name"], tables["built_in"], strict=True)
    ]
    theories = [(name, t.title, t.source, t.group) for name, t in catalogue().items()]
    # Validating the studies would import their factor methods, and with them SciPy.
    read = {name: read_toml(path) for name, path in built_in_studies().items()}
    studies = [(name, s["title"], s.get("source", ""), _paper(name)) for name, s in read.items()]
    columns = ["name", "title", "source", "group"]
    return Contents(
        _matching(words, tables, "datasets tables"),
        _matching(words, pd.DataFrame(theories, columns=columns), "theory theories"),
        _matching(words, pd.DataFrame(studies, columns=columns), "study studies"),
        _matching(words, public.assign(group=_PUBLIC), "fetch"),
        catalog.strays(),
        str(catalog.archive),
    )


def _paper(name: str) -> str:
    """A built-in name begins with its paper's first author, unless it uses a public database."""
    return next((p for p in PAPERS if name.startswith(p.split()[0].lower())), _PUBLIC)


def _matching(words: Iterable[str], items: pd.DataFrame, kind: str) -> pd.DataFrame:
    def plain(text: str) -> str:
        return unicodedata.normalize("NFKD", folded(text)).replace("\N{COMBINING DIAERESIS}", "")

    wanted = [plain(part) for word in words for part in word.split()]
    described = items[["name", "title", "source", "group"]].fillna("").to_numpy()
    texts = (plain(" ".join([*parts, kind])) for parts in described)
    kept = [all(word in text for word in wanted) for text in texts]
    return items.loc[kept].reset_index(drop=True)


def theory(name: str, /, **inputs: Any) -> Evaluation:
    """Evaluate a theory or a code's design equation.

    Parameters
    ----------
    name : str
        The theory, as `contents` lists it.
    **inputs
        Its inputs, each as text (``"1.2mm"``), a pair ``(values, "mm")``, a pint quantity, or
        numbers in one consistent system of units. Arrays broadcast against each other.

    Returns
    -------
    Evaluation
        The outputs by their symbols, in the inputs' system of units.

    Raises
    ------
    InputError
        If the name is unknown, or an input is missing or has the wrong dimension.

    See Also
    --------
    describe_theory : The theory's inputs and equation.

    Examples
    --------
    >>> import strutcal
    >>> plate = {"b": "200mm", "t": "1mm", "E": "200GPa", "s": "350MPa"}
    >>> round(strutcal.theory("winter-effective-width", **plate)["b_e"], 1)
    42.8
    """
    return evaluate(_named(name), inputs)


def describe_theory(name: str) -> Description:
    """Describe a theory or a code's design equation.

    Parameters
    ----------
    name : str
        The theory, as `contents` lists it.

    Returns
    -------
    Description
        Its equation, symbols, assumptions, source and range of validity.

    Raises
    ------
    InputError
        If the name is unknown.

    Examples
    --------
    >>> import strutcal
    >>> "Winter" in strutcal.describe_theory("winter-effective-width").source
    True
    """
    return describe(_named(name))


def _named(name: str) -> Theory:
    if found := catalogue().get(name.replace("_", "-")):
        return found
    hint = did_you_mean(name, catalogue()) or " `strutcal list` shows them."
    raise InputError(f"There is no theory named {name}.{hint}")
