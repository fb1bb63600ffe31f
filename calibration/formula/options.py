"""A coefficient's options. They are apart from the model so that `--help` need not load NumPy."""

import math
from typing import Self

from pydantic import FiniteFloat, model_validator

from strutcal.data.documents import Section


class CoefficientOptions(Section):
    """All values are in the unit that the coefficient is reported with."""

    start: FiniteFloat | None = None
    lower: float = -math.inf
    upper: float = math.inf
    fix: FiniteFloat | None = None
    published: FiniteFloat | None = None
    also: dict[str, FiniteFloat] = {}  # noqa: RUF012  (other values to set beside it, by label)
    unit: str | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.lower < self.upper:
            raise ValueError("the lower bound must be below the upper; to hold a value, fix it")
        for value in (self.start, self.fix):
            if value is not None and not self.lower <= value <= self.upper:
                raise ValueError(f"{value:g} is outside the bounds {self.lower:g}:{self.upper:g}")
        return self
