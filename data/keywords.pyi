# Written by docs/make_stubs.py. Do not edit.
# ruff: noqa
# fmt: off

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal
from pandas import DataFrame
from strutcal.data import CheckReport, Exported, Merged
from strutcal.data.table import Table

def add(
    file: str | Path | None = None,
    name: str = '',
    *,
    query: str | None = None,
    archive: str | Path | None = None,
    replace: bool = False,
    sheet: str | int | None = None,
    table: str | int | None = None,
    page: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> CheckReport:
    """Check a file or the result of a query, and store it in your archive.

    The archive keeps the original file, a Parquet copy and a descriptor. Edit the descriptor to
    add units, limits, identities and errata; the dataset is checked again before its next use.

    Parameters
    ----------
    file : str or Path, optional
        The file of tests. Give either this or `query`.
    name : str
        The dataset's name: up to 64 letters, digits, hyphens and underscores.
    query : str, optional
        An SQL query whose result is to be stored.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    replace : bool, default False
        Replace a dataset of this name. Its original file is kept with the ending ``.previous``.
    sheet : str | int, optional
        The sheet, or the list in a JSON file: its name or number.
    table : str | int, optional
        The number in the caption of a table in a PDF, Word, HTML or LaTeX file.
    page : int, optional
        The page of a PDF on which the table starts, from 1.
    encoding : str, optional
        A text file's encoding, such as cp1250.
    separator : str, optional
        What stands between cells: one character, tab or space.
    decimal : {'.', ','}, optional
        The decimal mark.
    specimens_in : {'rows', 'columns'}, optional
        Whether each specimen has a row or a column.
    header_row : int, optional
        The row at which the header starts; 0 if there is none.
    first_row : int, optional
        The row of the first specimen.
    last_row : int, optional
        The row of the last specimen.
    rename : Mapping[str, str], optional
        Rename a column, given by its name or its letter. It maps column to name.
    unit : Mapping[str, str], optional
        The unit of a column's numbers; 1 for a pure number. It maps column to unit.
    define_unit : Mapping[str, str], optional
        The file's own spelling of a unit. It maps spelling to unit.
    missing : Mapping[str, Sequence[str]], optional
        A private code for unknown; * stands for every column. It maps column to code.
    text : str | Sequence[str], optional
        A column to keep as text, exactly as written.
    number : str | Sequence[str], optional
        A column to read as numbers.
    key : str | Sequence[str], optional
        A column that names the specimens.
    fill_down : bool, optional
        Fill in a source that is written only on its group's first row.
    fill : str | Sequence[str], optional
        Another column to fill down in the same way.

    Returns
    -------
    CheckReport
        The failures and warnings. If there is a failure, nothing was stored.

    Raises
    ------
    InputError
        If the file cannot be read, or the name is invalid or taken.

    Examples
    --------
    >>> import tempfile
    >>> import strutcal
    >>> with tempfile.TemporaryDirectory() as archive:
    ...     report = strutcal.add("examples/shear-tests.csv", "shear", archive=archive)
    ...     tests = strutcal.load("shear", archive=archive)
    >>> report.ok, len(tests)
    (True, 48)
    """

def check(
    data: str | Path | DataFrame | Table | None = None,
    *,
    archive: str | Path | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    page: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> CheckReport:
    """Check a dataset against its descriptor, or screen a file for data errors.

    A dataset must meet the rules of its descriptor: types, limits, keys and identities between
    columns. A file, a DataFrame or an added dataset is screened for likely data errors, such as
    a repeated test or a misplaced decimal point. Screening gives only warnings.

    Parameters
    ----------
    data : str, Path or DataFrame, optional
        The name of a dataset, or the path of a file. By default, every dataset is checked.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    sheet : str | int, optional
        The sheet, or the list in a JSON file: its name or number.
    table : str | int, optional
        The number in the caption of a table in a PDF, Word, HTML or LaTeX file.
    page : int, optional
        The page of a PDF on which the table starts, from 1.
    encoding : str, optional
        A text file's encoding, such as cp1250.
    separator : str, optional
        What stands between cells: one character, tab or space.
    decimal : {'.', ','}, optional
        The decimal mark.
    specimens_in : {'rows', 'columns'}, optional
        Whether each specimen has a row or a column.
    header_row : int, optional
        The row at which the header starts; 0 if there is none.
    first_row : int, optional
        The row of the first specimen.
    last_row : int, optional
        The row of the last specimen.
    rename : Mapping[str, str], optional
        Rename a column, given by its name or its letter. It maps column to name.
    unit : Mapping[str, str], optional
        The unit of a column's numbers; 1 for a pure number. It maps column to unit.
    define_unit : Mapping[str, str], optional
        The file's own spelling of a unit. It maps spelling to unit.
    missing : Mapping[str, Sequence[str]], optional
        A private code for unknown; * stands for every column. It maps column to code.
    text : str | Sequence[str], optional
        A column to keep as text, exactly as written.
    number : str | Sequence[str], optional
        A column to read as numbers.
    key : str | Sequence[str], optional
        A column that names the specimens.
    fill_down : bool, optional
        Fill in a source that is written only on its group's first row.
    fill : str | Sequence[str], optional
        Another column to fill down in the same way.

    Returns
    -------
    CheckReport
        The failures and warnings. A failed check raises no error: see `CheckReport.ok`.

    Raises
    ------
    InputError
        If there is no such dataset or file, or it cannot be read.

    Examples
    --------
    >>> import strutcal
    >>> tests = strutcal.load("examples/shear-tests.csv")
    >>> tests.loc[10, "V"] *= 1000  # entered in N, not kN
    >>> [(warning.code, warning.row) for warning in strutcal.check(tests).warnings]
    [('off-by-a-factor', 10)]
    """

def export(
    data: str | Path | DataFrame | Table | None = None,
    out: str | Path | None = None,
    *,
    query: str | None = None,
    archive: str | Path | None = None,
    as_printed: bool = False,
    units: Literal['si', 'us'] | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    page: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> Exported:
    """Write a table or the result of a query to a file, with its units and source.

    Parameters
    ----------
    data : str, Path or DataFrame, optional
        The name of a dataset, or the path of a file. Give either this or `query`.
    out : str or Path
        The file to write, ending in ``.csv``, ``.xlsx`` or ``.parquet``. An unedited export of
        that name is overwritten. Any other file is first renamed, with the ending ``.previous``.
    query : str, optional
        An SQL query whose result is to be written.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    as_printed : bool, default False
        Leave a dataset's errata unapplied.
    units : {"si", "us"}, optional
        Convert the columns to this system of units.
    sheet : str | int, optional
        The sheet, or the list in a JSON file: its name or number.
    table : str | int, optional
        The number in the caption of a table in a PDF, Word, HTML or LaTeX file.
    page : int, optional
        The page of a PDF on which the table starts, from 1.
    encoding : str, optional
        A text file's encoding, such as cp1250.
    separator : str, optional
        What stands between cells: one character, tab or space.
    decimal : {'.', ','}, optional
        The decimal mark.
    specimens_in : {'rows', 'columns'}, optional
        Whether each specimen has a row or a column.
    header_row : int, optional
        The row at which the header starts; 0 if there is none.
    first_row : int, optional
        The row of the first specimen.
    last_row : int, optional
        The row of the last specimen.
    rename : Mapping[str, str], optional
        Rename a column, given by its name or its letter. It maps column to name.
    unit : Mapping[str, str], optional
        The unit of a column's numbers; 1 for a pure number. It maps column to unit.
    define_unit : Mapping[str, str], optional
        The file's own spelling of a unit. It maps spelling to unit.
    missing : Mapping[str, Sequence[str]], optional
        A private code for unknown; * stands for every column. It maps column to code.
    text : str | Sequence[str], optional
        A column to keep as text, exactly as written.
    number : str | Sequence[str], optional
        A column to read as numbers.
    key : str | Sequence[str], optional
        A column that names the specimens.
    fill_down : bool, optional
        Fill in a source that is written only on its group's first row.
    fill : str | Sequence[str], optional
        Another column to fill down in the same way.

    Returns
    -------
    Exported
        The file's path, the number of rows, and any notes and warnings.

    Raises
    ------
    InputError
        If the data cannot be read, or `out` is its source or a file of a dataset.
    CheckError
        If a dataset fails its checks.

    Examples
    --------
    >>> import tempfile
    >>> import strutcal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     exported = strutcal.export("winter-beams", f"{folder}/beams.csv", units="si")
    ...     beams = strutcal.load(exported.written)
    >>> exported.rows, beams.attrs["units"]["f_y"]
    (15, 'MPa')
    """

def load(
    data: str | Path | DataFrame | Table,
    *,
    archive: str | Path | None = None,
    as_printed: bool = False,
    units: Literal['si', 'us'] | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    page: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> DataFrame:
    """Read a dataset or a file of tests into a DataFrame.

    Parameters
    ----------
    data : str, Path or DataFrame
        The name of a dataset, or the path of a file. A dataset is checked, and its errata are
        applied. In a file, the header, units, decimal mark and encoding are detected.
    archive : str or Path, optional
        The folder of your archive. The default is the environment variable ``STRUTCAL_ARCHIVE``,
        or else a folder in your user data directory.
    as_printed : bool, default False
        Leave a dataset's errata unapplied.
    units : {"si", "us"}, optional
        Convert the columns to this system of units.
    sheet : str | int, optional
        The sheet, or the list in a JSON file: its name or number.
    table : str | int, optional
        The number in the caption of a table in a PDF, Word, HTML or LaTeX file.
    page : int, optional
        The page of a PDF on which the table starts, from 1.
    encoding : str, optional
        A text file's encoding, such as cp1250.
    separator : str, optional
        What stands between cells: one character, tab or space.
    decimal : {'.', ','}, optional
        The decimal mark.
    specimens_in : {'rows', 'columns'}, optional
        Whether each specimen has a row or a column.
    header_row : int, optional
        The row at which the header starts; 0 if there is none.
    first_row : int, optional
        The row of the first specimen.
    last_row : int, optional
        The row of the last specimen.
    rename : Mapping[str, str], optional
        Rename a column, given by its name or its letter. It maps column to name.
    unit : Mapping[str, str], optional
        The unit of a column's numbers; 1 for a pure number. It maps column to unit.
    define_unit : Mapping[str, str], optional
        The file's own spelling of a unit. It maps spelling to unit.
    missing : Mapping[str, Sequence[str]], optional
        A private code for unknown; * stands for every column. It maps column to code.
    text : str | Sequence[str], optional
        A column to keep as text, exactly as written.
    number : str | Sequence[str], optional
        A column to read as numbers.
    key : str | Sequence[str], optional
        A column that names the specimens.
    fill_down : bool, optional
        Fill in a source that is written only on its group's first row.
    fill : str | Sequence[str], optional
        Another column to fill down in the same way.

    Returns
    -------
    DataFrame
        One row for each specimen, indexed by its row number in a spreadsheet. ``attrs["units"]``
        maps columns to their units, and ``attrs["notes"]`` has the guesses made in reading a
        file, or a dataset's notes.

    Raises
    ------
    InputError
        If there is no such dataset or file, or the file cannot be read.
    CheckError
        If the dataset fails its checks.

    Warns
    -----
    UserWarning
        If cells of a numeric column cannot be read as numbers. They are missing in the result.

    Examples
    --------
    >>> import strutcal
    >>> tests = strutcal.load("examples/shear-tests.csv")
    >>> list(tests.columns)
    ['Specimen', 'Source', 'b', 'd', 'fc', 'rho', 'V']
    >>> tests.attrs["units"]["V"]
    'kN'

    Winter printed his loads in pounds:

    >>> strutcal.load("winter-beams", units="si").attrs["units"]["P_test"]
    'kN'
    """

def merge(
    data: Sequence[str | Path | DataFrame | Table],
    name: str,
    *,
    map: Mapping[str, str] | None = None,
    drop_repeats: bool = False,
    archive: str | Path | None = None,
    replace: bool = False,
    sheet: str | int | None = None,
    table: str | int | None = None,
    page: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> Merged:
    """Stack several tables, and store them in your archive as one dataset.

    Columns are matched by name, and converted to the units of the first table that has them.
    The new columns ``origin`` and ``origin_row`` say where each row comes from.

    Parameters
    ----------
    data : sequence of str, Path or DataFrame
        Two or more datasets, files or DataFrames.
    name : str
        The name of the new dataset.
    map : dict of str to str, optional
        For a column of a later table, the name of the earlier column that it is to join. Write
        ``"TABLE.COLUMN"`` to choose one table's column.
    drop_repeats : bool, default False
        Leave out the tests that an earlier table seems to hold already.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    replace : bool, default False
        Replace a dataset of this name.
    sheet : str | int, optional
        The sheet, or the list in a JSON file: its name or number.
    table : str | int, optional
        The number in the caption of a table in a PDF, Word, HTML or LaTeX file.
    page : int, optional
        The page of a PDF on which the table starts, from 1.
    encoding : str, optional
        A text file's encoding, such as cp1250.
    separator : str, optional
        What stands between cells: one character, tab or space.
    decimal : {'.', ','}, optional
        The decimal mark.
    specimens_in : {'rows', 'columns'}, optional
        Whether each specimen has a row or a column.
    header_row : int, optional
        The row at which the header starts; 0 if there is none.
    first_row : int, optional
        The row of the first specimen.
    last_row : int, optional
        The row of the last specimen.
    rename : Mapping[str, str], optional
        Rename a column, given by its name or its letter. It maps column to name.
    unit : Mapping[str, str], optional
        The unit of a column's numbers; 1 for a pure number. It maps column to unit.
    define_unit : Mapping[str, str], optional
        The file's own spelling of a unit. It maps spelling to unit.
    missing : Mapping[str, Sequence[str]], optional
        A private code for unknown; * stands for every column. It maps column to code.
    text : str | Sequence[str], optional
        A column to keep as text, exactly as written.
    number : str | Sequence[str], optional
        A column to read as numbers.
    key : str | Sequence[str], optional
        A column that names the specimens.
    fill_down : bool, optional
        Fill in a source that is written only on its group's first row.
    fill : str | Sequence[str], optional
        Another column to fill down in the same way.

    Returns
    -------
    Merged
        The failures and warnings, and the pairs of rows that seem to be one test.

    Raises
    ------
    InputError
        If a table cannot be read, the name is taken, or a column has units that cannot be
        converted to each other.

    Examples
    --------
    The first three tests are in both tables, once in SI and once in US units:

    >>> import tempfile
    >>> import strutcal
    >>> first = strutcal.load("examples/shear-tests.csv")
    >>> second = strutcal.load("examples/shear-tests.csv", units="us").head(3)
    >>> with tempfile.TemporaryDirectory() as archive:
    ...     merged = strutcal.merge([first, second], "both", archive=archive)
    >>> merged.repeats
    ((2, 50), (3, 51), (4, 52))
    """
