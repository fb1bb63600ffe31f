"""Pictures: Altair charts and HTML pages made from results."""

from strutcal.data.arguments import public_names as _public_names

# The public names are listed in __init__.pyi, and load on first use to keep start-up quick.
__getattr__, __dir__, __all__ = _public_names(__name__, __file__)
