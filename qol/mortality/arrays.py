"""Array types, and a figure with its limits."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

Z95 = 1.959963984540054
"""Half the width of a normal distribution's central 95%, in standard deviations."""


class Interval(NamedTuple):
    """Values with their 95% limits; NaN where there is no estimate."""

    value: Floats
    low: Floats
    high: Floats

    @classmethod
    def normal(cls, value: Floats, error: Floats) -> Self:
        """Limits from a standard error."""
        return cls(value, value - Z95 * error, value + Z95 * error)

    @property
    def error(self) -> Floats:
        """The standard error that the limits' width implies."""
        return (self.high - self.low) / (2 * Z95)

    def columns(self, name: str) -> dict[str, Floats]:
        """The three result columns of the figure `name`."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """Divide, giving `otherwise` where the divisor is not positive."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    return np.divide(top, bottom, out=out, where=bottom > 0)
