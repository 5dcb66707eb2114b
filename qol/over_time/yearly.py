"""How each district departs, year by year, from its lasting level and the study area's course.

Three parts are fitted in turn, each to what those before it leave: the change that it shares with other districts
(`shared_change`), at a strength of its own; a large change of its own (`lone_change`); and its ordinary drift at each
age (`drift`).
"""

from functools import partial

import numpy as np

from qol.arrays import TINY, Floats, Mask, ratio
from qol.over_time.drift import Drift, balanced, between_ages
from qol.over_time.events import Years, excess_of
from qol.over_time.lone_change import LoneChange
from qol.over_time.shared_change import shared_change
from qol.spatial.field import Normal
from qol.spatial.neighbours import Neighbours

_DRIFT = 0.017
"""The usual size of the yearly step in a district's overall log mortality."""
_PASSING = 1.5
"""A year's own ups and downs have this many times the variance of the step that lasts into the next year."""
_TREND = 0.15
"""A district's steady yearly trend is usually this many times that step."""
_PROFILE_SPREAD = 0.4
"""How far a shared change's profile over age may be from the usual one, in units of a drift's own."""
_STRENGTH_SPREAD = 0.7
"""A change strikes neighbours unequally, and the more so the larger it is: by this share of its predicted size."""
_REDRAWN = 0.5
"""The map is redrawn if some year's departures have this share of its own spread. A shock only lies over it."""
_LARGEST_LOG_FACTOR = 2


def between_years(years: Floats) -> Floats:
    """Year × year: the covariance of a random walk with steps of 1, a steady trend, and each year's ups and downs."""
    since = years - years[0]
    return np.minimum.outer(since, since) + _TREND**2 * np.outer(since, since) + _PASSING * np.eye(len(years))


class YearlyChange:
    """Every district's departures over two or more years.

    Args:
        deaths, expected: district × year × band; those seen, and those at the lasting rates and the area's course.
        years, ages: the years, and the age of each band.
        lasting: each district's lasting log mortality, against the study area's.
        neighbours: which districts adjoin.

    Attributes:
        factors: district × year × band. They multiply the expected deaths, and leave each band's total as it was.
        levels: district × year; the same for all ages together.
        is_redrawn: whether some years' maps are much unlike the lasting one.
    """

    def __init__(
        self, deaths: Floats, expected: Floats, years: Years, ages: Floats, lasting: Floats, neighbours: Neighbours
    ) -> None:
        self._expected = expected.sum(axis=2)
        factors_of = partial(balanced, expected=expected, largest=_LARGEST_LOG_FACTOR)
        along, by_age, in_all = between_years(years.numbers), expected.sum(axis=(0, 1)) + TINY, deaths.sum(axis=2)
        shared = shared_change(in_all, self._expected, years, _DRIFT**2 * along, lasting, neighbours)
        self._events = shared.events
        along = along + shared.unshared * shared.events / _DRIFT**2
        self._profile = _profile(shared.log_factors, deaths, expected, between_ages(ages, by_age))
        self._shared = shared.log_factors
        at_usual_strength = (expected * factors_of(self._shared[..., None] * self._profile)).sum(axis=2)
        self._strength = _strength(self._shared, in_all, at_usual_strength)
        factors = factors_of((self._strength.mean[:, None] * self._shared)[..., None] * self._profile)

        self._lone = LoneChange(in_all, (expected * factors).sum(axis=2), years.numbers, _DRIFT**2 * along)
        factors = factors_of(np.log(factors) + self._lone.log_factors[..., None])
        self._drift = Drift(deaths, expected * factors, ages, along, _DRIFT)
        self.factors: Floats = factors * self._drift.factors
        self.levels: Floats = ratio((expected * self.factors).sum(axis=2), self._expected, 1)
        of_years = np.average(np.log(self.levels) ** 2, axis=0, weights=self._expected + TINY)
        of_map = np.average(lasting**2, weights=self._expected.sum(axis=1) + TINY)
        self.is_redrawn = bool(of_years[~years.is_shock].max() > _REDRAWN**2 * of_map)

    def weights(self, chosen: Mask | Floats) -> Floats:
        """The same as `Drift.weights`."""
        return self._drift.weights(chosen)

    def covariance_of(self, weights: Floats) -> Floats:
        """District × band × band, for the sum over years of `weights` (district × year) times the log factors."""
        of_strength = self._strength.variance * (weights * self._shared).sum(axis=1) ** 2
        covariance = self._drift.covariance_of(weights)
        covariance += self._lone.variance_of(weights)[:, None, None]
        covariance += np.einsum("n,a,b->nab", of_strength, self._profile, self._profile)
        return covariance

    def relevance(self, chosen: Mask) -> Floats:
        """District × year: what a death in each year tells of the `chosen` years' map, from 0 to 1.

        These are the weights of generalised least squares, with the events' differences between the years as noise. So
        a year counts for less the more has happened since, and the more deaths a district has of its own.
        """
        shares = self._expected.sum(axis=0) / self._expected.sum() + TINY
        from_chosen = np.eye(len(shares)) - shares * chosen / shares[chosen].sum()
        root = np.sqrt(shares)
        size, axes = np.linalg.eigh(root[:, None] * (from_chosen @ self._events @ from_chosen.T) * root)
        weight = self._expected.sum(axis=1, keepdims=True)
        relevance = (root @ axes / (1 + weight * np.maximum(size, 0))) @ axes.T / root
        return np.where(chosen, 1, np.clip(relevance, 0, 1))


def _profile(log_factors: Floats, deaths: Floats, expected: Floats, between_ages: Floats) -> Floats:
    """By band: how strongly the shared `log_factors` (district × year) act, by a ridge regression of the deaths."""
    by_age = expected.sum(axis=(0, 1)) + TINY
    usual = between_ages @ by_age / by_age.sum()
    information = np.einsum("ny,nya->a", log_factors**2, expected)
    score = np.einsum("ny,nya->a", log_factors, deaths - expected) - information * usual
    prior = _PROFILE_SPREAD**2 * between_ages
    profile = usual + prior @ np.linalg.solve(np.eye(len(usual)) + information[:, None] * prior, score)
    return profile / max(float(profile @ by_age / by_age.sum()), 1 / 2)


def _strength(log_factors: Floats, deaths: Floats, expected: Floats) -> Normal:
    """How strongly each district takes part in the shared change, where 1 is just as the others predict.

    All three arrays are district × year. The `expected` deaths are those at a strength of 1.
    """
    centred = log_factors - ratio((log_factors * expected).sum(axis=1), expected.sum(axis=1), 0)[:, None]
    variance = 1 / (_STRENGTH_SPREAD**-2 + (centred**2 * expected).sum(axis=1))
    return Normal(1 + variance * (centred * excess_of(deaths, expected)).sum(axis=1), variance)
