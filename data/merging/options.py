"""How tables are merged. Each field is a flag of the command line and a keyword of `merge`."""

from strutcal.data.documents import Section
from strutcal.data.options import Task, option


class MergeOptions(Section):
    map: dict[str, str] = option(
        {},
        Task.MERGING,
        "Matching columns",
        "THEIRS=OURS: join a later table's column to an earlier one's.",
    )
    drop_repeats: bool = option(
        False,
        Task.MERGING,
        "Drop duplicate tests",
        "Leave out the tests that an earlier table seems to hold.",
    )
