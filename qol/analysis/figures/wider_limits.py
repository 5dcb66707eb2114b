"""Limits of life expectancy that allow for more than chance: for an estimated population, and for withheld ages."""

import numpy as np

from qol.analysis.fit.model import Model
from qol.analysis.fit.smoothed import life_expectancy
from qol.arrays import Z95, Floats, Interval
from qol.messages import Message, Text
from qol.mortality.bands import labels

_MUCH = 0.1
"""Years. Withheld counts that add this standard error to the study area's life expectancy are warned of."""
_HARDLY_SEEN = 0.15
"""A band's log rate is hardly seen if withheld counts add this standard error to it."""


def _gradient(model: Model) -> Floats:
    """That of the study area's life expectancy in its log rates; 0 if the ages do not span a whole life."""
    if model.edges[0] > 0 or np.isfinite(model.edges[-1]):
        return np.zeros(len(model.ages))
    return life_expectancy(model.area_rates[None], model.edges).gradient[0]


def population_variances(model: Model, years: tuple[int, ...], less: tuple[int, ...] = ()) -> Floats:
    """What the population's errors add to the variance of life expectancy in some `years`, `less` that in others.

    Returns:
        The study area's variance, and a district's own against it.
    """
    variances = np.array(model.study.population_basis.variances(years, less))
    return variances * _gradient(model).sum() ** 2 if variances.any() else variances


def unseen_variance(model: Model) -> float:
    """What withheld counts add to the variance of the study area's life expectancy."""
    if not model.unseen.any():
        return 0.0
    gradient = _gradient(model)
    return float(gradient @ model.unseen @ gradient)


def widened(figure: Interval, variance: Floats | float) -> Interval:
    """The `figure` with so much more `variance`."""
    return Interval.normal(figure.value, np.sqrt(figure.error**2 + variance)) if np.any(variance) else figure


def about_unseen_ages(model: Model) -> list[Message]:
    """A warning if so many counts are withheld that the study area's own life expectancy is in doubt."""
    error, hardly_seen = np.sqrt(unseen_variance(model)), np.flatnonzero(model.unseen.diagonal() > _HARDLY_SEEN**2)
    if error < _MUCH or not len(hardly_seen):
        return []
    ages = labels(model.edges[[hardly_seen[0], hardly_seen[-1] + 1]])[0]
    return [Message(Text("ages_withheld", ages=ages, years=float(Z95 * error)))]
