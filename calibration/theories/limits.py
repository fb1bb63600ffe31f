"""Conditions that many theories set, each with its reason."""


def whole(count: str) -> dict[str, str]:
    return {f"{count} == round({count})": f"{count} must be a whole number"}


def elastic(stress: str) -> dict[str, str]:
    """Beyond any yield point, so it also catches a stress in MPa with an E in GPa."""
    reason = "no steel, aluminium or timber is elastic at such a strain, over 1 %"
    return {f"{stress} <= E / 100": reason}
