"""Dimensional analysis of a formula, and the conversion of its units."""
