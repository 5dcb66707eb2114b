"""Counts that are withheld for being small: what death rates expect of them, and what their range says of the rates."""

import numpy as np

from qol.analysis.counts.completed import Completed, completed
from qol.analysis.fit.map_fit import MapFit
from qol.arrays import TINY, Floats, Mask, ratio
from qol.mortality.bands import band_of, centres, merge
from qol.mortality.censored import given_small
from qol.small_area.age_prior import countries_prior, usual_rates
from qol.small_area.smoothing import Smoothed
from qol.study import Study, WithheldCells

_ROUGH_ROUNDS, _STEADYING = 10, 30
"""The rounds of the first, rough fit; and the deaths that it adds to both sides of a district's level."""
_LONGEST_FALL, _LONGEST_RISE = 0.5, 0.15
"""The most that one round moves a log rate. Far below its limit a range says nothing, and the few counts that are
shown would carry the rate far too high."""


class WithheldCounts:
    """The withheld `cells` of a `study`, for a model of its `known` districts in the bands `edges`.

    Every method's `rates` are over known district × year × sex × band.

    Attributes:
        people: over the same axes; all the person-years of which anything is known, with those of the withheld cells.
    """

    def __init__(self, study: Study, cells: WithheldCells, known: Mask, edges: Floats) -> None:
        self._study, self._cells, self._known, self._edges = study, cells, known, edges
        self._whole = completed(study, (cells.known_deaths, cells.person_years))
        with_small = completed(study, (cells.known_deaths, cells.person_years * cells.is_small))
        _, self.people = with_small.in_bands(known, edges)

    def rough_rates(self) -> Floats:
        """Rates to start from: a schedule for each sex, by Newton's method, times one level for each district."""
        ages, shape = centres(self._edges), self.people.shape
        schedules, levels = np.tile(np.log(usual_rates(ages)), (shape[2], 1)), np.ones((shape[0], 1, 1, 1))
        for _ in range(_ROUGH_ROUNDS):
            rates = np.broadcast_to(levels * np.exp(schedules), shape)
            deaths, people = self.as_evidence(rates).in_bands(self._known, self._edges)
            seen, fitted = deaths.sum(axis=(0, 1)), (people * rates).sum(axis=(0, 1))
            for sex, schedule in enumerate(schedules):
                schedule += _newton_step(schedule, seen[sex], fitted[sex], ages)
            expected = people * ratio(deaths.sum(axis=(0, 1)), people.sum(axis=(0, 1)), 0)
            observed, expected = (each.sum(axis=(1, 2, 3), keepdims=True) + _STEADYING for each in (deaths, expected))
            levels = observed / expected
        return np.broadcast_to(levels * np.exp(schedules), shape)

    def estimate(self, rates: Floats) -> Floats:
        """Each cell's deaths, given the `rates` and its range."""
        return self._given(rates)[1]

    def as_evidence(self, rates: Floats) -> Completed:
        """The study's counts, with deaths and person-years in each cell that have its range's score and information."""
        cells, (expected, estimate, lacking) = self._cells, self._given(rates)
        deaths, people = np.maximum(estimate - lacking * expected, 0), cells.person_years * (1 - cells.share * lacking)
        return completed(self._study, (deaths * cells.is_small, people * cells.is_small))

    def _given(self, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """Each cell's withheld deaths as the rates expect them; all its deaths, given the range; and the share of a
        count's information that the range lacks."""
        cells = self._cells
        expected = self._rates_of_cells(rates) * cells.person_years * cells.share
        small = given_small(expected / cells.parts, cells.least, cells.most)
        return expected, (cells.known_deaths + cells.parts * small.mean) * cells.is_small, 1 - small.information

    def _rates_of_cells(self, rates: Floats) -> Floats:
        """The rate in each cell, whose band may be finer or wider than the model's."""
        whole, edges, index = self._whole, self._edges, self._cells.index
        owner = band_of(whole.edges, edges)
        usual, people = usual_rates(centres(whole.edges)), whole.person_years.sum(axis=(0, 1, 2))
        people_per_death = ratio(merge(people, whole.edges, edges), merge(people * usual, whole.edges, edges), 0)
        expected = np.zeros(whole.person_years.shape)
        expected[self._known] = whole.person_years[self._known] * rates[..., owner] * (usual * people_per_death[owner])
        deaths = merge(expected, whole.edges, self._study.edges)[index]
        return ratio(deaths, merge(whole.person_years, whole.edges, self._study.edges)[index], 0)


def near_a_usual_schedule(fit: MapFit, people: Floats, ages: Floats) -> MapFit:
    """The `fit` with each band's rates scaled, so that the study area's follow a usual schedule where few are seen.

    Left to itself, the smoothing would carry the chance pattern of the last bands that are seen on into the others.
    `people` are all the person-years, district × band.
    """
    schedule = np.log(np.average(fit.smoothed.rates, axis=0, weights=people + TINY))
    step = _newton_step(schedule, fit.deaths.sum(axis=0), fit.expected.sum(axis=0), ages)
    return fit._replace(smoothed=Smoothed(fit.smoothed.rates * np.exp(step), fit.smoothed.covariance))


def _newton_step(schedule: Floats, deaths: Floats, fitted: Floats, ages: Floats) -> Floats:
    """From the log rates `schedule`, at which there would be `fitted` deaths, towards the most probable ones."""
    usual, covariance = countries_prior(ages)
    precision = np.linalg.inv(covariance)
    step = np.linalg.solve(precision + np.diag(fitted), deaths - fitted + precision @ (usual - schedule))
    return step.clip(-_LONGEST_FALL, _LONGEST_RISE)


def unseen_covariance(as_evidence: Floats, in_full: Floats, ages: Floats) -> Floats:
    """Band × band: what withholding adds to the covariance of the study area's log rates.

    Args:
        as_evidence, in_full: by band; the deaths that the counts are worth, and those that they would be worth if
            none were withheld.
        ages: the age of each band.
    """
    prior_precision = np.linalg.inv(countries_prior(ages)[1])
    withheld, seen = (np.linalg.inv(prior_precision + np.diag(deaths)) for deaths in (as_evidence, in_full))
    return withheld - seen
