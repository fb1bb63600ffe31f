# Written by docs/make_stubs.py. Do not edit.
# ruff: noqa
# fmt: off

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal
from pandas import DataFrame
from strutcal.calibration import Analysis
from strutcal.data import CheckReport
from strutcal.data.table import Table

def compare(
    data: str | Path | DataFrame | Table,
    formulas: str | Iterable[str] | Mapping[str, str] = (),
    *,
    archive: str | Path | None = None,
    where: str | None = None,
    on: str | Path | DataFrame | Table | None = None,
    let: Mapping[str, str] | None = None,
    plain_numbers: bool | None = None,
    start: Mapping[str, float | None] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    fix: Mapping[str, float | None] | None = None,
    published: Mapping[str, float | None] | None = None,
    functions: Mapping[str, Any] | str | Path | None = None,
    errors: Literal['log', 'additive'] | None = None,
    weights: str | None = None,
    robust: bool | None = None,
    lab: str | None = None,
    scatter: str | None = None,
    group: str | None = None,
    censored: str | None = None,
    inputs: str | Sequence[str] | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
    by: str | Sequence[str] | None = None,
    shared: str | Sequence[str] | None = None,
    published_table: str | Path | None = None,
    along: str | None = None,
    ordinate: str | None = None,
    report: str | Path | None = None,
    figures: str | Path | None = None,
    save_study: str | Path | None = None,
    command: str | Sequence[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Analysis:
    """Rank formulas by how well they predict the same tests.

    Parameters
    ----------
    data : str, Path or DataFrame
        The tests, as a dataset's name, a file or a DataFrame; or a study, as a built-in study's
        name or a ``.toml`` file. Keywords replace a study's keys, and None leaves a keyword out.
        A DataFrame has its units in ``attrs["units"]``, as in ``{"P": "kN"}``.
    formulas : str, list of str or dict, optional
        The formulas; a dict gives each a name. The default is the study's models, or else its
        formula as refitted and as published.
    archive : str | Path, optional
        Your archive's folder. The default is STRUTCAL_ARCHIVE, or one in your data folder.
    where : str, optional
        Use only the rows where this holds.
    on : str | Path | DataFrame | Table, optional
        Run a study on these tests, not its own.
    let : Mapping[str, str], optional
        Define a quantity for use in formulas and conditions.
    plain_numbers : bool, optional
        Use every column as a plain number, whatever its unit.
    start : Mapping[str, float | None], optional
        A coefficient's starting value.
    bounds : Mapping[str, tuple[float | None, float | None]], optional
        A coefficient's bounds. One may be left open.
    fix : Mapping[str, float | None], optional
        Hold a coefficient at this value.
    published : Mapping[str, float | None], optional
        A coefficient's published value, to compare with the refit.
    functions : Mapping[str, Any] | str | Path, optional
        A Python file whose functions the formulas may call.
    errors : {'log', 'additive'}, optional
        log: scatter in proportion to the prediction, as resistances have. additive: the same
        scatter at every size.
    weights : str, optional
        A column, or an expression, of relative weights 1/σ² (not 1/σ), where σ is the test's
        scatter on the error scale.
    robust : bool, optional
        Use Huber's loss, which limits the influence of outliers.
    lab : str, optional
        A column, or an expression, that names each test's laboratory, series or batch. Each
        gets a random effect, so that a large one does not dominate the fit.
    scatter : str, optional
        A positive column, or an expression, x: the scatter is s · x^γ, and the power γ is
        estimated.
    group : str, optional
        As ``lab``, but only the standard errors allow for laboratories, not the estimates.
    censored : str, optional
        The tests that ended before failure (run-outs), whose results are lower bounds: a column
        (1, true or yes) or a condition.
    inputs : str | Sequence[str], optional
        A column outside the formula that a designer knows. Only such columns and the formula's
        own are then screened for trends, and they set a proposal's limits too.
    bootstrap : int, optional
        The number of bootstrap refits; with ``lab``, of whole laboratories.
    seed : int, optional
        The seed of the bootstrap and of cross-validation.
    by : str | Sequence[str], optional
        A column or expression that divides the tests into categories.
    shared : str | Sequence[str], optional
        A coefficient that has one value in all categories.
    published_table : str | Path, optional
        A file of each category's published values.
    along : str, optional
        The quantity to plot tests against.
    ordinate : str, optional
        The quantity to plot, as P/P_y.
    report : str | Path, optional
        Write a report: a self-contained .html page, an .xlsx workbook or a .docx document.
    figures : str | Path, optional
        Write the charts (SVG, PDF, PNG) and the tables (CSV, LaTeX) to this folder.
    save_study : str | Path, optional
        Save this command as a study file.
    command : str | Sequence[str], optional
        The command that the report quotes as its origin.
    progress : Callable[[int, int], None], optional
        Called with the steps done and their total.
    reading : Mapping[str, Any], optional
        How to read the file: the keywords of ``load``.

    Returns
    -------
    Analysis
        The ranking is in ``models``, best first, and the conclusion in ``verdict``.

    Raises
    ------
    InputError
        If the tests, a formula or an option cannot be used. The message gives the remedy.

    See Also
    --------
    fit : Estimate the coefficients of one formula.

    Examples
    --------
    >>> import strutcal
    >>> formulas = {"Winter": "P_test ~ P_calc", "a constant": "P_test ~ k"}
    >>> [model.name for model in strutcal.compare("winter-beams", formulas).models]
    ['Winter', 'a constant']
    """

def factor(
    data: str | Path | DataFrame | Table,
    formula: str | None = None,
    *,
    archive: str | Path | None = None,
    where: str | None = None,
    on: str | Path | DataFrame | Table | None = None,
    let: Mapping[str, str] | None = None,
    plain_numbers: bool | None = None,
    start: Mapping[str, float | None] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    fix: Mapping[str, float | None] | None = None,
    published: Mapping[str, float | None] | None = None,
    functions: Mapping[str, Any] | str | Path | None = None,
    errors: Literal['log', 'additive'] | None = None,
    weights: str | None = None,
    robust: bool | None = None,
    lab: str | None = None,
    scatter: str | None = None,
    censored: str | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
    inputs: str | Sequence[str] | None = None,
    group: str | None = None,
    subset_rule: bool | None = None,
    by: str | Sequence[str] | None = None,
    shared: str | Sequence[str] | None = None,
    published_table: str | Path | None = None,
    method: Literal['en1990-d7', 'en1990-d8', 'aisi', 'form', 'tolerance', 'en14358', 'a-basis', 'b-basis'] | None = None,
    column: str | None = None,
    distribution: Literal['normal', 'lognormal', 'weibull', 'free'] | None = None,
    share: float | None = None,
    confidence: float | None = None,
    known_cov: float | None = None,
    cov: Mapping[str, float] | None = None,
    bias: Mapping[str, float] | None = None,
    component: Literal['member', 'combined-forces', 'other-member', 'weld', 'screw', 'power-actuated', 'bolt', 'connection', 'to-concrete', 'to-wood'] | None = None,
    basis: Literal['lrfd', 'lsd'] | None = None,
    target_beta: float | None = None,
    phi: float | None = None,
    set: Mapping[str, float] | None = None,
    live_to_dead: Sequence[float] | None = None,
    dead_factor: float | None = None,
    live_factor: float | None = None,
    dead_distribution: Literal['normal', 'lognormal', 'gumbel'] | None = None,
    live_distribution: Literal['normal', 'lognormal', 'gumbel'] | None = None,
    loads: Mapping[str, Mapping[str, Any]] | None = None,
    combinations: Mapping[str, Mapping[str, float]] | None = None,
    along: str | None = None,
    ordinate: str | None = None,
    report: str | Path | None = None,
    figures: str | Path | None = None,
    save_study: str | Path | None = None,
    command: str | Sequence[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Analysis:
    """Derive a resistance factor, a partial factor or a characteristic value from tests.

    Parameters
    ----------
    data : str, Path or DataFrame
        The tests, as a dataset's name, a file or a DataFrame; or a study, as a built-in study's
        name or a ``.toml`` file. Keywords replace a study's keys, and None leaves a keyword out.
        A DataFrame has its units in ``attrs["units"]``, as in ``{"P": "kN"}``.
    formula : str, optional
        The design equation, as for `fit`. Give ``column`` instead for a single property.
    archive : str | Path, optional
        Your archive's folder. The default is STRUTCAL_ARCHIVE, or one in your data folder.
    where : str, optional
        Use only the rows where this holds.
    on : str | Path | DataFrame | Table, optional
        Run a study on these tests, not its own.
    let : Mapping[str, str], optional
        Define a quantity for use in formulas and conditions.
    plain_numbers : bool, optional
        Use every column as a plain number, whatever its unit.
    start : Mapping[str, float | None], optional
        A coefficient's starting value.
    bounds : Mapping[str, tuple[float | None, float | None]], optional
        A coefficient's bounds. One may be left open.
    fix : Mapping[str, float | None], optional
        Hold a coefficient at this value.
    published : Mapping[str, float | None], optional
        A coefficient's published value, to compare with the refit.
    functions : Mapping[str, Any] | str | Path, optional
        A Python file whose functions the formulas may call.
    errors : {'log', 'additive'}, optional
        log: scatter in proportion to the prediction, as resistances have. additive: the same
        scatter at every size.
    weights : str, optional
        A column, or an expression, of relative weights 1/σ² (not 1/σ), where σ is the test's
        scatter on the error scale.
    robust : bool, optional
        Use Huber's loss, which limits the influence of outliers.
    lab : str, optional
        A column, or an expression, that names each test's laboratory, series or batch. Each
        gets a random effect, so that a large one does not dominate the fit.
    scatter : str, optional
        A positive column, or an expression, x: the scatter is s · x^γ, and the power γ is
        estimated.
    censored : str, optional
        The tests that ended before failure (run-outs), whose results are lower bounds: a column
        (1, true or yes) or a condition.
    bootstrap : int, optional
        Resamples for the factor's interval; 0 for none.
    seed : int, optional
        The seed of all random draws.
    inputs : str | Sequence[str], optional
        A column outside the formula that a designer knows. Only such columns and the formula's
        own are then screened for trends, and they set a proposal's limits too.
    group : str, optional
        A column or expression; each subset gets its own factor.
    subset_rule : bool, optional
        en1990-d8: each category takes k_n from all tests.
    by : str | Sequence[str], optional
        A column or expression that divides the tests into categories.
    shared : str | Sequence[str], optional
        A coefficient that has one value in all categories.
    published_table : str | Path, optional
        A file of each category's published values.
    method : {'en1990-d7', 'en1990-d8', 'aisi', 'form', 'tolerance', 'en14358', 'a-basis', 'b-basis'}, optional
        The procedure that gives the factor.
    column : str, optional
        en1990-d7, tolerance limits: a column or expression to evaluate, in place of a formula.
    distribution : {'normal', 'lognormal', 'weibull', 'free'}, optional
        The distribution of the property or resistance (default normal; lognormal for en14358
        and form). weibull and free (distribution-free) are for tolerance limits.
    share : float, optional
        tolerance: the proportion above the limit, as 0.95.
    confidence : float, optional
        tolerance: the confidence level, as 0.75.
    known_cov : float, optional
        en1990-d7: the CoV, if it is known beforehand.
    cov : Mapping[str, float], optional
        en1990-d8, form: an input's CoV, as fy=0.07.
    bias : Mapping[str, float], optional
        en1990-d8, form: an input's mean ÷ nominal, as fy=1.12.
    component : {'member', 'combined-forces', 'other-member', 'weld', 'screw', 'power-actuated', 'bolt', 'connection', 'to-concrete', 'to-wood'}, optional
        aisi, form: the row of AISI's table of statistics, which also sets the target β (default
        member). connection is any other steel-to-steel connector.
    basis : {'lrfd', 'lsd'}, optional
        aisi: LRFD (the default), or Canada's LSD.
    target_beta : float, optional
        aisi, form: the target β (default AISI's β₀).
    phi : float, optional
        aisi, form: a resistance factor whose β is wanted.
    set : Mapping[str, float], optional
        Replace a constant or a statistic, as V_M=0.08. V_min=0 removes the minimum scatter.
    live_to_dead : Sequence[float], optional
        form: nominal live ÷ dead load (default 0.5, 1, 2, 3, 5).
    dead_factor : float, optional
        form: the factor on dead load (default 1.2).
    live_factor : float, optional
        form: the factor on live load (default 1.6).
    dead_distribution : {'normal', 'lognormal', 'gumbel'}, optional
        form: the dead load's distribution (default normal).
    live_distribution : {'normal', 'lognormal', 'gumbel'}, optional
        form: the live load's distribution (default gumbel).
    loads : Mapping[str, Mapping[str, Any]], optional
        form: loads by name, in place of dead and live load.
    combinations : Mapping[str, Mapping[str, float]], optional
        form: the design combinations of those loads.
    along : str, optional
        The quantity to plot tests against.
    ordinate : str, optional
        The quantity to plot, as P/P_y.
    report : str | Path, optional
        Write a report: a self-contained .html page, an .xlsx workbook or a .docx document.
    figures : str | Path, optional
        Write the charts (SVG, PDF, PNG) and the tables (CSV, LaTeX) to this folder.
    save_study : str | Path, optional
        Save this command as a study file.
    command : str | Sequence[str], optional
        The command that the report quotes as its origin.
    progress : Callable[[int, int], None], optional
        Called with the steps done and their total.
    reading : Mapping[str, Any], optional
        How to read the file: the keywords of ``load``.

    Returns
    -------
    Analysis
        The method's results are attributes, such as ``phi`` or ``gamma_M``. With ``bias``, the
        factor for a resistance from nominal inputs is ``gamma_M_star``.

    Raises
    ------
    InputError
        If the tests, a formula or an option cannot be used. The message gives the remedy.

    See Also
    --------
    propose : Round the coefficients and the factor into a design rule.

    Examples
    --------
    >>> import strutcal
    >>> result = strutcal.factor("winter-beams", "P_test ~ P_calc", method="aisi")
    >>> round(result.phi, 2)
    0.88
    """

def fit(
    data: str | Path | DataFrame | Table,
    formula: str | None = None,
    *,
    archive: str | Path | None = None,
    where: str | None = None,
    on: str | Path | DataFrame | Table | None = None,
    let: Mapping[str, str] | None = None,
    plain_numbers: bool | None = None,
    start: Mapping[str, float | None] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    fix: Mapping[str, float | None] | None = None,
    published: Mapping[str, float | None] | None = None,
    functions: Mapping[str, Any] | str | Path | None = None,
    errors: Literal['log', 'additive'] | None = None,
    weights: str | None = None,
    robust: bool | None = None,
    lab: str | None = None,
    scatter: str | None = None,
    group: str | None = None,
    censored: str | None = None,
    inputs: str | Sequence[str] | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
    by: str | Sequence[str] | None = None,
    shared: str | Sequence[str] | None = None,
    published_table: str | Path | None = None,
    along: str | None = None,
    ordinate: str | None = None,
    report: str | Path | None = None,
    figures: str | Path | None = None,
    save_study: str | Path | None = None,
    command: str | Sequence[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Analysis:
    """Estimate a formula's coefficients from tests, or run a study.

    Parameters
    ----------
    data : str, Path or DataFrame
        The tests, as a dataset's name, a file or a DataFrame; or a study, as a built-in study's
        name or a ``.toml`` file. Keywords replace a study's keys, and None leaves a keyword out.
        A DataFrame has its units in ``attrs["units"]``, as in ``{"P": "kN"}``.
    formula : str, optional
        The test result and its prediction, as in ``"P ~ k * A * fy"``. A name that is not a
        column or a defined quantity is a coefficient. A study has its own formula.
    archive : str | Path, optional
        Your archive's folder. The default is STRUTCAL_ARCHIVE, or one in your data folder.
    where : str, optional
        Use only the rows where this holds.
    on : str | Path | DataFrame | Table, optional
        Run a study on these tests, not its own.
    let : Mapping[str, str], optional
        Define a quantity for use in formulas and conditions.
    plain_numbers : bool, optional
        Use every column as a plain number, whatever its unit.
    start : Mapping[str, float | None], optional
        A coefficient's starting value.
    bounds : Mapping[str, tuple[float | None, float | None]], optional
        A coefficient's bounds. One may be left open.
    fix : Mapping[str, float | None], optional
        Hold a coefficient at this value.
    published : Mapping[str, float | None], optional
        A coefficient's published value, to compare with the refit.
    functions : Mapping[str, Any] | str | Path, optional
        A Python file whose functions the formulas may call.
    errors : {'log', 'additive'}, optional
        log: scatter in proportion to the prediction, as resistances have. additive: the same
        scatter at every size.
    weights : str, optional
        A column, or an expression, of relative weights 1/σ² (not 1/σ), where σ is the test's
        scatter on the error scale.
    robust : bool, optional
        Use Huber's loss, which limits the influence of outliers.
    lab : str, optional
        A column, or an expression, that names each test's laboratory, series or batch. Each
        gets a random effect, so that a large one does not dominate the fit.
    scatter : str, optional
        A positive column, or an expression, x: the scatter is s · x^γ, and the power γ is
        estimated.
    group : str, optional
        As ``lab``, but only the standard errors allow for laboratories, not the estimates.
    censored : str, optional
        The tests that ended before failure (run-outs), whose results are lower bounds: a column
        (1, true or yes) or a condition.
    inputs : str | Sequence[str], optional
        A column outside the formula that a designer knows. Only such columns and the formula's
        own are then screened for trends, and they set a proposal's limits too.
    bootstrap : int, optional
        The number of bootstrap refits; with ``lab``, of whole laboratories.
    seed : int, optional
        The seed of the bootstrap and of cross-validation.
    by : str | Sequence[str], optional
        A column or expression that divides the tests into categories.
    shared : str | Sequence[str], optional
        A coefficient that has one value in all categories.
    published_table : str | Path, optional
        A file of each category's published values.
    along : str, optional
        The quantity to plot tests against.
    ordinate : str, optional
        The quantity to plot, as P/P_y.
    report : str | Path, optional
        Write a report: a self-contained .html page, an .xlsx workbook or a .docx document.
    figures : str | Path, optional
        Write the charts (SVG, PDF, PNG) and the tables (CSV, LaTeX) to this folder.
    save_study : str | Path, optional
        Save this command as a study file.
    command : str | Sequence[str], optional
        The command that the report quotes as its origin.
    progress : Callable[[int, int], None], optional
        Called with the steps done and their total.
    reading : Mapping[str, Any], optional
        How to read the file: the keywords of ``load``.

    Returns
    -------
    Analysis
        The estimates are in ``coefficients``, and the statistics of test ÷ predicted in ``ratio``.

    Raises
    ------
    InputError
        If the tests, a formula or an option cannot be used. The message gives the remedy.

    See Also
    --------
    compare : Rank several formulas.
    factor : Derive a design factor.

    Examples
    --------
    >>> import strutcal
    >>> result = strutcal.fit("winter-beams", "P_test ~ k * P_calc")
    >>> result.n, list(result.coefficients)
    (15, ['k'])

    With one multiplier, the estimate is the geometric mean of the ratios:

    >>> result = strutcal.fit({"x": [1, 2, 4], "y": [1, 4, 16]}, "y ~ k * x")
    >>> round(result.coefficients["k"].estimate, 3)
    2.0
    """

def proofread(
    data: str | Path,
    report: str | Path,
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
    """Check a table, and write a page that shows it as printed beside the cells that were read.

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
    ...     _ = source.write_text("id & P (kN) \\\\\\\\\\n A1 & 570 \\\\\\\\\\n A2 & 701 \\\\\\\\\\n")
    ...     strutcal.proofread(source, pathlib.Path(folder, "proof.html")).ok
    True
    """

def propose(
    data: str | Path | DataFrame | Table,
    formula: str | None = None,
    *,
    archive: str | Path | None = None,
    where: str | None = None,
    on: str | Path | DataFrame | Table | None = None,
    let: Mapping[str, str] | None = None,
    plain_numbers: bool | None = None,
    start: Mapping[str, float | None] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    fix: Mapping[str, float | None] | None = None,
    published: Mapping[str, float | None] | None = None,
    functions: Mapping[str, Any] | str | Path | None = None,
    errors: Literal['log', 'additive'] | None = None,
    weights: str | None = None,
    robust: bool | None = None,
    lab: str | None = None,
    scatter: str | None = None,
    censored: str | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
    inputs: str | Sequence[str] | None = None,
    group: str | None = None,
    subset_rule: bool | None = None,
    by: str | Sequence[str] | None = None,
    shared: str | Sequence[str] | None = None,
    published_table: str | Path | None = None,
    digits: int | None = None,
    phi: float | None = None,
    gamma: float | None = None,
    step: float | None = None,
    meet: Literal['both', 'standard'] | None = None,
    in_force: str | None = None,
    in_force_factor: float | None = None,
    method: Literal['en1990-d7', 'en1990-d8', 'aisi', 'form', 'tolerance', 'en14358', 'a-basis', 'b-basis'] | None = None,
    column: str | None = None,
    distribution: Literal['normal', 'lognormal', 'weibull', 'free'] | None = None,
    share: float | None = None,
    confidence: float | None = None,
    known_cov: float | None = None,
    cov: Mapping[str, float] | None = None,
    bias: Mapping[str, float] | None = None,
    component: Literal['member', 'combined-forces', 'other-member', 'weld', 'screw', 'power-actuated', 'bolt', 'connection', 'to-concrete', 'to-wood'] | None = None,
    basis: Literal['lrfd', 'lsd'] | None = None,
    target_beta: float | None = None,
    set: Mapping[str, float] | None = None,
    live_to_dead: Sequence[float] | None = None,
    dead_factor: float | None = None,
    live_factor: float | None = None,
    dead_distribution: Literal['normal', 'lognormal', 'gumbel'] | None = None,
    live_distribution: Literal['normal', 'lognormal', 'gumbel'] | None = None,
    loads: Mapping[str, Mapping[str, Any]] | None = None,
    combinations: Mapping[str, Mapping[str, float]] | None = None,
    along: str | None = None,
    ordinate: str | None = None,
    report: str | Path | None = None,
    figures: str | Path | None = None,
    save_study: str | Path | None = None,
    command: str | Sequence[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Analysis:
    """Propose a design rule with rounded coefficients that reaches the target reliability.

    Parameters
    ----------
    data : str, Path or DataFrame
        The tests, as a dataset's name, a file or a DataFrame; or a study, as a built-in study's
        name or a ``.toml`` file. Keywords replace a study's keys, and None leaves a keyword out.
        A DataFrame has its units in ``attrs["units"]``, as in ``{"P": "kN"}``.
    formula : str, optional
        The design equation, as for `fit`.
    archive : str | Path, optional
        Your archive's folder. The default is STRUTCAL_ARCHIVE, or one in your data folder.
    where : str, optional
        Use only the rows where this holds.
    on : str | Path | DataFrame | Table, optional
        Run a study on these tests, not its own.
    let : Mapping[str, str], optional
        Define a quantity for use in formulas and conditions.
    plain_numbers : bool, optional
        Use every column as a plain number, whatever its unit.
    start : Mapping[str, float | None], optional
        A coefficient's starting value.
    bounds : Mapping[str, tuple[float | None, float | None]], optional
        A coefficient's bounds. One may be left open.
    fix : Mapping[str, float | None], optional
        Hold a coefficient at this value.
    published : Mapping[str, float | None], optional
        A coefficient's published value, to compare with the refit.
    functions : Mapping[str, Any] | str | Path, optional
        A Python file whose functions the formulas may call.
    errors : {'log', 'additive'}, optional
        log: scatter in proportion to the prediction, as resistances have. additive: the same
        scatter at every size.
    weights : str, optional
        A column, or an expression, of relative weights 1/σ² (not 1/σ), where σ is the test's
        scatter on the error scale.
    robust : bool, optional
        Use Huber's loss, which limits the influence of outliers.
    lab : str, optional
        A column, or an expression, that names each test's laboratory, series or batch. Each
        gets a random effect, so that a large one does not dominate the fit.
    scatter : str, optional
        A positive column, or an expression, x: the scatter is s · x^γ, and the power γ is
        estimated.
    censored : str, optional
        The tests that ended before failure (run-outs), whose results are lower bounds: a column
        (1, true or yes) or a condition.
    bootstrap : int, optional
        Resamples for the factor's interval; 0 for none.
    seed : int, optional
        The seed of all random draws.
    inputs : str | Sequence[str], optional
        A column outside the formula that a designer knows. Only such columns and the formula's
        own are then screened for trends, and they set a proposal's limits too.
    group : str, optional
        A column or expression; each subset gets its own factor.
    subset_rule : bool, optional
        en1990-d8: each category takes k_n from all tests.
    by : str | Sequence[str], optional
        A column or expression that divides the tests into categories.
    shared : str | Sequence[str], optional
        A coefficient that has one value in all categories.
    published_table : str | Path, optional
        A file of each category's published values.
    digits : int, optional
        Significant digits of a coefficient.
    phi : float, optional
        The resistance factor φ that the rule is to have.
    gamma : float, optional
        The partial factor γ_M that the rule is to have.
    step : float, optional
        A factor that is not given is rounded to the safe side in such steps (default 0.05).
    meet : {'both', 'standard'}, optional
        both (the default): the rule meets the standard's formula and the predictive value.
        standard: the standard's formula alone.
    in_force : str, optional
        The formula of the current rule (default: this one, with its published values).
    in_force_factor : float, optional
        The φ or γ_M of the current rule (default: that of the proposal).
    method : {'en1990-d7', 'en1990-d8', 'aisi', 'form', 'tolerance', 'en14358', 'a-basis', 'b-basis'}, optional
        The procedure that gives the factor.
    column : str, optional
        en1990-d7, tolerance limits: a column or expression to evaluate, in place of a formula.
    distribution : {'normal', 'lognormal', 'weibull', 'free'}, optional
        The distribution of the property or resistance (default normal; lognormal for en14358
        and form). weibull and free (distribution-free) are for tolerance limits.
    share : float, optional
        tolerance: the proportion above the limit, as 0.95.
    confidence : float, optional
        tolerance: the confidence level, as 0.75.
    known_cov : float, optional
        en1990-d7: the CoV, if it is known beforehand.
    cov : Mapping[str, float], optional
        en1990-d8, form: an input's CoV, as fy=0.07.
    bias : Mapping[str, float], optional
        en1990-d8, form: an input's mean ÷ nominal, as fy=1.12.
    component : {'member', 'combined-forces', 'other-member', 'weld', 'screw', 'power-actuated', 'bolt', 'connection', 'to-concrete', 'to-wood'}, optional
        aisi, form: the row of AISI's table of statistics, which also sets the target β (default
        member). connection is any other steel-to-steel connector.
    basis : {'lrfd', 'lsd'}, optional
        aisi: LRFD (the default), or Canada's LSD.
    target_beta : float, optional
        aisi, form: the target β (default AISI's β₀).
    set : Mapping[str, float], optional
        Replace a constant or a statistic, as V_M=0.08. V_min=0 removes the minimum scatter.
    live_to_dead : Sequence[float], optional
        form: nominal live ÷ dead load (default 0.5, 1, 2, 3, 5).
    dead_factor : float, optional
        form: the factor on dead load (default 1.2).
    live_factor : float, optional
        form: the factor on live load (default 1.6).
    dead_distribution : {'normal', 'lognormal', 'gumbel'}, optional
        form: the dead load's distribution (default normal).
    live_distribution : {'normal', 'lognormal', 'gumbel'}, optional
        form: the live load's distribution (default gumbel).
    loads : Mapping[str, Mapping[str, Any]], optional
        form: loads by name, in place of dead and live load.
    combinations : Mapping[str, Mapping[str, float]], optional
        form: the design combinations of those loads.
    along : str, optional
        The quantity to plot tests against.
    ordinate : str, optional
        The quantity to plot, as P/P_y.
    report : str | Path, optional
        Write a report: a self-contained .html page, an .xlsx workbook or a .docx document.
    figures : str | Path, optional
        Write the charts (SVG, PDF, PNG) and the tables (CSV, LaTeX) to this folder.
    save_study : str | Path, optional
        Save this command as a study file.
    command : str | Sequence[str], optional
        The command that the report quotes as its origin.
    progress : Callable[[int, int], None], optional
        Called with the steps done and their total.
    reading : Mapping[str, Any], optional
        How to read the file: the keywords of ``load``.

    Returns
    -------
    Analysis
        The rule, its factor and its limits of validity are in ``proposal``.

    Raises
    ------
    InputError
        If the tests, a formula or an option cannot be used. The message gives the remedy.

    See Also
    --------
    factor : Derive the factor without rounding anything.

    Notes
    -----
    A rule needs a formula and a single factor, so the keywords ``column``, ``share``,
    ``confidence`` and ``group``, which `factor` takes, are refused here.

    Examples
    --------
    >>> import strutcal
    >>> result = strutcal.propose("winter-beams", "P_test ~ k * P_calc", method="aisi", phi=0.9)
    >>> result.proposal.coefficients
    {'k': 0.97}
    """
