"""What all of the array mathematics shares: types, limits, bisection and quadrature nodes."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Item = TypeVar("Item")
Result = TypeVar("Result")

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

    @classmethod
    def positive(cls, value: Floats, error: Floats) -> Self:
        """Limits from a standard error, on the scale of logarithms, for a figure that cannot be negative."""
        factor = np.exp(np.minimum(Z95 * error / value, 50))
        return cls(value, value / factor, value * factor)

    @property
    def error(self) -> Floats:
        """The standard error that the limits' width implies."""
        return (self.high - self.low) / (2 * Z95)

    def columns(self, name: str) -> dict[str, Floats]:
        """The three result columns of the figure `name`."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """Divide, giving `otherwise` where the divisor is not positive."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, dtype=float)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def group_means(groups: Ints, values: Floats, weights: Floats, count: int) -> Floats:
    """The weighted mean of the finite values in each of `count` groups; NaN in a group that has none."""
    weights = weights * np.isfinite(values)
    totals = np.bincount(groups, weights * np.nan_to_num(values), count).astype(float)
    return ratio(totals, np.bincount(groups, weights, count).astype(float))


def bisect(is_below: Callable[[Floats], Mask], low: Floats, high: Floats, steps: int) -> Floats:
    """Halve every bracket `steps` times. `is_below(x)` tells where x lies below the point sought."""
    for _ in range(steps):
        middle = (low + high) / 2
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


@cache
def gauss_nodes(count: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights on the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def in_blocks(function: Callable[..., Sequence[NDArray[Any]]], *arrays: NDArray[Any], size: int = 1024) -> list[Any]:
    """Apply `function` to blocks of rows and join what it returns. Blocks stay in the processor's cache."""
    starts = range(0, max(len(arrays[0]), 1), size)
    parts = side_by_side(lambda start: function(*(array[start : start + size] for array in arrays)), starts)
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def side_by_side(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`function` of each item, on several cores if there are many. numpy lets go of the interpreter while it works."""
    if len(items) < 6:
        return [function(item) for item in items]
    context = copy_context()  # which holds numpy's settings for floating-point errors
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        return list(pool.map(lambda item: context.copy().run(function, item), items))
