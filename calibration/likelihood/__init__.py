"""The error model (laboratories, censoring, a scatter law and weights) and its inference."""
