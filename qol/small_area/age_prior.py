"""What the small-area model believes about age before it looks at any one district.

A district's deviation from the study area's log rates is normal, with the covariance

    cov[a, b] = spread(a) · spread(b) · (matern(|a − b| / span) + own_share² · [a = b])

between the ages a and b. The spread is widest among young adults and fades among the oldest, as it does between real
districts. `matern` is the Matérn correlation of order 3/2 (Rasmussen and Williams, 2006).
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from qol.arrays import Floats
from qol.mortality.ageing import AGEING_THROUGH_LIFE
from qol.small_area.covariances import Covariances


class Parameters(NamedTuple):
    """The five parameters of the covariance, all as natural logarithms.

    Attributes:
        spread: the standard deviation of districts' log rates at age 65.
        at_35, at_90: the spread at those ages, as a multiple of that at 65. At birth it is midway to that at 35.
        span: the years of age over which deviations stay alike.
        own_share: each band's own part, as a multiple of the smooth part.
    """

    spread: float
    at_35: float
    at_90: float
    span: float
    own_share: float


TYPICAL = Parameters(spread=np.log(0.15), at_35=0.85, at_90=-0.6, span=np.log(50.0), own_share=np.log(0.4))
"""What is expected before any data. It was chosen on the districts of Barcelona, Russia and Sweden."""
_PRIOR_SPREAD = np.array(Parameters(spread=0.6, at_35=0.3, at_90=0.4, span=0.5, own_share=0.6))
"""The standard deviation of each parameter before any data."""
_FURTHEST = 5
"""The search stays within this many of those standard deviations."""
_NUDGE = 5e-6
"""The step, in the same units, by which the covariance is differentiated."""


def usual_rates(ages: Floats) -> Floats:
    """The death rates a person-year at `ages` in an ordinary population of today, whose life expectancy is about 79."""
    infancy, at_all_ages = 6e-3 * np.exp(-1.3 * ages), 1e-4
    from_adolescence, ageing = 3e-4 / (1 + np.exp(9 - ages / 2)), 1.2e-5 * np.exp(AGEING_THROUGH_LIFE * ages)
    return infancy + at_all_ages + from_adolescence + ageing


def schedule_prior(ages: Floats) -> tuple[Floats, Floats]:
    """A loose prior for the study area's log rates at `ages`: their mean, and their covariance (band × band).

    It leaves the level free and lets the curve bend over decades and over years. It matters only where few die.
    """
    apart = np.abs(ages[:, None] - ages)
    level, slow, quick, own = 1, _matern(apart / 50), 0.1 * _matern(apart / 12), 0.02 * np.eye(len(ages))
    return np.log(usual_rates(ages)), level + slow + quick + own


def countries_prior(ages: Floats) -> tuple[Floats, Floats]:
    """The same for ages at which no count is seen, where the prior is all there is and must not be needlessly loose.

    The curve bends about as far as those of 29 countries do in the UN's World Population Prospects 2024. As between
    them, a higher or lower level shows more among the young than among the old.
    """
    apart, of_level = np.abs(ages[:, None] - ages), np.interp(ages, [45, 78, 95], [1.6, 1, 0.5])
    slow, quick, own = 0.15 * _matern(apart / 50), 0.05 * _matern(apart / 12), 0.02 * np.eye(len(ages))
    return np.log(usual_rates(ages)), np.outer(of_level, of_level) + slow + quick + own


def _matern(distance: Floats) -> Floats:
    return (1 + np.sqrt(3) * distance) * np.exp(-np.sqrt(3) * distance)


def deviation_covariance(parameters: Parameters, ages: Floats) -> Floats:
    """Band × band: the covariance of a district's deviation from the study area's log rates at `ages`."""
    by_age = np.interp(ages, [0, 35, 65, 90], [parameters.at_35 / 2, parameters.at_35, 0, parameters.at_90])
    spread = np.exp(parameters.spread + by_age)
    correlation = _matern(np.abs(ages[:, None] - ages) / np.exp(parameters.span))
    return np.outer(spread, spread) * (correlation + np.exp(2 * parameters.own_share) * np.eye(len(ages)))


def usual_size(parameters: Parameters) -> float:
    """The spread that is expected before any data, as a multiple of the one in `parameters`."""
    return float(np.exp(TYPICAL.spread - parameters.spread))


def learn_parameters(information: Floats, score: Floats, ages: Floats, start: Parameters | None) -> Parameters:
    """The most probable parameters, with the districts' deviations integrated out.

    Args:
        information, score: district × band. The log-likelihood of a deviation δ is score·δ − information·δ²/2.
        ages: the age of each band.
        start: where to begin the search, if an earlier round has found parameters.
    """
    identity = np.eye(len(ages))

    def unscaled(point: Floats) -> Parameters:
        return Parameters(*(np.array(TYPICAL) + _PRIOR_SPREAD * point))

    def covariance_at(point: Floats) -> Floats:
        return deviation_covariance(unscaled(point), ages)

    def minus_log_posterior(point: Floats) -> tuple[float, Floats]:
        """Its value and its gradient. `point` is in standard deviations from what is typical."""
        root = np.asarray(np.linalg.cholesky(covariance_at(point)), dtype=float)
        covariances, root_score = Covariances(information, root), score @ root
        mean = covariances.times(root_score)
        value = -covariances.log_determinants().sum() - (mean * root_score).sum() + point @ point
        inverse_root = np.linalg.inv(root)
        by_covariance = inverse_root.T @ (len(score) * identity - covariances.total() - mean.T @ mean) @ inverse_root
        gradient = [
            (by_covariance * (covariance_at(point + step) - covariance_at(point - step))).sum() / (2 * _NUDGE)
            for step in _NUDGE * np.eye(len(point))
        ]
        return value / 2, np.array(gradient) / 2 + point

    first = (np.array(start or TYPICAL) - np.array(TYPICAL)) / _PRIOR_SPREAD
    found = minimize(
        minus_log_posterior,
        first,
        jac=True,
        method="L-BFGS-B",
        bounds=[(-_FURTHEST, _FURTHEST)] * len(first),
        options={"maxiter": 30, "gtol": 0.02, "ftol": 0},
    )
    return unscaled(found.x)
