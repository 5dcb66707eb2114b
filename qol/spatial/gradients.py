"""Whether mortality runs with a factor across the districts, beyond the chance in their deaths.

This asks less than `factors` does. A gradient describes the city truly, but another map that happens to resemble the
factor's may be behind it.
"""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from qol.arrays import TINY, Floats

_SKEWED = 0.7
"""A factor with this skewness, such as income, is tried as its logarithm too."""
_NEAR_ZERO = 0.4
"""A factor whose least value lies between 0 and this share of its median may be a distance."""
_REACHES = (0.8, 0.25)
"""An effect that fades with distance is tried with these reaches, as shares of the median."""


class Shape(NamedTuple):
    """A rising curve along which a factor may act. One that is "fading" is −exp(−x / `reach`)."""

    kind: Literal["straight", "logarithm", "fading"]
    reach: float = 1.0

    def of(self, values: Floats) -> Floats:
        """The curve at these `values` of the factor."""
        if self.kind == "straight":
            return values
        return np.log(values) if self.kind == "logarithm" else -np.exp(-values / self.reach)


class Gradient(NamedTuple):
    """The `shape` that fits best, and its `z`-score, which is positive if mortality rises with the factor.

    `search` is the angle in radians that the shapes which were tried span.
    """

    shape: Shape
    z: float
    search: float

    @property
    def p_value(self) -> float:
        """The chance of so large a z-score for any of the shapes, if mortality did not run with the factor."""
        return self.after_search(float(2 * ndtr(-abs(self.z))))

    def after_search(self, p_value: float) -> float:
        """A `p_value` of the best shape, allowing for the others by the bound of Davies (1977)."""
        return min(p_value + self.search / np.pi * float(np.exp(-(ndtri(p_value / 2) ** 2) / 2)), 1)


def shapes_for(values: Floats) -> list[Shape]:
    """The shapes that suit a factor's `values`. They are chosen without a look at the deaths.

    >>> [shape.kind for shape in shapes_for(np.array([40.0, 50, 60, 70, 200]))]
    ['straight', 'logarithm']
    """
    least, median, shapes = values.min(), float(np.median(values)), [Shape("straight")]
    if least > 0 and np.mean((values - values.mean()) ** 3) > _SKEWED * values.std() ** 3:
        shapes.append(Shape("logarithm"))
    if 0 <= least < _NEAR_ZERO * median:
        shapes += [Shape("fading", share * median) for share in _REACHES]
    return shapes


def find_gradient(values: Floats, excess: Floats, information: Floats) -> Gradient:
    """The score test for a trend in mortality along each shape that suits a factor.

    Args:
        values: the factor in each district.
        excess, information: each district's deaths beyond the usual ones, and the variance of that by chance.
    """
    shapes = shapes_for(values)
    curves = np.array([shape.of(values) for shape in shapes])
    curves -= np.average(curves, axis=1, weights=information + TINY)[:, None]
    curves /= np.sqrt(curves**2 @ (information + TINY))[:, None]
    z, likeness = curves @ excess, np.clip(curves * information @ curves.T, -1, 1)
    search = sum(np.arccos(likeness[pair]) for pair in pairwise(np.argsort(-likeness[0])))
    best = int(np.abs(z).argmax())
    return Gradient(shapes[best], float(z[best]), float(search))
