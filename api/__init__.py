"""From tables of structural tests to refitted coefficients, design factors and rules.

Start with `load` to read tests, `fit` and `compare` for formulas, `factor` for a design factor,
and `propose` for a design rule. `contents` lists the built-in datasets, theories and studies.
"""

import lazy_loader as _lazy_loader

# The public names are listed in __init__.pyi, and load on first use to keep start-up quick.
_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name != "__version__":
        return _load(name)
    from importlib.metadata import version

    return version(__name__)
