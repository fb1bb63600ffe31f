"""Notices about stray copies, interrupted changes and backups in the archive."""

from strutcal.data.notices import note

STRAY_FOLDER = note(
    "stray-folder", "The folder {folder} holds a copy of {name}, which is not used."
)
MISNAMED_FOLDER = note(
    "misnamed-folder",
    "The folder {folder} holds a copy of {name}, which is not used. "
    "To use it, name the folder {name}.",
)
RIVAL_FOLDER = note(
    "rival-folder",
    "The folder {folder} holds one of {count} tables named {name}, so none is used. "
    "Keep one in the archive.",
)
STRAY_FILES = note(
    "stray-files",
    "Not part of {name}, and not read: {files:30} in {folder}. "
    "If a copy holds newer work, bring that into the file that it was copied from.",
)
UNFINISHED_CHANGE = note(
    "unfinished-change",
    "{folder} holds an interrupted change, which is repaired once the archive is writable. "
    "Do not delete it.",
)
EDITS_APPLY = note("edits-apply", "The columns are the same, so your edited {descriptor} applies.")
EDITS_SET_ASIDE = note("edits-set-aside", "Your edits to {file} are kept as {kept}.")
ORIGINAL_KEPT = note("original-kept", "The old {file} is kept as {kept}.")
ONLY_COPY_KEPT = note(
    "only-copy-kept",
    "{file} may be your only copy, so it is kept as {kept}. Delete it if you do not need it.",
)
