"""The public functions that run a study, with a keyword for each option.

Editors read keywords.pyi, which docs/make_stubs.py writes from this module.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from strutcal.data.options import options_of, with_keywords
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import Data
from strutcal.pipelines import commands, proofreading, study

_with_keywords = partial(
    with_keywords,
    on=Data,
    functions=Mapping[str, Any] | str | Path,
    **dict.fromkeys(commands.PATHS, str | Path),
    **dict.fromkeys(commands.COEFFICIENT_VALUES, Mapping[str, float | None]),
)

fit = _with_keywords(commands.fit, study.FIT_OPTIONS)
compare = _with_keywords(commands.compare, study.FIT_OPTIONS)
factor = _with_keywords(commands.factor, study.FACTOR_OPTIONS)
propose = _with_keywords(commands.propose, study.PROPOSAL_OPTIONS)
proofread = with_keywords(
    proofreading.proofread, options_of(ReadOptions), sheet=str | int, table=str | int
)
