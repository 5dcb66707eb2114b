"""The small-area model: death rates that borrow strength across ages, districts and neighbours.

log rate = the study area's schedule + the district's deviation. Deviations are normal, with a covariance between
ages that is learnt from the data. Turned so that its components are independent both in the prior and in a typical
district's data, the three that the data show best are spatial fields, and the rest are each district's own. The
posterior is a variational normal approximation, reached in a fixed number of rounds; nothing is sampled.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from qol.arrays import Floats, in_blocks
from qol.mortality.bands import centres
from qol.spatial.age_prior import deviation_covariance, learn_shape, project, schedule_prior, usual_size
from qol.spatial.field import Belief, Field
from qol.spatial.neighbours import Neighbours

_FIELDS = 3
_ROUNDS = 3
_STRETCHES = np.array([0.8, 2.0, 10.0])
_STRETCH_PRIOR = np.array([0.82, 0.16, 0.02])
_LEARNING_DISTRICTS = 800
_WIDENING = 1.04
"""The covariance between ages is learnt and then taken as known. In trials on real rates that leaves standard errors
about this much too small."""


@dataclass(frozen=True)
class Smoothed:
    """Estimated rates (district × band), and the covariance of their logarithms (district × band × band)."""

    rates: Floats
    covariance: Floats

    def error(self, gradient: Floats) -> Floats:
        """The standard error of a figure with this gradient in the log rates."""
        (variance,) = in_blocks(
            lambda slope, covariance: [((covariance @ slope[..., None])[..., 0] * slope).sum(axis=1)],
            gradient,
            self.covariance,
        )
        return _WIDENING * np.sqrt(np.maximum(variance, 0))


def smooth(deaths: Floats, person_years: Floats, edges: Floats, neighbours: Neighbours) -> Smoothed:
    """Fit the model to counts (district × band) of districts that all have people."""
    count, bands = deaths.shape
    ages = centres(edges)
    deaths = np.where(person_years > 0, deaths, 0)
    fields = min(_FIELDS, bands) if count >= 3 else 0
    field, sample = Field(neighbours), slice(None, None, -(-count // _LEARNING_DISTRICTS))

    usual, _ = schedule_prior(ages)
    usual = np.exp(usual) * (deaths.sum() + 0.5) / (person_years @ np.exp(usual)).sum()
    pooled = (deaths.sum(axis=0) + 3) / (person_years.sum(axis=0) + 3 / usual)
    level = (deaths.sum(axis=1, keepdims=True) + 30) / (person_years @ pooled + 30)[:, None]
    rates = (deaths + 30) / (person_years + 30 / (pooled * level))
    rates = np.maximum(rates, (deaths + 3) / (person_years + 3 / (pooled * level)) / 2)
    log_rates, schedule, shape = np.log(rates), np.log(pooled), None

    for round_ in range(_ROUNDS):
        weight = person_years * rates
        pull = deaths - weight + weight * (log_rates - schedule)
        shape = learn_shape(weight[sample], pull[sample], ages, shape)
        basis = _basis(deviation_covariance(shape, ages), np.median(weight, axis=0) + 0.1 * weight.mean(axis=0))
        move, doubt, seen, precision = _without_neighbours(weight, pull, basis, schedule, ages, fields)
        schedule = schedule + move
        mean, variance = np.zeros((count, bands)), np.ones((count, bands))
        last = round_ == _ROUNDS - 1
        for index in range(fields):
            mean[:, index], variance[:, index] = field.from_others(
                precision[:, index], seen[:, index], usual_size(shape), final=last
            )
        if fields:
            mean[:, :fields], variance[:, :fields], variance[:, fields:] = _allow_outliers(
                Belief(mean[:, :fields], variance[:, :fields]), seen, precision
            )
        doubt[:fields] = doubt[:, :fields] = 0  # a field's own unknown mean has allowed for it
        update = partial(_update, schedule=schedule, basis=basis, doubt=doubt if last else None)
        log_rates, rates, covariance = in_blocks(update, deaths, person_years, log_rates, rates, mean, variance)
    return Smoothed(rates, covariance)


def _basis(covariance: Floats, typical_weight: Floats) -> Floats:
    root = np.linalg.cholesky(covariance)
    return root @ np.linalg.eigh(root.T * typical_weight @ root)[1][:, ::-1]


def _without_neighbours(
    weight: Floats, pull: Floats, basis: Floats, schedule: Floats, ages: Floats, fields: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """With districts taken as independent: the schedule's correction and its covariance in `basis`, and the value
    and precision that each district's own data give each field."""
    identity = np.eye(len(ages))

    def block(weight: Floats, pull: Floats) -> list[Floats]:
        covariance = np.linalg.inv(identity + project(weight, basis))
        mean = np.einsum("nij,nj->ni", covariance, pull @ basis)
        return [mean, (identity - covariance).sum(axis=0)[None], covariance[:, :fields]]

    mean, information, covariance = in_blocks(block, weight, pull)
    usual, loose = schedule_prior(ages)
    prior = basis.T @ np.linalg.inv(loose)
    doubt = np.linalg.inv(information.sum(axis=0) + prior @ basis)
    move = doubt @ (mean.sum(axis=0) + prior @ (usual - schedule))
    mean = mean[:, :fields] - move[:fields] + covariance @ move
    variance = covariance[:, range(fields), range(fields)]
    precision = np.maximum(1 / variance - 1, 1e-7)
    return basis @ move, doubt, mean / variance / precision, precision


def _allow_outliers(prior: Belief, seen: Floats, precision: Floats) -> tuple[Floats, Floats, Floats]:
    """Give the prior heavy tails, so that a district truly unlike the rest is not dragged towards them.

    Returns the normal prior that leads to the same posterior moments, and the stretch for the other components.
    """
    stretched = _STRETCHES[:, None, None] * prior.variance
    total = stretched + 1 / precision
    evidence = -(np.log(total) + (seen - prior.mean) ** 2 / total).sum(axis=2, keepdims=True) / 2
    chance = np.exp(evidence - evidence.max(axis=0)) * _STRETCH_PRIOR[:, None, None]
    chance /= chance.sum(axis=0)
    posteriors = Belief(prior.mean + stretched / total * (seen - prior.mean), stretched / total / precision)
    return *posteriors.mixed(chance).without(precision, seen), np.tensordot(_STRETCHES, chance, axes=1)


def _update(
    deaths: Floats,
    person_years: Floats,
    log_rates: Floats,
    rates: Floats,
    mean: Floats,
    variance: Floats,
    *,
    schedule: Floats,
    basis: Floats,
    doubt: Floats | None,
) -> list[Floats]:
    """Newton steps for each district against its prior. With `doubt`, go on to convergence and keep the covariance."""
    log_rates, rates = log_rates.copy(), rates.copy()
    covariance = np.empty((*mean.shape, len(basis)))
    live, diagonal = np.arange(len(mean)), np.arange(len(basis))
    for _ in range(30):
        weight = person_years[live] * rates[live]
        precision = project(weight, basis)
        precision[:, diagonal, diagonal] += 1 / variance[live]
        covariance[live] = inverse = np.linalg.inv(precision)
        pull = (deaths[live] - weight + weight * (log_rates[live] - schedule)) @ basis + (mean / variance)[live]
        step = schedule + np.einsum("nij,nj->ni", inverse, pull) @ basis.T - log_rates[live]
        largest = np.abs(step).max(axis=1)
        log_rates[live] += step / np.maximum(largest, 1)[:, None]
        spread = inverse.reshape(len(live), -1) @ (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1).T
        rates[live] = np.exp(log_rates[live] + np.minimum(spread, 1) / 2)
        live = live[largest > (0.3 if doubt is None else 0.02)]
        if not len(live):
            break
    if doubt is None:
        return [log_rates, rates, covariance[:, :0]]
    # Life expectancy is nearly linear in the logarithm of the overall level, so that direction enters at its median.
    level = covariance[:, 0] @ basis.T
    rates *= np.exp(-np.minimum(level**2 / covariance[:, :1, 0], 1) / 2)
    leaning = covariance / variance[:, None, :]
    covariance += leaning @ doubt @ leaning.transpose(0, 2, 1)
    return [log_rates, rates, (basis @ covariance @ basis.T).astype(np.float32)]
