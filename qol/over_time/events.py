"""Events that redraw the map of mortality: a shock in one year, a step, or a slow rise or fall over some years.

An event adds size · shape[year] to the log mortality of the districts that it touches. Nobody knows beforehand which
event has happened, if any, so the data weigh them all. Only differences between years can show one, and so everything
here works on contrasts: the sums over years that leave a district's lasting level out.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import null_space

from qol.arrays import TINY, Floats, Mask, ratio

_DURATIONS = (3, 6, 12, 24)
"""The years that a slow change may take."""
_STEADYING = 5
"""Deaths added to both sides of a ratio, so that its logarithm stays nearly linear in small counts."""


class Years(NamedTuple):
    """The calendar years' `numbers`, ascending, and whether each is a shock year in the study area as a whole."""

    numbers: Floats
    is_shock: Mask


class Events(NamedTuple):
    """Each event's `shapes` over the years (event × year), which run from 0 to 1, and its chance before any data."""

    shapes: Floats
    chances: Floats

    @classmethod
    def during(cls, years: Floats, chance_of_step: float = 1 / 3) -> Self:
        """The shocks, the steps and the slow changes that two or more `years` can hold.

        The shocks come first, one for each year. They are as likely as the slow changes.
        """
        since = years - years[:-1, None]  # start × year
        slow = np.concatenate([np.clip(since, 0, duration) for duration in _DURATIONS])
        kinds = [np.eye(len(years)), (since > 0) * 1.0, np.unique(slow / slow[:, -1:], axis=0)]
        of_kinds = [(1 - chance_of_step) / 2, chance_of_step, (1 - chance_of_step) / 2]
        chances = [np.full(len(shapes), chance / len(shapes)) for shapes, chance in zip(kinds, of_kinds, strict=True)]
        return cls(np.concatenate(kinds), np.concatenate(chances))


class Contrasts(NamedTuple):
    """The contrasts between years, scaled so that chance gives each a variance of 1 ÷ the district's deaths.

    Attributes:
        shares: each year's share of the study area's deaths.
        axes: year × contrast; orthonormal, and at right angles to the square roots of the shares.
    """

    shares: Floats
    axes: Floats

    @classmethod
    def for_deaths(cls, deaths: Floats) -> Self:
        """For a study area that has these `deaths` in each year."""
        shares = deaths / deaths.sum() + TINY
        return cls(shares, null_space(np.sqrt(shares)[None]))

    @property
    def of_years(self) -> Floats:
        """Year × contrast. It takes log mortality by year to its contrasts."""
        return self.axes * np.sqrt(self.shares)[:, None]

    @property
    def to_years(self) -> Floats:
        """Contrast × year. It takes them back, less the mean of all years."""
        return self.axes.T / np.sqrt(self.shares)

    def scores(self, deaths: Floats, expected: Floats) -> Floats:
        """District × contrast: z-scores of the `deaths` against those `expected`, which are both district × year."""
        return ratio(excess_of(deaths, expected), np.sqrt(expected), 0) @ self.axes


def excess_of(deaths: Floats, expected: Floats) -> Floats:
    """The `deaths` less those `expected`, on the scale of logarithms where they are many, given each district's total.

    The first axis is the districts' and the second the years' or the sexes'.
    """
    steadied = expected + _STEADYING
    excess = steadied * np.log((deaths + _STEADYING) / steadied) + expected / steadied / 2
    return excess - ratio(expected, expected.sum(axis=1, keepdims=True), 0) * excess.sum(axis=1, keepdims=True)


def log_evidence(score: Floats, information: Floats, variance: Floats | float) -> Floats:
    """The log Bayes factor for an event or a drift whose size is normal with this `variance`, against there being none.

    The log-likelihood of a size θ is `score` · θ − `information` · θ² / 2.
    """
    return (score**2 / (1 / variance + information) - np.log1p(variance * information)) / 2
