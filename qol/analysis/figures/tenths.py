"""The tenths of the population that live in the districts with the longest and the shortest lives.

Smoothed figures lie closer together than the true ones, and the model's own draws are only as good as its bell curve.
So each district's figure is drawn anew, in two parts that rest on independent evidence:

    figure[i] = the figure at the study area's rates times exp(level[i]) + tilt · level[i] + rest[i]

The level comes from the number of the district's deaths (`qol.small_area.levels`), and the other two terms from their
ages.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from qol.analysis.fit.map_fit import MapFit
from qol.analysis.fit.smoothed import SmallAreas, WithGradient
from qol.arrays import TAIL, TINY, Floats, Interval, Ints, every_nth, ratio
from qol.mortality.bands import age_groups, merge
from qol.small_area.levels import DRAWS, Likeness, draw_levels

_TENTH = 0.1
_MOST_DISTRICTS = 1200
"""A larger map is represented by so many districts, evenly spread from its lowest mortality to its highest."""
_USUAL_TILT, _TILT_PRIOR = 0.25, 0.4
"""Districts differ most among the young, so a level usually costs this share more than it would if it were the same at
all ages; give or take the second."""
_RESTS = np.linspace(0, 1, 60) ** 2 * 3
"""The standard deviations of the rest that are tried, as multiples of that of the levels' part of the figure."""
_USUAL_REST = 0.3
_LEVELS = np.linspace(-4, 4, 81)

FigureOf = Callable[[Floats], WithGradient]
"""Gives a figure, where higher is better, for rates that are row × band."""


class _AgePattern(NamedTuple):
    """What the ages of each district's deaths add to its figure: an unbiased `value`, with its `variance` and its
    fourth `cumulant`, which is large where one young death would move it far."""

    value: Floats
    variance: Floats
    cumulant: Floats


class Tenths:
    """The two tenths, by the leading figure of the plausible districts. They are drawn when first asked for.

    Args:
        areas: the smoothed figures, and the counts behind them.
        people: each known district's person-years.
        edges: the limits of the bands.
        figure_of: gives that leading figure.
    """

    def __init__(self, areas: SmallAreas, people: Floats, edges: Floats, figure_of: FigureOf) -> None:
        deaths, usual = (counts.sum(axis=1) * areas.is_plausible for counts in (areas.fit.deaths, areas.fit.usual))
        usual = usual * ratio(deaths.sum() + TINY, usual.sum(), 0)
        deaths, usual = (counts / (1 + areas.population_variance * usual) for counts in (deaths, usual))
        rows = _sample(deaths, usual)
        self._deaths, self._usual, self._people = deaths[rows], usual[rows], people[rows]
        self._likeness, self._value = Likeness.of(deaths, usual, areas.neighbours), areas.leading.interval.value[rows]
        self._own_error = areas.leading.own_error[rows]
        self._area_rates = np.average(areas.fit.smoothed.rates, axis=0, weights=areas.fit.exposure + TINY)
        self._fit, self._edges, self._figure_of = areas.fit.among(rows), edges, figure_of

    @property
    def gap(self) -> Interval:
        """The best tenth's mean figure less the worst tenth's."""
        worst, best = self._ends
        gap, low, high = np.quantile(best - worst, [0.5, TAIL, 1 - TAIL])
        return Interval(gap, np.maximum(gap - self._widening * (gap - low), 0), gap + self._widening * (high - gap))

    @property
    def best(self) -> Interval:
        """The best tenth's mean figure."""
        _, best = self._ends
        return Interval.normal(best.mean(), best.std())

    @cached_property
    def _fitted(self) -> WithGradient:
        """The districts' figures over all the years of the fit."""
        return self._figure_of(self._fit.smoothed.rates)

    @cached_property
    def _widening(self) -> float:
        """How many times less sure the districts' figures are for this period than for all the years of the fit."""
        of_fit = self._fit.smoothed.error(self._fitted.gradient)
        return max(float(np.linalg.norm(self._own_error) / np.linalg.norm(of_fit)), 1)

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        """The worst tenth's and the best tenth's mean figure in each draw."""
        fit, random = self._fit, np.random.default_rng(0)
        curve = self._figure_of(np.outer(np.exp(_LEVELS), self._area_rates)).value
        at_level = partial(np.interp, xp=_LEVELS[np.isfinite(curve)], fp=curve[np.isfinite(curve)])
        levels = draw_levels(self._deaths, self._usual, self._likeness, random)
        fitted = self._fitted
        fitted_level = np.log((fit.expected.sum(axis=1) + TINY) / (fit.exposure @ self._area_rates + TINY))
        pattern = _age_pattern(fit, fitted.value - at_level(fitted_level), fitted.gradient, self._edges)
        of_ages = _draw_patterns(pattern, levels, float(at_level(0.5) - at_level(-0.5)), random)
        of_period = self._value - fitted.value  # what has changed against the years of the fit
        return mean_of_tenths(at_level(levels) + of_ages + of_period, self._people)


def _sample(deaths: Floats, usual: Floats) -> Ints:
    """The districts to draw, in an order that does not depend on the files'."""
    order = np.lexsort((usual, (deaths - usual) / np.sqrt(usual + TINY)))
    order = order[usual[order] > 0]
    step = every_nth(len(order), _MOST_DISTRICTS).step
    return order[step // 2 :: step]


def _age_pattern(fit: MapFit, fitted: Floats, gradient: Floats, edges: Floats) -> _AgePattern:
    """Undo the smoothing of the `fitted` pattern to the first order. Given their number, deaths are multinomial."""
    deaths, expected, gradient = (
        merge(each, edges, age_groups(edges)) for each in (fit.deaths, fit.expected, gradient)
    )
    total, shares = deaths.sum(axis=1) + TINY, ratio(expected, expected.sum(axis=1, keepdims=True), 0)
    per_death = np.where(shares > TINY, ratio(gradient, shares, 0), 0)
    per_death -= (shares * per_death).sum(axis=1, keepdims=True)
    return _AgePattern(
        fitted + (per_death * deaths).sum(axis=1) / total,
        (shares * per_death**2).sum(axis=1) / total + TINY,
        (shares * per_death**4).sum(axis=1) / total**3,
    )


def _draw_patterns(pattern: _AgePattern, levels: Floats, slope: float, random: np.random.Generator) -> Floats:
    """Draw × district: the tilt's part and the rest. `slope` is the figure's in the level."""
    level, scale = levels.mean(axis=0), abs(slope) * levels.std() + TINY
    design = np.column_stack([np.ones(len(level)), level])
    prior_mean, prior_precision = np.array([0, _USUAL_TILT * slope]), np.diag([scale**-2, (_TILT_PRIOR * slope) ** -2])
    rest = _USUAL_REST * scale
    for _ in range(2):
        weighted = design.T / (pattern.variance + rest**2)
        covariance = np.linalg.inv(weighted @ design + prior_precision)
        line = covariance @ (weighted @ pattern.value + prior_precision @ prior_mean)
        residual, noise = pattern.value - design @ line, pattern.variance + line[1] ** 2 * levels.var(axis=0)
        weights = 1 / (2 * (noise + rest**2) ** 2 + pattern.cumulant)
        seen = np.average(residual**2 - noise, weights=weights)
        chance = softmax(-((seen - (scale * _RESTS) ** 2) ** 2) * weights.sum() / 2 - _RESTS / _USUAL_REST)
        rest = scale * chance @ _RESTS
    lines = random.multivariate_normal(line, covariance, DRAWS, method="cholesky")
    tilted = lines[:, :1] + lines[:, 1:] * levels
    variance = (scale * random.choice(_RESTS, (DRAWS, 1), p=chance)) ** 2
    own = variance / (variance + pattern.variance)
    return tilted + own * (pattern.value - tilted) + np.sqrt(own * pattern.variance) * random.standard_normal(own.shape)


def mean_of_tenths(values: Floats, people: Floats) -> tuple[Floats, Floats]:
    """For each row of `values` (row × district): the mean over the lowest tenth of the `people`, and the highest.

    >>> [each.round(1).tolist() for each in mean_of_tenths(np.array([[70.0, 80, 90]]), np.array([5, 85, 10]))]
    [[75.0], [90.0]]
    """
    ranked = np.argsort(values, axis=1)
    values, shares = np.take_along_axis(values, ranked, axis=1), (people / people.sum())[ranked]
    reached = np.cumsum(shares, axis=1)
    lowest, highest = (
        (np.clip(_TENTH - beyond, 0, shares) * values).sum(axis=1) / _TENTH
        for beyond in (reached - shares, 1 - reached)
    )
    return lowest, highest
