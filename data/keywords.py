"""The public functions that read a file, with a keyword for each reading option.

Editors read keywords.pyi, which docs/make_stubs.py writes from this module.
"""

from functools import partial

from strutcal.data import transfer
from strutcal.data.merging import command
from strutcal.data.options import options_of, with_keywords
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store import access, checking

_reading = partial(with_keywords, options=options_of(ReadOptions), sheet=str | int, table=str | int)

load = _reading(access.load)
check = _reading(checking.check)
add = _reading(transfer.add)
export = _reading(transfer.export)
merge = _reading(command.merge)
