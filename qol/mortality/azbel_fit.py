"""The index b: bisection on the likelihood equation of Azbel's law, for every district at once.

    log-likelihood(b) = Σ deaths[a] · log rate(a, b) − person_years[a] · rate(a, b)

over the age bands a (Mashintsov and Naydenov). The law has one parameter, so each district's log-likelihood is its
counts times a set of functions of b that all districts share. These are tabulated once and joined by splines; a halving
then costs a few operations a district.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from qol.arrays import LONG_BLOCK, Z95, Floats, Interval, Ints, bisect, in_blocks
from qol.errors import InputError
from qol.mortality.azbel import Azbel
from qol.mortality.band_rates import band_rates

_LARGEST_B = 1.0
"""At this b nearly everyone would die within a year or two of the same age."""
_GRID = 320
_HALVINGS = 32
"""A step of the grid is about 1% of b, so the halvings leave an error far below that of the splines."""


def _grid(azbel: Azbel) -> Floats:
    """The branch on which b is sought.

    The equation has a false maximum near 0.001 and a minimum near 0.02. Below 2/X the law gives a life expectancy
    of about 20 years that hardly depends on b, so no root there is an index of anything.
    """
    return np.geomspace(2 / azbel.x, _LARGEST_B, _GRID)


class _Likelihood:
    """Log-likelihoods of the form Σ counts·terms(b). Its methods take `counts` as district × term.

    Args:
        grid: the values of b.
        terms, slopes: b × term; the terms, and their derivatives in b.
    """

    def __init__(self, grid: Floats, terms: Floats, slopes: Floats) -> None:
        self.grid, self.terms, self.slopes = grid, terms, slopes
        self.value = CubicHermiteSpline(grid, terms, slopes)
        self.score = CubicSpline(grid, slopes)

    def root(self, counts: Floats) -> Floats:
        """The largest b at which the score falls through zero."""
        rising = counts @ self.slopes.T > 0
        falls = rising[:, :-1] & ~rising[:, 1:]
        cell = falls.shape[1] - 1 - falls[:, ::-1].argmax(axis=1)
        root = self._within(self.score, counts, cell, lambda score: score > 0)
        return np.where(falls.any(axis=1), root, np.nan)

    def limits(self, counts: Floats, b: Floats) -> tuple[Floats, Floats]:
        """The nearest points on each side of `b` at which the log-likelihood is 1.92 lower."""
        target = np.einsum("nk,nk->n", counts, self.value(b)) - Z95**2 / 2
        outside = counts @ self.terms.T < target[:, None]
        left, right = outside & (self.grid < b[:, None]), outside & (self.grid > b[:, None])
        last = len(self.grid) - 1
        low_cell = np.minimum(last - left[:, ::-1].argmax(axis=1), last - 1)
        high_cell = np.maximum(right.argmax(axis=1) - 1, 0)
        low = self._within(self.value, counts, low_cell, lambda value: value < target, at_most=b)
        high = self._within(self.value, counts, high_cell, lambda value: value > target, at_least=b)
        return np.where(left.any(axis=1), low, np.nan), np.where(right.any(axis=1), high, np.nan)

    def _within(
        self,
        spline: CubicSpline,
        counts: Floats,
        cell: Ints,
        is_below: Callable[[Floats], np.ndarray],
        at_least: Floats | float = 0.0,
        at_most: Floats | float = np.inf,
    ) -> Floats:
        """Bisect within each district's `cell` of the grid, where its counts times the spline are one cubic."""
        cubic, square, linear, constant = np.einsum("pnk,nk->pn", spline.c[:, cell], counts)
        start = self.grid[cell]
        low, high = np.maximum(start, at_least) - start, np.minimum(self.grid[cell + 1], at_most) - start
        return start + bisect(
            lambda t: is_below(((cubic * t + square) * t + linear) * t + constant), low, high, _HALVINGS
        )


@lru_cache(maxsize=4)  # every period of a study has the same bands
def _band_likelihood(edges: tuple[float, ...], azbel: Azbel) -> _Likelihood:
    grid = _grid(azbel)
    rates, (by_log_a, by_b, _) = band_rates(azbel.law(grid), np.array(edges), exact=True)
    slopes = by_log_a * (1 / grid - azbel.x) + by_b
    return _Likelihood(grid, np.concatenate([np.log(rates), -rates]).T, np.concatenate([slopes / rates, -slopes]).T)


class BandSolver:
    """Finds b from counts in the age bands `edges`, with the law's constants `azbel`.

    Its methods take `deaths` and `person_years` as district × band. A band's rate is the law's own life-table rate
    there.
    """

    def __init__(self, edges: Floats, azbel: Azbel) -> None:
        self._bands = len(edges) - 1
        self._likelihood = _band_likelihood(tuple(edges), azbel)

    @property
    def branch(self) -> tuple[float, float]:
        """The least and the greatest b that a solution can have."""
        return self._likelihood.grid[0], self._likelihood.grid[-1]

    def solve(self, deaths: Floats, person_years: Floats) -> Floats:
        """b, or NaN where there are no deaths or the equation has no root on the real branch."""
        counts = self._counts(deaths, person_years)
        (b,) = in_blocks(lambda block: [self._likelihood.root(block)], counts, size=LONG_BLOCK)
        return np.where((deaths * (person_years > 0)).any(axis=1), b, np.nan)

    def profile(self, deaths: Floats, person_years: Floats) -> Interval:
        """b with its profile-likelihood limits. A limit is NaN where the data do not bound b on that side."""
        b = self.solve(deaths, person_years)
        return Interval(b, *in_blocks(self._likelihood.limits, self._counts(deaths, person_years), b, size=LONG_BLOCK))

    def rates(self, b: Floats) -> Floats:
        """District × band: the law's deaths a person-year, for each district's `b`."""
        return np.exp(self._likelihood.value(b)[:, : self._bands])

    def influence(self, deaths: Floats, person_years: Floats, b: Floats) -> Floats:
        """District × band: how far one more death in the band would move the district's solution `b`."""
        curvature = np.einsum("nk,nk->n", self._counts(deaths, person_years), self._likelihood.score(b, 1))
        return -self._likelihood.score(b)[:, : self._bands] / np.where(curvature < 0, curvature, np.nan)[:, None]

    @staticmethod
    def _counts(deaths: Floats, person_years: Floats) -> Floats:
        person_years = np.broadcast_to(person_years, deaths.shape)
        return np.concatenate([np.where(person_years > 0, deaths, 0), person_years], axis=1)


def solve_b(
    deaths: ArrayLike,
    mean_age_at_death: ArrayLike,
    ages: ArrayLike,
    person_years: ArrayLike,
    *,
    ln_a: float = Azbel.ln_a,
    x: float = Azbel.x,
) -> Floats:
    """The quality-of-life index b from the equation as Mashintsov and Naydenov give it.

    Solves M·(1/b + d̄ − X) − A·Σ P(x)·exp(b(x − X))·(1 + b(x − X)) = 0 for its largest root.

    Args:
        deaths: M, the number of deaths: one number, or one for each district.
        mean_age_at_death: d̄, in exact years (completed years plus a half).
        ages: the exact ages x at which the population is given, such as 0.5, 1.5, …
        person_years: P, the people at each of `ages` (last axis) times the years observed.
        ln_a: the logarithm of the law's constant A.
        x: the law's constant X, in years. Both defaults are Azbel's (1996).

    Returns:
        b in the shape of `deaths`; NaN where there are no deaths or no root on the real branch.
    """
    age, people = np.asarray(ages, dtype=float), np.asarray(person_years, dtype=float)
    if age.ndim != 1 or people.shape[-1:] != age.shape:
        raise InputError(f"person_years has the shape {people.shape}. Its last axis must match the {age.size} ages.")
    total, mean_age, _ = np.broadcast_arrays(np.asarray(deaths, dtype=float), mean_age_at_death, people[..., 0])
    if np.any(total < 0) or np.any(people < 0):
        raise InputError("Deaths and person-years cannot be negative. Check the arrays passed to solve_b.")
    people = np.broadcast_to(people, (*total.shape, len(age))).reshape(-1, len(age))
    grid = _grid(Azbel(ln_a, x))
    b = grid[:, None]
    hazard = b * np.exp(ln_a + b * (age - x))
    likelihood = _Likelihood(
        grid, np.hstack([np.log(b), b, -hazard]), np.hstack([1 / b, np.ones_like(b), -hazard * (1 / b + age - x)])
    )
    counts = np.column_stack([total.ravel(), (total * (mean_age - x)).ravel(), people])
    (root,) = in_blocks(lambda block: [likelihood.root(block)], counts)
    return np.where((total.ravel() > 0) & people.any(axis=1), root, np.nan).reshape(total.shape)[()]
