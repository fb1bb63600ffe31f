"""Trends of a formula's errors with the properties of the specimens."""
