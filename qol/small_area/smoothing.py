"""The small-area model: death rates that borrow strength across ages, districts and neighbours.

For district i and age band a, in the symbols of docs/method.md:

    deaths[i, a] ~ Poisson(person_years[i, a] · rate[i, a])
    log rate[i]  = schedule + basis · z[i]

The schedule is the study area's log rates. The columns of `basis` are age patterns, chosen so that the components of z
are independent, with variance 1, before any data (`age_prior`). The three components that deaths show best vary over
the map as spatial fields (`field`). The rest are each district's own.

The posterior of z[i] is approximated by a normal distribution (Ormerod and Wand, 2012). Nothing is sampled. Each round
of the fit has the steps of `smooth`. The result is close to that of the model of Besag, York and Mollié (1991), with
ages added.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, blocks_of, every_nth, in_blocks, side_by_side
from qol.mortality.bands import centres
from qol.small_area import age_prior
from qol.small_area.covariances import Covariances
from qol.spatial.field import FEWEST_DISTRICTS, Field, Normal, Observation
from qol.spatial.neighbours import Neighbours

_FIELDS = 3
_ROUNDS = 3
"""Further rounds change life expectancy by far less than its standard error."""
_LEARNING_DISTRICTS = 800
"""So many districts settle the five parameters of the covariance between ages."""
_PRIOR_SCALES = np.array([0.8, 2.0, 10.0])
_PRIOR_SCALE_CHANCES = np.array([0.82, 0.16, 0.02])
"""A district's prior variance is multiplied by one of the scales, with these chances. That gives it heavy tails."""
_WIDENING = 1.04
"""The covariance between ages is learnt and then taken as known. In trials on real rates that leaves standard errors
about this much too small."""
_FEW_DEATHS, _MANY_DEATHS = 3, 30
"""The starting rates are steadied by adding this many deaths at the usual rate."""
_BLOCK = 512
"""Districts at a time. Each has a matrix of band × band, and the block's must fit in the processor's cache."""
_MOST_NEWTON_STEPS = 30
_ROUGHLY_CONVERGED, _CONVERGED = 0.3, 0.02
"""Newton's method stops after a step that moves no log rate further: in an early round, and in the last."""


@dataclass(frozen=True)
class Smoothed:
    """Death rates a person-year (district × band), and the covariance of their logarithms (district × band × band)."""

    rates: Floats
    covariance: Floats

    def error(self, gradient: Floats) -> Floats:
        """Each district's standard error of a figure, given the figure's gradient in the log rates (district ×
        band)."""

        def variance_of(gradient: Floats, covariance: Floats) -> list[Floats]:
            return [((covariance @ gradient[..., None].astype(covariance.dtype))[..., 0] * gradient).sum(axis=1)]

        (variance,) = in_blocks(variance_of, gradient, self.covariance)
        return _WIDENING * np.sqrt(np.maximum(variance, 0))


class _Estimate(NamedTuple):
    """District × band. `mean_rates` exceed exp(`log_rates`), since they allow for the posterior's variance."""

    log_rates: Floats
    mean_rates: Floats


class _Alone(NamedTuple):
    """What the data say if districts are taken to be independent.

    Attributes:
        schedule_step: the correction to the study area's log rates, by band.
        schedule_covariance: the covariance of the corrected schedule, component × component.
        fields: each district's own evidence on the spatial components, district × field.
    """

    schedule_step: Floats
    schedule_covariance: Floats
    fields: Observation


def smooth(
    deaths: Floats, person_years: Floats, edges: Floats, neighbours: Neighbours, *, with_schedule_error: bool = True
) -> Smoothed:
    """Fit the model.

    Args:
        deaths, person_years: district × band. Every district must have people in some band.
        edges: the limits of the age bands, in years.
        neighbours: which of these districts adjoin.
        with_schedule_error: whether each district's covariance has the error of the schedule, which all share.
    """
    ages = centres(edges)
    deaths = np.where(person_years > 0, deaths, 0)
    field_count = min(_FIELDS, len(ages)) if len(deaths) >= FEWEST_DISTRICTS else 0
    field, sample = Field(neighbours), every_nth(len(deaths), _LEARNING_DISTRICTS)
    schedule, estimate = _starting_point(deaths, person_years, ages)
    parameters = None

    for round_ in range(1, _ROUNDS + 1):
        is_last = round_ == _ROUNDS
        # 1. Approximate each district's Poisson log-likelihood by a quadratic in its deviation from the schedule.
        information = person_years * estimate.mean_rates
        score = _score_at_schedule(deaths, information, estimate.log_rates, schedule)
        # 2. Learn how deviations at different ages go together, and split them into independent components.
        parameters = age_prior.learn_parameters(information[sample], score[sample], ages, parameters)
        basis = _basis(age_prior.deviation_covariance(parameters, ages), information)
        # 3. Correct the schedule, and find what each district's own deaths say of the spatial components.
        alone = _without_neighbours(information, score, basis, schedule, ages, field_count)
        schedule = schedule + alone.schedule_step
        # 4. Give each district a prior from the other districts.
        prior = _prior_from_others(field, alone.fields, len(ages), age_prior.usual_size(parameters), is_last)
        # 5. Combine that prior with the district's own deaths.
        of_schedule = alone.schedule_covariance * with_schedule_error
        posterior = partial(
            _posterior, schedule=schedule, basis=basis, schedule_covariance=of_schedule, is_last=is_last
        )
        log_rates, mean_rates, covariance = in_blocks(posterior, deaths, person_years, *estimate, *prior, size=_BLOCK)
        estimate = _Estimate(log_rates, mean_rates)
    return Smoothed(estimate.mean_rates, covariance)


def _starting_point(deaths: Floats, person_years: Floats, ages: Floats) -> tuple[Floats, _Estimate]:
    """The study area's log rates, and each district's rates drawn firmly towards its own level of them."""
    usual = age_prior.usual_rates(ages)
    usual = usual * (deaths.sum() + 0.5) / (person_years @ usual).sum()
    area = (deaths.sum(axis=0) + _FEW_DEATHS) / (person_years.sum(axis=0) + _FEW_DEATHS / usual)
    level = (deaths.sum(axis=1) + _MANY_DEATHS) / (person_years @ area + _MANY_DEATHS)

    def steadied(added_deaths: float) -> Floats:
        return (deaths + added_deaths) / (person_years + added_deaths / (area * level[:, None]))

    # Newton's method overshoots from below, so a band with very many deaths must not start far too low.
    rates = np.maximum(steadied(_MANY_DEATHS), steadied(_FEW_DEATHS) / 2)
    return np.log(area), _Estimate(np.log(rates), rates)


def _score_at_schedule(deaths: Floats, information: Floats, log_rates: Floats, schedule: Floats) -> Floats:
    """The slope, at no deviation, of the quadratic that matches the log-likelihood at `log_rates`.

    The information in a Poisson count about its log rate is its expected number of deaths.
    """
    return deaths - information + information * (log_rates - schedule)


def _basis(covariance: Floats, information: Floats) -> Floats:
    """Band × component: age patterns whose weights are independent both in the prior and in a typical district's data.

    The pattern that such a district's deaths show best comes first.
    """
    typical = np.median(information, axis=0) + 0.1 * information.mean(axis=0)  # the median alone may be 0
    root = np.linalg.cholesky(covariance)
    _, weakest_first = np.linalg.eigh(root.T * typical @ root)
    return root @ weakest_first[:, ::-1]


def _without_neighbours(
    information: Floats, score: Floats, basis: Floats, schedule: Floats, ages: Floats, field_count: int
) -> _Alone:
    """Solve the model with a standard normal prior on every component of every district."""
    identity = np.eye(len(ages))

    def solve(rows: slice) -> list[np.ndarray]:
        covariances = Covariances(information[rows], basis)
        mean = covariances.times(score[rows] @ basis)
        on_schedule = len(mean) * identity - covariances.total()
        return [mean, on_schedule[None], covariances.first_rows(field_count)]

    of_blocks = side_by_side(solve, blocks_of(len(score), _BLOCK))
    mean, information_on_schedule, field_covariance = map(np.concatenate, zip(*of_blocks, strict=True))

    usual, usual_covariance = age_prior.schedule_prior(ages)
    prior_precision = basis.T @ np.linalg.inv(usual_covariance)
    schedule_covariance = np.linalg.inv(information_on_schedule.sum(axis=0) + prior_precision @ basis)
    step = schedule_covariance @ (mean.sum(axis=0) + prior_precision @ (usual - schedule))
    # A spatial field has an unknown mean of its own, which already allows for the schedule's error in that component.
    schedule_covariance[:field_count] = schedule_covariance[:, :field_count] = 0

    # Dividing the posterior by the standard normal prior leaves what the district's own deaths say.
    field_mean = mean[:, :field_count] - step[:field_count] + field_covariance @ step
    field_variance = field_covariance[:, range(field_count), range(field_count)]
    precision = np.maximum(1 / field_variance - 1, 1e-7)
    return _Alone(basis @ step, schedule_covariance, Observation(field_mean / field_variance / precision, precision))


def _prior_from_others(field: Field, own: Observation, components: int, usual_size: float, is_last: bool) -> Normal:
    """District × component. The spatial components follow the neighbours, and the rest are centred on 0."""
    districts, field_count = own.value.shape
    mean, variance = np.zeros((districts, components)), np.ones((districts, components))
    for place in range(field_count):
        observed = Observation(own.value[:, place], own.precision[:, place])
        mean[:, place], variance[:, place] = field.from_others(observed, usual_size, final=is_last)
    if field_count:
        spatial, scale = _with_heavy_tails(Normal(mean[:, :field_count], variance[:, :field_count]), own)
        mean[:, :field_count], variance[:, :field_count] = spatial
        variance[:, field_count:] = scale
    return Normal(mean, variance)


def _with_heavy_tails(prior: Normal, own: Observation) -> tuple[Normal, Floats]:
    """Make the prior a mixture of narrow and wide ones, so that a district truly unlike the rest keeps its own level.

    Returns:
        The normal prior (district × field) that leads to the mixture's posterior mean and variance; and each
        district's expected scale (district × 1), which serves as the prior variance of its other components.
    """
    prior_variance = _PRIOR_SCALES[:, None, None] * prior.variance  # scale × district × field
    total_variance = prior_variance + 1 / own.precision
    surprise = own.value - prior.mean
    log_evidence = -(np.log(total_variance) + surprise**2 / total_variance).sum(axis=2, keepdims=True) / 2
    chance = np.exp(log_evidence - log_evidence.max(axis=0)) * _PRIOR_SCALE_CHANCES[:, None, None]
    chance /= chance.sum(axis=0)
    own_weight = prior_variance / total_variance
    posteriors = Normal(prior.mean + own_weight * surprise, own_weight / own.precision)
    return posteriors.mixed(chance).without(own), np.tensordot(_PRIOR_SCALES, chance, axes=1)


def _posterior(
    deaths: Floats,
    person_years: Floats,
    log_rates: Floats,
    mean_rates: Floats,
    prior_mean: Floats,
    prior_variance: Floats,
    *,
    schedule: Floats,
    basis: Floats,
    schedule_covariance: Floats,
    is_last: bool,
) -> list[Floats]:
    """Newton's method for a block of districts, each against its own prior.

    Returns:
        The log rates, the mean rates, and the covariance of the log rates, which is empty before the last round.
    """
    log_rates, mean_rates = log_rates.copy(), mean_rates.copy()
    moving, roots = np.arange(len(deaths)), np.empty((len(deaths), *basis.shape))
    for _ in range(_MOST_NEWTON_STEPS):
        information = person_years[moving] * mean_rates[moving]
        covariances = Covariances(information, basis, 1 / prior_variance[moving])
        if is_last:
            roots[moving] = covariances.roots.transpose(2, 0, 1)
        score = _score_at_schedule(deaths[moving], information, log_rates[moving], schedule)
        components = covariances.times(score @ basis + (prior_mean / prior_variance)[moving])
        step = schedule + components @ basis.T - log_rates[moving]
        longest = np.abs(step).max(axis=1)
        log_rates[moving] += step / np.maximum(longest, 1)[:, None]
        # The mean of a log-normal rate. The variance is capped, lest a band with no people inflate it.
        mean_rates[moving] = np.exp(log_rates[moving] + np.minimum(covariances.band_variances(), 1) / 2)
        moving = moving[longest > (_CONVERGED if is_last else _ROUGHLY_CONVERGED)]
        if not len(moving):
            break
    if not is_last:
        return [log_rates, mean_rates, roots[:, :0]]

    covariance = roots.transpose(0, 2, 1) @ roots  # of the components
    # Life expectancy is nearly linear in the logarithm of the overall level, so that component enters at its median.
    with_level = covariance[:, 0] @ basis.T
    mean_rates *= np.exp(-np.minimum(with_level**2 / covariance[:, :1, 0], 1) / 2)
    # The schedule's own error carries over as far as a district's estimate rests on its prior.
    prior_weight = covariance / prior_variance[:, None, :]
    covariance += prior_weight @ schedule_covariance @ prior_weight.transpose(0, 2, 1)
    return [log_rates, mean_rates, (basis @ covariance @ basis.T).astype(np.float32)]
