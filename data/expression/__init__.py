"""The one expression language, shared by identities, row filters and formulas."""

from strutcal.data.expression.functions import (
    COMPARISONS,
    CONSTANTS,
    FORMS,
    FUNCTIONS,
    apply,
    evaluate,
    is_missing,
)
from strutcal.data.expression.parser import is_built_in, parse, parse_formula
from strutcal.data.expression.spreadsheet import disagreements, in_degrees
from strutcal.data.expression.tree import Call, Name, Node, Number, Span, Text, names, walk

__all__ = [
    "COMPARISONS",
    "CONSTANTS",
    "FORMS",
    "FUNCTIONS",
    "Call",
    "Name",
    "Node",
    "Number",
    "Span",
    "Text",
    "apply",
    "disagreements",
    "evaluate",
    "in_degrees",
    "is_built_in",
    "is_missing",
    "names",
    "parse",
    "parse_formula",
    "walk",
]
