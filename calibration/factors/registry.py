"""The factor methods by name. To add one, write its module in `methods` and enter it here."""

from pkgutil import resolve_name
from typing import Any

_PACKAGE = "strutcal.calibration.factors.methods"

# Classes are named and not imported, so that the command line starts without NumPy.
METHODS = {
    "en1990-d7": f"{_PACKAGE}.en1990_d7:En1990D7",
    "en1990-d8": f"{_PACKAGE}.en1990_d8:En1990D8",
    "aisi": f"{_PACKAGE}.aisi:Aisi",
    "form": f"{_PACKAGE}.form:FirstOrderReliability",
    "tolerance": f"{_PACKAGE}.tolerance:GeneralToleranceLimit",
    "en14358": f"{_PACKAGE}.tolerance:En14358",
    "a-basis": f"{_PACKAGE}.tolerance:ABasis",
    "b-basis": f"{_PACKAGE}.tolerance:BBasis",
}


def method_class(name: str) -> Any:
    """The subclass of `FactorMethod` that is registered under this name."""
    return resolve_name(METHODS[name])
