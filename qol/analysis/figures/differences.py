"""Whether districts differ, and where they cluster, in the period of a view. Both are tested on counts.

More years' counts can show what one period's are too few to show. But they speak for the period only as far as the
model finds that their pattern has lasted into it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from qol.analysis.fit.model import Model
from qol.arrays import TINY, Z95, Floats, Ints, Mask, group_means, ratio
from qol.mortality.counts import check_fit, smaller_tail
from qol.spatial.clusters import Clusters, find_clusters
from qol.spatial.neighbours import Neighbours

_CHANCE = 0.01
"""Districts differ if either of two tests gives a smaller p-value than this."""
_CLUSTERED = 0.005
"""Tiny districts can differ as neighbours together though none does alone. Moran's test then has a smaller p-value."""
_FURTHER_TEST = 0.2
"""The counts of fewer years than all are tested at this share of those levels, so that false alarms stay rare."""
_FEWEST_FURTHER_YEARS = 3
"""The nearest half of the years is tested too if it has so many more than the period."""
_POWER = 0.84
"""Standard errors beyond the threshold of a test at which it finds a difference four times in five."""
_LASTED = 0.8
"""A pattern has lasted if the period has this share of its size over the longer span."""


class Tally(NamedTuple):
    """By district: the deaths `observed`, those that are `usual` at the study area's rates, and those `fitted`."""

    observed: Floats
    usual: Floats
    fitted: Floats

    @property
    def level(self) -> Floats:
        """Each district's fitted log mortality, against the study area's."""
        return np.log((self.fitted + TINY) / (self.usual + TINY) * self.usual.sum() / self.fitted.sum())

    def among(self, kept: Mask) -> "Tally":
        """With the other districts as if they were empty, and what is usual taken from those that are `kept`."""
        observed, usual, fitted = (counts * kept for counts in self)
        return self if kept.all() else Tally(observed, usual * ratio(observed.sum() + TINY, usual.sum(), 0), fitted)


class Differences(NamedTuple):
    """Whether the districts' mortality varies by more than chance (`differ`), and their `clusters`."""

    differ: bool
    clusters: Clusters


def tallies(model: Model, years: Mask) -> list[Tally]:
    """The known districts' deaths in some `years`, for both sexes. For part of a study they are followed by those in
    the half of its years that lie nearest, if that is much longer, and by those in all."""
    lasting = model.lasting
    in_all = Tally(*(counts.sum(axis=1) for counts in (lasting.deaths, lasting.usual, lasting.expected)))
    if years.all():
        return [in_all]
    places = np.arange(len(years))
    nearest_half = np.abs(places - places[years].mean()).argsort(kind="stable").argsort() < len(years) / 2
    spans = [years, nearest_half] if nearest_half.sum() >= years.sum() + _FEWEST_FURTHER_YEARS else [years]
    return [*(_tally(model, span) for span in spans), in_all]


def _tally(model: Model, years: Mask) -> Tally:
    """The counts are weighted as evidence in the way that those of all the years are."""
    weight = ratio(model.lasting.exposure, model.exposure.sum(axis=1), 0)
    deaths, exposure = model.deaths[:, years].sum(axis=(1, 2)) * weight, model.exposure[:, years] * weight[:, None]
    usual = exposure.sum(axis=1) @ ratio(deaths.sum(axis=0), exposure.sum(axis=(0, 1)), 0)
    fitted = np.einsum("nya,na,ny->n", exposure, model.lasting.smoothed.rates, model.yearly_change.levels[:, years])
    return Tally(deaths.sum(axis=1), usual, fitted)


def differences(counts: list[Tally], neighbours: Neighbours) -> Differences:
    """For the period of the first of the `counts`, which are as `tallies` gives them."""
    period, *longer = counts
    strictness = [_FURTHER_TEST] * len(longer) + [1.0]
    (differ, clusters), weights = _tested(period, neighbours, strictness[0]), period.usual + TINY
    side = clusters.side
    for span, of_span in zip(longer, strictness[1:], strict=True):
        found = _tested(span, neighbours, of_span)
        has_lasted = weights @ (span.level * period.level) > _LASTED * weights @ span.level**2
        differ |= found.differ and bool(has_lasted)
        side = np.where(side != 0, side, _lasting_sides(found.clusters.side, span, period, neighbours))
    return Differences(differ, replace(clusters, side=side))


def _tested(tally: Tally, neighbours: Neighbours, strictness: float) -> Differences:
    """`strictness` multiplies the levels of the tests for a difference."""
    expected = tally.usual + TINY
    clusters = find_clusters(tally.observed, expected, neighbours)
    differ = districts_differ(tally.observed, expected, strictness * _CHANCE)
    return Differences(differ or clusters.p_value < strictness * _CLUSTERED, clusters)


def _lasting_sides(side: Ints, span: Tally, period: Tally, neighbours: Neighbours) -> Ints:
    """Each district's `side` over a longer `span`, or 0 if its cluster has faded by the period."""
    kept = np.zeros_like(side)
    for sign in (1, -1):
        rows = np.flatnonzero(side == sign)
        count, cluster = connected_components(neighbours.links[rows][:, rows], directed=False)
        then, now = (group_means(cluster, each.level[rows], span.usual[rows], count) for each in (span, period))
        kept[rows] = sign * (sign * now > _LASTED * sign * then)[cluster]
    return kept


def districts_differ(observed: Floats, expected: Floats, level: float = _CHANCE) -> bool:
    """Whether districts' `observed` deaths depart from those `expected` by more than chance allows.

    One test is of the deviance of all together. The other is of the most extreme district, by Bonferroni's rule. Each
    is made at this `level`.
    """
    if len(observed) < 2:
        return False
    tails = smaller_tail(observed, expected)
    return bool(check_fit(observed, expected, 1).p_value < level or 2 * len(observed) * tails.min() < level)


def gap_that_could_be_seen(gradient: Floats, expected: Floats) -> float:
    """The gap at which a district of the median size would be singled out four times in five.

    `gradient` is the figure's in the log rates, and `expected` are the deaths; both are district × band.
    """
    error = np.abs(gradient.sum(axis=1)) / np.sqrt(expected.sum(axis=1) + TINY)
    threshold = max(-ndtri(_CHANCE / 2 / len(error)), Z95)
    return float((threshold + _POWER) * np.median(error))
