"""How far the population may be off in years that have no count of their own, or that lie before a rebasing.

An error here is one in the logarithm of the deaths that the people would have at fixed rates, and so it is an error of
the same size in every death rate. The sizes come from hiding the known populations of Sweden's municipalities, Italy's
provinces, Russia's regions, Argentina's provinces and the US states.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from qol.arrays import Floats

_AREA_STEP, _OWN_STEP = 0.0055, 0.012
"""Between two counts, the error is a random walk that is tied down at both. These are its yearly steps: for the whole
study area, and for a district against it."""
_AREA_TREND, _OWN_TREND = 0.018, 0.011
"""Beyond the counts, it grows by so much a year, mostly because people grow older."""
_LEFT_IN_A_GROUP = 0.5
"""Districts' own errors partly cancel in a group of them, but alike districts grow alike."""


class Jump(NamedTuple):
    """A rebasing in a `year`: the jump in the study area's log population, and the spread of districts' own jumps."""

    year: int
    area: float
    own: float


@dataclass(frozen=True)
class PopulationBasis:
    """What the study's person-years rest on. By default every year has its own count.

    Attributes:
        estimated: the years that have none.
        counts: when people were counted, ascending. The middle of a year is that year's number.
        jumps: where the series was rebased, so that the years before are on another footing.
        own_scale: multiplies the districts' own errors.
    """

    estimated: tuple[int, ...] = ()
    counts: tuple[float, ...] = ()
    jumps: tuple[Jump, ...] = ()
    own_scale: float = 1.0

    def of_groups(self) -> Self:
        """The same for groups of districts."""
        return replace(self, own_scale=_LEFT_IN_A_GROUP)

    def beyond_counts(self, years: Sequence[int]) -> tuple[int, ...]:
        """Those of the `years` for which a count from another year stands in."""
        return tuple(year for year in years if year in self.estimated and abs(self._nearest(year) - year) >= 1)

    def is_one_count(self, years: Sequence[int]) -> bool:
        """Whether one count serves for all these `years`, so that growth and ageing would pass for a change."""
        is_estimated = not set(years).isdisjoint(self.estimated)
        return len(years) > 1 and is_estimated and self._nearest(min(years)) == self._nearest(max(years))

    def _nearest(self, year: int) -> float:
        """The nearest time that lies within the counts."""
        return min(max(year, self.counts[0]), self.counts[-1])

    def covariances(self, years: Sequence[int]) -> tuple[Floats, Floats]:
        """Year × year, for the errors: the study area's, and each district's own against it."""
        when = np.array(years, dtype=float)
        area, own = np.zeros((2, len(when), len(when)))
        if self.estimated:
            is_estimated, counts = np.isin(years, self.estimated), np.array(self.counts)
            beyond = (when - when.clip(counts[0], counts[-1])) * is_estimated
            between = _tied_walk(when, counts) * np.outer(is_estimated, is_estimated)
            area += _AREA_STEP**2 * between + _AREA_TREND**2 * np.outer(beyond, beyond)
            own += _OWN_STEP**2 * between + _OWN_TREND**2 * np.outer(beyond, beyond)
        for jump in self.jumps:
            are_earlier = np.outer(when < jump.year, when < jump.year)
            area, own = area + jump.area**2 * are_earlier, own + jump.own**2 * are_earlier
        return area, own * self.own_scale**2

    def variances(self, years: Sequence[int], less: Sequence[int] = ()) -> tuple[float, float]:
        """The area's and a district's own, for the mean error in some `years`, `less` that in some others."""
        weights = np.concatenate([np.ones(len(years)) / max(len(years), 1), -np.ones(len(less)) / max(len(less), 1)])
        area, own = self.covariances([*years, *less])
        return float(weights @ area @ weights), float(weights @ own @ weights)


def _tied_walk(when: Floats, counts: Floats) -> Floats:
    """The covariance, at the times `when`, of a random walk that is 0 at all the `counts` and beyond them."""
    start, end = counts[:-1, None, None], counts[1:, None, None]
    since, until = np.minimum.outer(when, when) - start, end - np.maximum.outer(when, when)
    return (np.maximum(since, 0) * np.maximum(until, 0) / (end - start)).sum(axis=0)
