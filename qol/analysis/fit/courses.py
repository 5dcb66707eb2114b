"""The study area's course over the years and the sexes together."""

import numpy as np

from qol.arrays import TINY, Floats, Mask, ratio
from qol.over_time.course import fit_course

_FREE_LEVEL = 0.5
"""A standard deviation so wide that each year's and each sex's level is left to the data."""
_BY_YEAR, _BY_SEX, _BY_BOTH = 0.02, 0.2, 0.012
"""The usual sizes of the study area's age patterns of log mortality: between years, sexes, and both at once."""
_LEVEL_ROUNDS = 3
"""Rounds in which districts' levels and those of years and sexes are fitted in turn."""


class Courses:
    """The age pattern by sex, then by year, and then what is left for each sex in each year.

    Args:
        deaths, person_years: district × year × sex × band, as evidence.
        people: year × sex × band; all the study area's person-years, also where the deaths are withheld.
        ages: the age of each band.
        between_years: year × year; how alike the years' patterns are.

    Attributes:
        factors: year × sex × band; the rates as multiples of those of all the `people` in a band.
    """

    def __init__(
        self, deaths: Floats, person_years: Floats, people: Floats, ages: Floats, between_years: Floats
    ) -> None:
        usual, deaths = _usual_deaths(deaths, person_years), deaths.sum(axis=0)
        sexes = np.eye(deaths.shape[1])
        self._by_sex = fit_course(deaths.sum(axis=0), usual.sum(axis=0), ages, sexes, _FREE_LEVEL, _BY_SEX)
        with_sex = (usual * self._by_sex.factors).sum(axis=1)
        self._by_year = fit_course(deaths.sum(axis=1), with_sex, ages, between_years, _FREE_LEVEL, _BY_YEAR)
        factors = self._by_year.factors[:, None] * self._by_sex.factors
        if len(sexes) > 1:
            for sex in range(len(sexes)):
                expected = usual[:, sex] * factors[:, sex]
                factors[:, sex] *= fit_course(deaths[:, sex], expected, ages, between_years, _BY_BOTH, _BY_BOTH).factors
        self._people, self._expected = people + TINY, usual * factors + TINY
        self.factors: Floats = factors / np.average(factors, (0, 1), self._people)

    @property
    def at_constant_rates(self) -> Floats:
        """The deaths that the study area would have had in each year at the rates of all years."""
        return (self._expected / self._by_year.factors[:, None]).sum(axis=(1, 2))

    def of(self, years: Mask, sexes: Mask | None = None) -> Floats:
        """The rates in the chosen `years` and `sexes`, by band, as multiples of those over the whole study."""
        chosen = np.outer(years, np.ones(self.factors.shape[1]) if sexes is None else sexes)[..., None]
        return np.average(self.factors, (0, 1), self._people * chosen)

    def shares(self, years: Mask, sexes: Mask) -> Floats:
        """Year × sex × band: how each band's deaths in the chosen `years` and `sexes` fall among them."""
        deaths = self._expected * np.outer(years, sexes)[..., None]
        return deaths / deaths.sum(axis=(0, 1))

    def weights(self, years: Mask) -> Floats:
        """Year × band: the weights that give the log course in some `years`, less that in all."""
        return _contrast(self._expected.sum(axis=1), years)

    def covariance_of(self, weights: Floats) -> Floats:
        """Band × band, for the sum over years of `weights` (year × band) times the log course."""
        return self._by_year.covariance_of(weights)

    def covariance(self, years: Mask, sexes: Mask) -> Floats:
        """Band × band, for the logarithm of the course `of` these `years` and `sexes`."""
        of_sexes = self._by_sex.covariance_of(_contrast(self._expected.sum(axis=0), sexes))
        return self.covariance_of(self.weights(years)) + of_sexes


def _usual_deaths(deaths: Floats, people: Floats) -> Floats:
    """Year × sex × band: the study area's deaths if its rates never changed.

    Districts' own levels are allowed for, so that a year which lacks some districts does not seem to differ.
    """
    rates = ratio(deaths.sum(axis=(0, 1, 2)), people.sum(axis=(0, 1, 2)), 0)
    usual = people.sum(axis=0) * rates
    if usual.shape[:2] == (1, 1):
        return usual
    for _ in range(_LEVEL_ROUNDS):
        of_year_and_sex = (deaths.sum(axis=(0, 3)) + 1) / (usual.sum(axis=2) + 1)
        expected = np.einsum("nysa,ysa->n", people, of_year_and_sex[..., None] * rates)
        of_district = (deaths.sum(axis=(1, 2, 3)) + 1) / (expected + 1)
        usual = np.einsum("nysa,n->ysa", people, of_district) * rates
    return usual


def _contrast(deaths: Floats, chosen: Mask) -> Floats:
    """Place × band: each place's share of the `chosen` places' deaths, less its share of all."""
    inside = deaths * chosen[:, None]
    return inside / inside.sum(axis=0) - deaths / deaths.sum(axis=0)
