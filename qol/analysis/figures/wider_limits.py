"""Intervals that allow for more than chance: for an estimated population, withheld ages, and records shared out."""

import numpy as np

from qol.analysis.fit.model import Model
from qol.analysis.fit.smoothed import life_expectancy
from qol.analysis.part import Part
from qol.arrays import Z95, Floats, Interval
from qol.messages import Message, Text
from qol.mortality.bands import labels
from qol.study import Study

_SIGNED = ("excess_deaths", "ale_loss")
"""The figures with intervals that can be below zero."""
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


def widened_for_sharing(figures: Part, study: Study) -> Part:
    """The unsmoothed `figures`' intervals, stretched as far as records that were shared out add to their variance.

    Chance alone gives the log of a district's deaths a variance of 1 / deaths.
    """
    if not study.shared_out:
        return Part()
    deaths = study.deaths.sum(axis=(1, 2, 3))
    stretch = np.append(np.sqrt(1 + deaths * study.sharing_variance(study.years)), 1)
    values: dict[str, Floats] = {}
    for column in (column for column in figures.columns if column.limits):
        value, low, high = (figures.values[name] for name in column.names)
        lowest = -np.inf if column.name in _SIGNED else np.minimum(low, 0)
        stretched = Interval(
            value, np.maximum(value - stretch * (value - low), lowest), value + stretch * (high - value)
        )
        values |= stretched.columns(column.name)
    return Part(values)


def about_unseen_ages(model: Model) -> list[Message]:
    """A warning if so many counts are withheld that the study area's own life expectancy is in doubt."""
    error, hardly_seen = np.sqrt(unseen_variance(model)), np.flatnonzero(model.unseen.diagonal() > _HARDLY_SEEN**2)
    if error < _MUCH or not len(hardly_seen):
        return []
    ages = labels(model.edges[[hardly_seen[0], hardly_seen[-1] + 1]])[0]
    return [Message(Text("ages_withheld", ages=ages, years=float(Z95 * error)))]
