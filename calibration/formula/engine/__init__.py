"""Evaluation and differentiation of a formula on plain arrays."""
