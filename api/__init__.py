"""From tables of structural tests to refitted coefficients, design factors and rules."""

import lazy_loader as _lazy_loader

# The public names stand in __init__.pyi, and load on first use to keep start-up quick.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
