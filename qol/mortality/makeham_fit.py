"""Poisson maximum likelihood for the Gompertz–Makeham law, with c ≥ 0, for every district at once.

    log-likelihood(a, b, c) = Σ deaths[k] · log rate[k] − person_years[k] · rate[k]

over the age bands k, where rate[k] is the law's own life-table rate. It is maximised by Newton's method with step
halving. The search runs on a `point` of three rows: the logarithm of the Gompertz term at age 75, b, and c. At that age
level and slope are nearly uncorrelated. Within this module, districts are the last axis.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from qol.arrays import LONG_BLOCK, Floats, Interval, Ints, Mask, in_blocks
from qol.mortality.ageing import AGEING
from qol.mortality.band_rates import BandRates, band_rates
from qol.mortality.bands import centres
from qol.mortality.makeham import Makeham, gradients, wrycza_entropy

_PIVOT = 75.0
_LEVEL, _B, _C = range(3)
_LEAST_B, _GREATEST_B = 0.005, 0.6
"""A search that ends at either has found no maximum."""
_MOST_STEPS = 80
_LONGEST_STEP = np.array([2, 0.06])
"""The furthest that one step may move the level and b."""
_CONVERGED = 1e-10
"""Twice the log-likelihood that may be left to gain."""
_SETTLED_B = 1e-4
"""Where the likelihood only levels off, the gain vanishes too, but the step in b stays larger than this."""
_SHORT_STRIDE, _SHORTEST_STRIDE = 0.01, 1e-6
"""Shares of Newton's step. Below the first, rounding is taken to hide any further gain; at the second, all is lost."""
_LEAST_AGEING = 1e-6
"""The share of deaths due to the Gompertz term below which b means nothing."""
_STARTING_ROUNDS = 4


@dataclass(frozen=True)
class MakehamFit:
    """Fitted laws, NaN where the likelihood has no maximum.

    Attributes:
        law: one for each district.
        rates: the law's deaths a person-year, district × band.
        covariance: that of (ln a, b, c) from the expected information, district × 3 × 3.
    """

    law: Makeham
    rates: Floats
    covariance: Floats


class Indicators(NamedTuple):
    """Life expectancy in years, entropy, and the years of life expectancy lost to 10% more mortality."""

    e0: Interval
    entropy: Interval
    loss_10pct: Floats


class _BandCounts(NamedTuple):
    """Band × district."""

    deaths: Floats
    person_years: Floats

    def of(self, districts: Ints) -> "_BandCounts":
        return _BandCounts(self.deaths[:, districts], self.person_years[:, districts])


def fit_makeham(deaths: Floats, person_years: Floats, edges: Floats, *, constant: bool = True) -> MakehamFit:
    """Fit the law to counts (district × band) in the bands `edges`. With `constant=False`, c is held at 0."""
    deaths = np.where(person_years > 0, deaths, 0)
    parameters = 3 if constant else 2
    usable = ((deaths > 0).sum(axis=1) >= 2) & ((person_years > 0).sum(axis=1) >= parameters)
    count = len(deaths)
    point, rates = np.full((count, 3), np.nan), np.full(deaths.shape, np.nan)
    covariance = np.full((count, 3, 3), np.nan)
    if usable.any():
        fit = partial(_fit_block, edges=edges, constant=constant)
        with np.errstate(all="ignore"):  # a trial step may overflow; it is then refused
            point[usable], rates[usable], covariance[usable] = in_blocks(
                fit, deaths[usable], person_years[usable], size=LONG_BLOCK
            )
    to_birth = np.array([[1, -_PIVOT, 0], [0, 1, 0], [0, 0, 1]])
    return MakehamFit(_law(point.T), rates, to_birth @ covariance @ to_birth.T)


def indicators(fit: MakehamFit) -> Indicators:
    """Each fitted law's figures. Their limits are by the delta method."""

    def of_block(a: Floats, b: Floats, c: Floats, covariance: Floats) -> list[Floats]:
        law = Makeham(a, b, c)
        curve = law.survival(nodes=8)
        errors = [np.sqrt(np.einsum("ni,nij,nj->n", slope, covariance, slope)) for slope in gradients(law, curve)]
        return [curve.e0, wrycza_entropy(law, curve), *errors, -curve.integral(np.expm1(-0.1 * curve.cumulative))]

    e0, entropy, e0_error, entropy_error, loss = in_blocks(
        of_block, fit.law.a, fit.law.b, fit.law.c, fit.covariance, size=LONG_BLOCK
    )
    return Indicators(Interval.normal(e0, e0_error), Interval.positive(entropy, entropy_error), loss)


def _fit_block(deaths: Floats, person_years: Floats, *, edges: Floats, constant: bool) -> list[Floats]:
    """The points, the rates and the covariances, with districts first as in the arguments."""
    counts = _BandCounts(np.ascontiguousarray(deaths.T), np.ascontiguousarray(person_years.T))
    point, (rates, slopes), converged = _maximise(_start(counts, edges, constant), counts, edges, constant)
    information = _outer(slopes, counts.person_years / rates)
    covariance, determined = _inverse(information, np.full(len(deaths), constant))
    # Where the constant alone explains the deaths, a slides towards 0 and the search stops at an arbitrary b.
    shows_ageing = (counts.person_years * slopes[_LEVEL]).sum(axis=0) > _LEAST_AGEING * counts.deaths.sum(axis=0)
    is_found = converged & determined & shows_ageing
    return [np.moveaxis(np.where(is_found, values, np.nan), -1, 0) for values in (point, rates, covariance)]


def _maximise(point: Floats, counts: _BandCounts, edges: Floats, constant: bool) -> tuple[Floats, BandRates, Mask]:
    """Newton's method from `point`. Returns the last points, their rates, and whether each search has converged."""
    log_likelihood, (rates, slopes) = _evaluate(point, counts, edges)
    converged = np.zeros(len(log_likelihood), dtype=bool)
    stride = np.ones(len(log_likelihood))
    rounding = 1e-13 * np.abs(log_likelihood)
    hidden_by_rounding = 1e-5 * np.maximum(1, 1e-3 * counts.deaths.sum(axis=0))
    active = np.arange(len(log_likelihood))
    for _ in range(_MOST_STEPS):
        here = BandRates(rates[:, active], slopes[..., active])
        step, gain = _newton_step(point[_C, active], counts.of(active), here, constant)
        is_small = gain < _CONVERGED + rounding[active]
        is_small |= (gain < hidden_by_rounding[active]) & (stride[active] < _SHORT_STRIDE)
        converged[active] = is_small & (np.abs(step[_B]) < _SETTLED_B)
        at_bound = np.where(step[_B] > 0, point[_B, active] == _GREATEST_B, point[_B, active] == _LEAST_B)
        goes_on = ~converged[active] & ~at_bound & np.isfinite(gain) & (stride[active] > _SHORTEST_STRIDE)
        active, step = active[goes_on], step[:, goes_on]
        if not len(active):
            break

        excess_length = np.maximum(1, (np.abs(step[:_C]) / _LONGEST_STEP[:, None]).max(axis=0))
        trial = point[:, active] + step * stride[active] / excess_length
        trial[_B], trial[_C] = np.clip(trial[_B], _LEAST_B, _GREATEST_B), np.maximum(trial[_C], 0)
        trial_likelihood, there = _evaluate(trial, counts.of(active), edges)
        is_better = trial_likelihood >= log_likelihood[active] - rounding[active]
        moved = active[is_better]
        point[:, moved], log_likelihood[moved] = trial[:, is_better], trial_likelihood[is_better]
        rates[:, moved], slopes[..., moved] = there.rates[:, is_better], there.slopes[..., is_better]
        stride[active] = np.where(is_better, np.minimum(1, 2 * stride[active]), stride[active] / 4)
    return point, BandRates(rates, slopes), converged


def _law(point: Floats) -> Makeham:
    return Makeham(np.exp(point[_LEVEL] - _PIVOT * point[_B]), point[_B], point[_C])


def _start(counts: _BandCounts, edges: Floats, constant: bool) -> Floats:
    """A few rounds of expectation–maximisation with each band at one age: cheap, and close to the optimum.

    They begin from a usual law, with b = `AGEING` and 4% of the deaths due to c, and keep b within a human range.
    """
    deaths, person_years = counts
    age = centres(edges) - _PIVOT
    all_deaths, exposure = deaths.sum(axis=0), person_years.sum(axis=0)
    b = np.full(len(exposure), AGEING)
    c = 0.04 * all_deaths / exposure if constant else np.zeros(len(exposure))
    level = all_deaths / (person_years * np.exp(b * age[:, None])).sum(axis=0)
    for _ in range(_STARTING_ROUNDS):
        shape = np.exp(b * age[:, None])
        of_ageing = deaths * level * shape / (level * shape + c)
        total = of_ageing.sum(axis=0)
        if constant:
            c = np.maximum(all_deaths - total, 0) / exposure
        weights = shape * person_years
        weight = weights.sum(axis=0)
        mean_age = age @ weights / weight
        step = (age @ of_ageing / total - mean_age) / (age**2 @ weights / weight - mean_age**2)
        step = np.clip(b + np.clip(step, -0.03, 0.03), 0.02, 0.25) - b
        level, b = total / weight * np.exp(-step * mean_age), b + step
    return np.stack([np.log(level), b, c])


def _evaluate(point: Floats, counts: _BandCounts, edges: Floats) -> tuple[Floats, BandRates]:
    """The log-likelihoods, and the rates with their derivatives in the point's three rows."""
    rates, slopes = band_rates(_law(point), edges)
    slopes[_B] -= _PIVOT * slopes[_LEVEL]
    return (counts.deaths * np.log(rates) - counts.person_years * rates).sum(axis=0), BandRates(rates, slopes)


def _newton_step(c: Floats, counts: _BandCounts, here: BandRates, constant: bool) -> tuple[Floats, Floats]:
    """The step to take within c ≥ 0, and twice the gain in log-likelihood that it promises."""
    (deaths, person_years), (rates, slopes) = counts, here
    score = np.einsum("ikn,kn->in", slopes, deaths / rates - person_years)
    # Minus the Hessian, taking each band's Gompertz term as log-linear in level and slope, as it nearly is.
    curvature = _outer(slopes, deaths / rates**2)
    curvature[:_C, :_C] += _outer(slopes[:_C], (person_years - deaths / rates) / slopes[_LEVEL])
    c_is_free = ((c > 0) | (score[_C] > 0)) & constant
    inverse, is_positive = _inverse(curvature, c_is_free)
    if not is_positive.all():  # far from the optimum, lean on the expected information
        far = ~is_positive
        curvature[..., far] = _outer(slopes[..., far], (person_years / rates + deaths / rates**2)[:, far] / 2)
        inverse, _ = _inverse(curvature, c_is_free)
    step = np.einsum("ijn,jn->in", inverse, score)
    overshoots = c + step[_C] < 0
    if overshoots.any():  # go to c = 0, and take the best step in the other two from there
        without_c, _ = _inverse(curvature, np.zeros_like(c_is_free))
        to_bound = np.einsum("ijn,jn->in", without_c, score + curvature[:, _C] * c)
        to_bound[_C] = -c
        step = np.where(overshoots, to_bound, step)
    return step, (step * score).sum(axis=0)


def _outer(slopes: Floats, weight: Floats) -> Floats:
    """Parameter × parameter × district: the sum over bands of weight · slope · slope."""
    return np.einsum("ikn,jkn->ijn", slopes * weight, slopes)


def _inverse(matrix: Floats, c_is_free: Mask) -> tuple[Floats, Mask]:
    """Invert symmetric matrices (3 × 3 × district) by their cofactors, and say which are positive definite.

    Where c is not free, its row and column of the inverse are 0.
    """
    (m00, m01, m02), (_, m11, m12), (_, _, m22) = matrix
    m02, m12, m22 = np.where(c_is_free, m02, 0), np.where(c_is_free, m12, 0), np.where(c_is_free, m22, 1)
    c00, c01, c02 = m11 * m22 - m12 * m12, m02 * m12 - m01 * m22, m01 * m12 - m02 * m11
    c11, c12, c22 = m00 * m22 - m02 * m02, m01 * m02 - m00 * m12, m00 * m11 - m01 * m01
    determinant = m00 * c00 + m01 * c01 + m02 * c02
    cofactors = np.array([[c00, c01, c02], [c01, c11, c12], [c02, c12, np.where(c_is_free, c22, 0)]])
    return cofactors / determinant, (m00 > 0) & (c22 > 0) & (determinant > 1e-12 * m00 * m11 * m22)
