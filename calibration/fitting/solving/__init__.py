"""Optimisation: a model and its options as arrays, and the search for the best coefficients."""
