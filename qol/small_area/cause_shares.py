"""Each district's shares of its deaths by cause, smoothed.

    share[i, a, c] ∝ usual[a, c] · exp(u[i, c] + v[i, g(a), c])

for district i, age band a in the wide age group g, and cause c. `usual` are the study area's shares. For each cause, u
is a field over the map and v is each district's own; the sizes of both are learnt. The deaths in each district and
band are taken as given, so this says nothing of how many die.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from qol.arrays import TINY, Floats, Ints, ratio
from qol.mortality.bands import age_groups, band_of, centres, merge
from qol.spatial.field import FEWEST_DISTRICTS, Field, Normal, Observation
from qol.spatial.neighbours import Neighbours

_USUAL_SIZE = 0.25
"""The standard deviation of u before any data."""
_BY_AGE_SIZES, _BY_AGE_USUAL, _LOG_SIZE_SPREAD = np.geomspace(0.02, 1, 15), 0.13, 0.6
"""The standard deviations of v that are tried, the one expected before any data, and the spread of its logarithm."""
_LARGEST_EFFECT = 8
_STEADYING = 5
"""Deaths added to both sides of a ratio to find where to linearise its logarithm."""
_BORROWED_DEATHS, _NEARBY_YEARS = 5, 10
"""The study area's shares in a band are steadied by this many deaths at the shares of the ages this near."""


@dataclass(frozen=True)
class CauseShares:
    """The smoothed shares, and what their errors are made of.

    The error in a log share is `reach` times an error that all ages have in common, plus one of the age group's own.

    Attributes:
        shares: district × band × cause; each band's add up to 1.
        usual: the study area's shares, band × cause.
        group: each band's wide age group.
        common_variance: district × cause.
        reach, own_variance: district × age group × cause.
    """

    shares: Floats
    usual: Floats
    group: Ints
    common_variance: Floats
    reach: Floats
    own_variance: Floats

    def variance(self, weights: Floats, cause: int) -> Floats:
        """Each district's variance of the sum over bands of `weights` (district × band) times the shares of one
        `cause`.

        It is by the delta method. A share also falls when the other causes' rise.
        """
        bands = np.flatnonzero(weights.any(axis=0))
        at_stake = (weights * self.shares[..., cause])[:, None, bands] * (
            self.group[bands] == np.arange(self.reach.shape[1])[:, None]
        )
        slopes = -at_stake @ self.shares[:, bands]
        slopes[..., cause] += at_stake.sum(axis=2)
        own = (slopes**2 * self.own_variance).sum(axis=(1, 2))
        return own + ((slopes * self.reach).sum(axis=1) ** 2 * self.common_variance).sum(axis=1)


def _usual_shares(deaths: Floats, edges: Floats) -> Floats:
    """Band × cause, from the study area's deaths in the same shape."""
    ages = np.where(edges[1:] <= 1, -5 * _NEARBY_YEARS, centres(edges))  # infants die of causes of their own
    closeness = np.exp(-np.abs(ages[:, None] - ages) / _NEARBY_YEARS * 2)
    nearby = closeness @ ratio(deaths, deaths.sum(axis=1)[:, None] + 1, 0)
    steadied = deaths + _BORROWED_DEATHS * ratio(nearby, nearby.sum(axis=1, keepdims=True), 0) + TINY
    return steadied / steadied.sum(axis=1, keepdims=True)


def smooth_shares(deaths: Floats, edges: Floats, neighbours: Neighbours) -> CauseShares:
    """Fit the model to `deaths` (district × band × cause) in the bands `edges`, one cause at a time."""
    usual, groups = _usual_shares(deaths.sum(axis=0), edges), age_groups(edges)
    observed, expected = (
        merge(values.transpose(2, 0, 1), edges, groups)
        for values in (deaths, deaths.sum(axis=2, keepdims=True) * usual)
    )
    field = Field(neighbours)
    fits = [_one_cause(*counts, field) for counts in zip(observed, expected, strict=True)]
    effect, common_variance, reach, own_variance = (np.stack(part, axis=-1) for part in zip(*fits, strict=True))
    group = band_of(edges, groups)
    shares = usual * np.exp(np.clip(effect, -_LARGEST_EFFECT, _LARGEST_EFFECT))[:, group]
    return CauseShares(shares / shares.sum(axis=2, keepdims=True), usual, group, common_variance, reach, own_variance)


class _OneCause(NamedTuple):
    """`effect` is u + v, over district × age group. The other fields are as in `CauseShares`."""

    effect: Floats
    common_variance: Floats
    reach: Floats
    own_variance: Floats


def _one_cause(observed: Floats, expected: Floats, field: Field) -> _OneCause:
    """From a cause's deaths, and those expected at the usual shares, over district × age group."""
    overall = (observed.sum(axis=1, keepdims=True) + _STEADYING) / (expected.sum(axis=1, keepdims=True) + _STEADYING)
    rough = (observed + _STEADYING) / (expected + _STEADYING / overall)
    information = expected * rough + TINY
    log_ratio = np.log(rough) + (observed - information) / np.maximum(information, 1e-4)
    by_age = _variance_by_age(information, log_ratio)
    # To u, each age group's v is just more noise.
    reach = 1 / (1 + by_age * information)
    precision = (information * reach).sum(axis=1)
    level = (information * reach * log_ratio).sum(axis=1) / precision
    prior = Normal(np.zeros(len(level)), np.ones(len(level)))
    if len(level) >= FEWEST_DISTRICTS:
        prior = field.from_others(Observation(level / _USUAL_SIZE, precision * _USUAL_SIZE**2 + 1e-6), 1.0, final=True)
    prior_precision = 1 / (prior.variance * _USUAL_SIZE**2)
    variance = 1 / (prior_precision + precision)
    mean = variance * (prior_precision * prior.mean * _USUAL_SIZE + precision * level)
    return _OneCause(reach * mean[:, None] + (1 - reach) * log_ratio, variance, reach, by_age * reach)


def _variance_by_age(information: Floats, log_ratio: Floats) -> float:
    """The variance of v, from how the age groups of each district differ."""
    log_evidence = []
    for size in _BY_AGE_SIZES:
        precision = information / (1 + size**2 * information)
        total = precision.sum(axis=1) + 1
        misfit = (precision * log_ratio**2).sum(axis=1) - (precision * log_ratio).sum(axis=1) ** 2 / total
        log_evidence.append(-(misfit + np.log(total) + np.log1p(size**2 * information).sum(axis=1)).sum() / 2)
    chance = softmax(log_evidence - (np.log(_BY_AGE_SIZES / _BY_AGE_USUAL) / _LOG_SIZE_SPREAD) ** 2 / 2)
    return float(chance @ _BY_AGE_SIZES**2)
