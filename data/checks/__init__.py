"""Data-quality checks: the rules of a descriptor, and screening for likely data errors."""
