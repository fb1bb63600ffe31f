"""The five steps. Each module draws one, with its form at the left and its results at the right."""
