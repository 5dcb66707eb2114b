"""What all of the array mathematics shares: types, confidence limits, bisection, quadrature and threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from math import ceil
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Item = TypeVar("Item")
Result = TypeVar("Result")

Z95 = 1.959963984540054
"""Half the width of a normal distribution's central 95%, in standard deviations."""
TAIL = 0.025
"""The chance that lies beyond each of the 95% limits."""
TINY = 1e-9
"""Added to a weight or a divisor that may be 0. It is far below any count that matters."""
_BLOCK = 1024
LONG_BLOCK = 2560
"""Rows at a time, for work that is a few numbers a row. In shorter blocks the interpreter's own time would rule."""
_LARGEST_EXPONENT = 50
_STEPS_WITHIN_LIMITS = 8
"""A rounded count has at least this many steps of its rounding between its limits."""
_FEWEST_FOR_THREADS, _MOST_THREADS = 6, 4
"""For fewer items, starting threads costs more than it saves; more threads only wait for the interpreter."""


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
        factor = np.exp(np.minimum(Z95 * error / value, _LARGEST_EXPONENT))
        return cls(value, value / factor, value * factor)

    @classmethod
    def named(cls, name: str, values: Any) -> Self:
        """The figure `name` among some `values`, such as a table or one of its rows. It undoes `columns`."""
        return cls(*(np.asarray(values[f"{name}{end}"], dtype=float) for end in ("", "_low", "_high")))

    @property
    def error(self) -> Floats:
        """The standard error that the limits' width implies."""
        return (self.high - self.low) / (2 * Z95)

    @property
    def is_credible(self) -> bool:
        """Whether the limits of one figure exclude 0."""
        return bool(self.low > 0 or self.high < 0)

    def negated(self) -> "Interval":
        """The same figure with the opposite sign, such as a gain for a loss."""
        return Interval(-self.value, -self.high, -self.low)

    def as_known(self) -> "Interval":
        """One count and its limits, rounded to 1 or 5 times a power of ten that is well within those limits.

        >>> [int(each) for each in Interval(np.array(79_749), np.array(52_210), np.array(106_180)).as_known()]
        [80000, 50000, 105000]
        """
        finest = max(float(self.high - self.low) / _STEPS_WITHIN_LIMITS, 1)
        step = 10 ** np.floor(np.log10(finest))
        step *= 5 if finest >= 5 * step else 1
        return Interval(*(np.round(each / step) * step for each in self))

    def columns(self, name: str) -> dict[str, Floats]:
        """The three result columns of the figure `name`."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """Divide, giving `otherwise` where the divisor is not positive."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, dtype=float)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def group_means(groups: Ints, values: Floats, weights: Floats, count: int) -> Floats:
    """The weighted mean of the finite values in each group; NaN in a group that has none.

    Args:
        groups: each value's group, from 0 to `count` − 1.
        values, weights: one for each item of `groups`.
    """
    weights = weights * np.isfinite(values)
    totals = np.bincount(groups, weights * np.nan_to_num(values), count).astype(float)
    return ratio(totals, np.bincount(groups, weights, count).astype(float))


def fifths(values: Floats, people: Floats) -> Ints:
    """The fifth of the `people`, from 0 to 4, to which each district's value belongs. Equal `values` stay together.

    >>> fifths(np.array([1.0, 2, 2, 9]), np.array([30, 20, 20, 30])).tolist()
    [0, 2, 2, 4]
    """
    tie = np.unique(values, return_inverse=True)[1]
    shares = np.bincount(tie, people) / max(people.sum(), TINY)
    return np.minimum((np.cumsum(shares) - shares / 2) * 5, 4).astype(int)[tie]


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


def eastwards(points: Floats) -> Floats:
    """The points (longitude, latitude) with their longitudes from 0 to 360."""
    turned = points.copy()
    turned[turned[:, 0] < 0, 0] += 360
    return turned


def every_nth(count: int, most: int) -> slice:
    """The slice that takes at most `most` of `count` items, evenly spread.

    >>> list(range(10))[every_nth(10, 4)]
    [0, 3, 6, 9]
    """
    return slice(None, None, max(ceil(count / most), 1))


@cache
def _linear_algebra() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (scipy has a library of its own, which must be loaded to be found)

    return ThreadpoolController()


@contextmanager
def one_thread_for_algebra() -> Iterator[None]:
    """Keep the linear algebra library to one thread, within a block or a decorated function.

    Our matrices are small and many. The library's own threads would only hinder those of `side_by_side`, and would
    make a large study three times as slow.
    """
    with _linear_algebra().limit(limits=1, user_api="blas"):
        yield


def blocks_of(count: int, size: int = _BLOCK) -> list[slice]:
    """The rows from 0 to `count`, `size` at a time. No rows make one empty block."""
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]


def in_blocks(function: Callable[..., Sequence[NDArray[Any]]], *arrays: NDArray[Any], size: int = _BLOCK) -> list[Any]:
    """Apply `function` to blocks of `size` rows, which stay in the processor's cache.

    Args:
        function: takes a block of each of the `arrays`, and returns a sequence of arrays with a row for each of its.
        *arrays: all with the same number of rows.

    Returns:
        Each of the function's results, for all the rows.
    """
    count = len(arrays[0])
    blocks, results = blocks_of(count, size), list[NDArray[Any]]()
    of_blocks = side_by_side(lambda rows: function(*(array[rows] for array in arrays)), blocks)
    for rows, parts in zip(blocks, of_blocks, strict=True):  # each is put away as it comes, so nothing is held twice
        results = results or [np.empty((count, *part.shape[1:]), part.dtype) for part in parts]
        for result, part in zip(results, parts, strict=True):
            result[rows] = part
    return results


def side_by_side(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """`function` of each item, on several cores if there are many. numpy lets go of the interpreter while it works."""
    if len(items) < _FEWEST_FOR_THREADS:
        yield from map(function, items)
        return
    context = copy_context()  # which holds numpy's settings for floating-point errors
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        yield from pool.map(lambda item: context.copy().run(function, item), items)
