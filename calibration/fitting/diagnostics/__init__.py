"""Diagnostics of a fit: identifiability, residuals, laboratories and fatigue limits."""
