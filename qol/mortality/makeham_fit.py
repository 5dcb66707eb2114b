"""Poisson maximum likelihood for the Gompertz–Makeham law, with c ≥ 0, for every district at once."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Interval, Mask, in_blocks
from qol.mortality.band_rates import band_rates
from qol.mortality.bands import centres
from qol.mortality.makeham import Makeham, gradients, wrycza_entropy

# The search runs on (ln of the Gompertz term at age 75, b, c): at that age level and slope are nearly uncorrelated.
_PIVOT = 75.0
_SLOPES = (0.005, 0.6)
_MOST_STEPS = 80
_CONVERGED = 1e-10  # twice the log-likelihood still to gain
_LEAST_AGEING = 1e-6  # the share of deaths due to the Gompertz term


@dataclass(frozen=True)
class MakehamFit:
    """Fitted laws, NaN where the likelihood has no maximum.

    `rates` is district × band. `covariance` is that of (ln a, b, c), from the expected information.
    """

    law: Makeham
    rates: Floats
    covariance: Floats


class Indicators(NamedTuple):
    e0: Interval
    entropy: Interval
    loss_10pct: Floats


def fit_makeham(deaths: Floats, person_years: Floats, edges: Floats, *, constant: bool = True) -> MakehamFit:
    """Fit the law to counts (district × band). With `constant=False`, c is held at 0."""
    deaths = np.where(person_years > 0, deaths, 0)
    usable = ((deaths > 0).sum(axis=1) >= 2) & ((person_years > 0).sum(axis=1) >= 2 + constant)
    count = len(deaths)
    point, rates = np.full((count, 3), np.nan), np.full(deaths.shape, np.nan)
    covariance = np.full((count, 3, 3), np.nan)
    if usable.any():
        with np.errstate(all="ignore"):  # a trial step may overflow; it is then refused
            point[usable], rates[usable], covariance[usable] = in_blocks(
                partial(_fit_block, edges=edges, constant=constant), deaths[usable], person_years[usable]
            )
    shift = np.array([[1, -_PIVOT, 0], [0, 1, 0], [0, 0, 1]])
    return MakehamFit(_law(point.T), rates, shift @ covariance @ shift.T)


def indicators(fit: MakehamFit) -> Indicators:
    """Life expectancy and entropy with delta-method limits, and the exact years lost to 10% more mortality."""

    def block(a: Floats, b: Floats, c: Floats, covariance: Floats) -> list[Floats]:
        law = Makeham(a, b, c)
        curve = law.survival(nodes=8)
        errors = [np.sqrt(np.einsum("ni,nij,nj->n", slope, covariance, slope)) for slope in gradients(law, curve)]
        return [curve.e0, wrycza_entropy(law, curve), *errors, -curve.integral(np.expm1(-0.1 * curve.cumulative))]

    e0, entropy, e0_error, entropy_error, loss = in_blocks(
        block, fit.law.a, fit.law.b, fit.law.c, fit.covariance, size=512
    )
    return Indicators(Interval.normal(e0, e0_error), Interval.positive(entropy, entropy_error), loss)


def _law(point: Floats) -> Makeham:
    return Makeham(np.exp(point[0] - _PIVOT * point[1]), point[1], point[2])


def _start(deaths: Floats, person_years: Floats, edges: Floats, constant: bool) -> Floats:
    """A few rounds of expectation–maximisation with each band at one age: cheap, and close to the optimum."""
    age = (centres(edges) - _PIVOT)[:, None]
    b = np.full(deaths.shape[1], 0.1)
    exposure = person_years.sum(axis=0)
    c = 0.04 * deaths.sum(axis=0) / exposure * constant
    level = deaths.sum(axis=0) / (person_years * np.exp(b * age)).sum(axis=0)
    for _ in range(4):
        shape = np.exp(b * age)
        ageing = deaths * level * shape / (level * shape + c)
        total = ageing.sum(axis=0)
        c = np.maximum(deaths.sum(axis=0) - total, 0) / exposure * constant
        shape *= person_years
        weight = shape.sum(axis=0)
        mean = age[:, 0] @ shape / weight
        step = (age[:, 0] @ ageing / total - mean) / (age[:, 0] ** 2 @ shape / weight - mean**2)
        step = np.clip(b + np.clip(step, -0.03, 0.03), 0.02, 0.25) - b
        level, b = total / weight * np.exp(-step * mean), b + step
    return np.stack([np.log(level), b, c])


def _evaluate(point: Floats, deaths: Floats, person_years: Floats, edges: Floats) -> tuple[Floats, Floats, Floats]:
    rates, slopes = band_rates(_law(point), edges)
    slopes[1] -= _PIVOT * slopes[0]
    return (deaths * np.log(rates) - person_years * rates).sum(axis=0), rates, slopes


def _outer(slopes: Floats, weight: Floats) -> Floats:
    return np.einsum("ikn,jkn->ijn", slopes * weight, slopes)


def _inverse(matrix: Floats, free: Mask) -> tuple[Floats, Mask]:
    """Invert symmetric 3 × 3 matrices (3 × 3 × n), holding c fixed where it is not `free`; say which are positive."""
    (p, q, r), (_, s, t), (_, _, u) = matrix
    r, t, u = r * free, t * free, np.where(free, u, 1)
    minor = p * s - q * q
    first = [s * u - t * t, r * t - q * u, q * t - r * s]
    cross = q * r - p * t
    determinant = p * first[0] + q * first[1] + r * first[2]
    adjugate = np.array([first, [first[1], p * u - r * r, cross], [first[2], cross, minor * free]])
    return adjugate / determinant, (p > 0) & (minor > 0) & (determinant > 1e-12 * p * s * u)


def _curvature(deaths: Floats, person_years: Floats, rates: Floats, slopes: Floats) -> Floats:
    """Minus the Hessian, taking each band's Gompertz term as log-linear in level and slope, as it nearly is."""
    matrix = _outer(slopes, deaths / rates**2)
    matrix[:2, :2] += _outer(slopes[:2], (person_years - deaths / rates) / slopes[0])
    return matrix


def _newton(
    c: Floats, deaths: Floats, person_years: Floats, rates: Floats, slopes: Floats, constant: bool
) -> tuple[Floats, Floats]:
    """The step to take within c ≥ 0, and twice the gain that it promises."""
    score = np.einsum("ikn,kn->in", slopes, deaths / rates - person_years)
    matrix = _curvature(deaths, person_years, rates, slopes)
    free = ((c > 0) | (score[2] > 0)) & constant
    inverse, positive = _inverse(matrix, free)
    if not positive.all():  # far from the optimum, lean on the expected information
        bad = ~positive
        matrix[..., bad] = _outer(slopes[..., bad], (person_years / rates + deaths / rates**2)[:, bad] / 2)
        inverse, _ = _inverse(matrix, free)
    step = np.einsum("ijn,jn->in", inverse, score)
    crossing = c + step[2] < 0
    if crossing.any():
        held = np.einsum("ijn,jn->in", _inverse(matrix, np.zeros_like(free))[0], score + matrix[:, 2] * c)
        held[2] = -c
        step = np.where(crossing, held, step)
    return step, (step * score).sum(axis=0)


def _fit_block(deaths: Floats, person_years: Floats, *, edges: Floats, constant: bool) -> list[Floats]:
    deaths, person_years = np.ascontiguousarray(deaths.T), np.ascontiguousarray(person_years.T)
    point = _start(deaths, person_years, edges, constant)
    value, rates, slopes = _evaluate(point, deaths, person_years, edges)
    converged = np.zeros(len(value), dtype=bool)
    stride = np.ones(len(value))
    rounding = 1e-13 * np.abs(value)
    live = np.arange(len(value))
    for _ in range(_MOST_STEPS):
        counts = deaths[:, live], person_years[:, live]
        step, gain = _newton(point[2, live], *counts, rates[:, live], slopes[..., live], constant)
        # Where the likelihood only levels off, the gain vanishes too, but the step in b does not.
        near = (gain < 1e-5 * np.maximum(1, 1e-3 * counts[0].sum(axis=0))) & (stride[live] < 0.01)
        converged[live] = ((gain < _CONVERGED + rounding[live]) | near) & (np.abs(step[1]) < 1e-4)
        stuck = np.isin(point[1, live], _SLOPES) & ((point[1, live] == _SLOPES[1]) == (step[1] > 0))
        going = ~converged[live] & ~stuck & np.isfinite(gain) & (stride[live] > 1e-6)
        live, step = live[going], step[:, going]
        if not len(live):
            break
        longest = np.maximum(1, np.maximum(np.abs(step[0]) / 2, np.abs(step[1]) / 0.06))
        trial = point[:, live] + step * stride[live] / longest
        trial[1], trial[2] = np.clip(trial[1], *_SLOPES), np.maximum(trial[2], 0)
        new_value, new_rates, new_slopes = _evaluate(trial, deaths[:, live], person_years[:, live], edges)
        better = new_value >= value[live] - rounding[live]
        moved = live[better]
        point[:, moved], value[moved] = trial[:, better], new_value[better]
        rates[:, moved], slopes[..., moved] = new_rates[:, better], new_slopes[..., better]
        stride[live] = np.where(better, np.minimum(1, 2 * stride[live]), stride[live] / 4)
    covariance, determined = _inverse(_outer(slopes, person_years / rates), np.full(len(value), constant))
    # Where the constant alone explains the deaths, a slides towards 0 and the search stops at an arbitrary b.
    ageing = (person_years * slopes[0]).sum(axis=0) > _LEAST_AGEING * deaths.sum(axis=0)
    blank = np.where(converged & determined & ageing, 1, np.nan)
    return [(point * blank).T, (rates * blank).T, np.moveaxis(covariance * blank, -1, 0)]
