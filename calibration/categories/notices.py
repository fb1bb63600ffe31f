"""The warnings and notes of results by category."""

from strutcal.data.notices import note, warning

LEFT_OUT = warning("category-left-out", "No {what} for this category. {reason}")
ONE_LABORATORY = warning(
    "one-laboratory",
    "All tests of this category have the same {column}, so its intervals and design values do not "
    "allow for differences between laboratories.",
)
SHARED_AS_KNOWN = note(
    "shared-as-known",
    "The scatter is estimated for this category alone, and its intervals treat {names} as known.",
)
NO_PUBLISHED_ROW = warning("no-published-row", "{file} has no row for {categories}.")
MATCHED_AS_NUMBER = note(
    "published-as-number",
    "{theirs} in {file} was matched to {ours} in the tests, because they are the same number.",
)
NO_TESTS = note("published-untested", "No test falls in {categories} of {file}.")
UNUSED_COLUMNS = warning(
    "published-columns-unused",
    "{file} has {columns}, which name no coefficient, category or factor, and are not used.",
)
