"""Each district's shares of its deaths by cause, smoothed.

    share[i, a, c] ∝ usual[a, c] · exp(u[i, c] + v[i, g(a), c])

for district i, age band a in the wide age group g, and cause c. `usual` are the study area's shares. For each cause, u
is a field over the map and v is each district's own; the sizes of both are learnt. The deaths in each district and
band are taken as given, so this says nothing of how many die.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from qol.arrays import Floats, Ints, ratio
from qol.mortality.bands import age_groups, centres, merge
from qol.spatial.field import Belief, Field
from qol.spatial.neighbours import Neighbours

_USUAL_SIZE = 0.25
"""The standard deviation of u before any data."""
_BY_AGE_SIZES, _BY_AGE_USUAL, _SIZE_DOUBT = np.geomspace(0.02, 1, 15), 0.13, 0.6
_STEADYING = 5
"""Deaths added to both sides of a ratio to find where to linearise its logarithm."""
_BORROWED_DEATHS, _NEARBY_YEARS = 5, 10
"""The study area's shares in a band are steadied by this many deaths at the shares of the ages this near."""


@dataclass(frozen=True)
class CauseShares:
    """`shares` is district × band × cause, and `usual` band × cause.

    The error in a log share is `reach` times an error of `common_variance` (district × cause) that all ages have in
    common, plus one of `own_variance`. Those two are district × age group × cause; `group` is each band's group.
    """

    shares: Floats
    usual: Floats
    group: Ints
    common_variance: Floats
    reach: Floats
    own_variance: Floats

    def variance(self, weights: Floats, cause: int) -> Floats:
        """The variance of the sum over bands of `weights` (district × band) times a cause's shares."""
        bands = np.flatnonzero(weights.any(axis=0))
        at_stake = (weights * self.shares[..., cause])[:, None, bands] * (
            self.group[bands] == np.arange(self.reach.shape[1])[:, None]
        )
        slopes = -at_stake @ self.shares[:, bands]
        slopes[..., cause] += at_stake.sum(axis=2)
        own = (slopes**2 * self.own_variance).sum(axis=(1, 2))
        return own + ((slopes * self.reach).sum(axis=1) ** 2 * self.common_variance).sum(axis=1)


def usual_shares(deaths: Floats, edges: Floats) -> Floats:
    """Band × cause, from the study area's deaths in the same shape."""
    ages = np.where(edges[1:] <= 1, -5 * _NEARBY_YEARS, centres(edges))  # infants die of causes of their own
    nearby = np.exp(-np.abs(ages[:, None] - ages) / _NEARBY_YEARS * 2) @ ratio(
        deaths, deaths.sum(axis=1)[:, None] + 1, 0
    )
    steadied = deaths + _BORROWED_DEATHS * ratio(nearby, nearby.sum(axis=1, keepdims=True), 0) + 1e-9
    return steadied / steadied.sum(axis=1, keepdims=True)


def smooth_shares(deaths: Floats, edges: Floats, neighbours: Neighbours) -> CauseShares:
    """Fit the model to `deaths`, which is district × band × cause."""
    usual, groups = usual_shares(deaths.sum(axis=0), edges), age_groups(edges)
    observed, expected = (
        merge(values.transpose(2, 0, 1), edges, groups)
        for values in (deaths, deaths.sum(axis=2, keepdims=True) * usual)
    )
    field = Field(neighbours)
    fits = [_one_cause(*counts, field) for counts in zip(observed, expected, strict=True)]
    effect, common_variance, reach, own_variance = (np.stack(part, axis=-1) for part in zip(*fits, strict=True))
    group = np.searchsorted(groups, edges[:-1], side="right") - 1
    shares = usual * np.exp(np.clip(effect, -8, 8))[:, group]
    return CauseShares(shares / shares.sum(axis=2, keepdims=True), usual, group, common_variance, reach, own_variance)


def _one_cause(observed: Floats, expected: Floats, field: Field) -> tuple[Floats, Floats, Floats, Floats]:
    """From deaths over district × age group: u + v, and the three parts of its uncertainty."""
    overall = (observed.sum(axis=1, keepdims=True) + _STEADYING) / (expected.sum(axis=1, keepdims=True) + _STEADYING)
    rough = (observed + _STEADYING) / (expected + _STEADYING / overall)
    weight = expected * rough + 1e-9
    seen = np.log(rough) + (observed - weight) / np.maximum(weight, 1e-4)
    by_age = _variance_by_age(weight, seen)
    reach = 1 / (1 + by_age * weight)
    precision = (weight * reach).sum(axis=1)
    level = (weight * reach * seen).sum(axis=1) / precision
    prior = Belief(np.zeros(len(level)), np.ones(len(level)))
    if len(level) >= 3:
        prior = field.from_others(precision * _USUAL_SIZE**2 + 1e-6, level / _USUAL_SIZE, 1.0, final=True)
    prior_precision = 1 / (prior.variance * _USUAL_SIZE**2)
    variance = 1 / (prior_precision + precision)
    mean = variance * (prior_precision * prior.mean * _USUAL_SIZE + precision * level)
    return reach * mean[:, None] + (1 - reach) * seen, variance, reach, by_age * reach


def _variance_by_age(weight: Floats, seen: Floats) -> float:
    """The variance of v, from how the age groups of each district differ."""
    evidence = []
    for size in _BY_AGE_SIZES:
        precision = weight / (1 + size**2 * weight)
        total = precision.sum(axis=1) + 1
        misfit = (precision * seen**2).sum(axis=1) - (precision * seen).sum(axis=1) ** 2 / total
        evidence.append(-(misfit + np.log(total) + np.log1p(size**2 * weight).sum(axis=1)).sum() / 2)
    chance = softmax(evidence - (np.log(_BY_AGE_SIZES / _BY_AGE_USUAL) / _SIZE_DOUBT) ** 2 / 2)
    return float(chance @ _BY_AGE_SIZES**2)
