"""How a year's person-years are made from the population's counts: as a mean, between two, or from the nearest."""

from dataclasses import replace
from enum import IntEnum
from itertools import zip_longest
from pathlib import Path

import numpy as np

from qol.arrays import Floats, Mask
from qol.errors import InputError
from qol.loader.districts.register import Register
from qol.loader.join.crosswalk import shares
from qol.loader.tables.counts import ABSENT, MISSING, Counts
from qol.loader.values.dates import NO_YEAR, UNDATED, Years
from qol.messages import Remedy, Text
from qol.mortality.population_basis import PopulationBasis
from qol.settings.inputs import InputSettings

Recipe = list[tuple[int, float]]
"""Places on the population's axis of years, each with its weight."""


class Leniency(IntEnum):
    """What may serve as a year's population."""

    MEAN = 0
    """Only its mean, from the counts that the setting `population.date` calls for."""
    BETWEEN = 1
    """Also a straight line between an earlier count and a later one, if the analyst has asked for such years."""
    ONE_END = 2
    """Also a count at one end of the year."""
    NEAREST = 3
    """Also the nearest year's."""


def each_year(spans: list[Years]) -> list[int]:
    """Every calendar year of some spans of years."""
    return [year for first, last in spans if (first, last) not in (UNDATED, NO_YEAR) for year in range(first, last + 1)]


class Recipes:
    """Which counts of the population make up the person-years of each period of the deaths.

    Args:
        population, deaths: the two tables, each with its own years.
        settings: give the day on which the population was counted, and whether it is person-years already.
        may_interpolate: whether a year that lies between two counts may be estimated from both.
    """

    def __init__(self, population: Counts, settings: InputSettings, deaths: Counts, *, may_interpolate: bool) -> None:
        self._place = {span: place for place, span in enumerate(population.years) if span != NO_YEAR}
        self._population, self._may_interpolate = population, may_interpolate
        self._offsets = {"01-01": (0, 1), "07-01": (0,), "12-31": (-1, 0)}[settings.population.date]
        # The time of each count, where the middle of a year is that year's number.
        self._counts = dict(
            sorted(
                (sum(span) / 2 - sum(self._offsets) / len(self._offsets), span)
                for span in self._place
                if span != UNDATED
            )
        )
        self._summed = population.person_years or settings.population.person_years
        if self._summed is None and deaths.may_stand_for and UNDATED in self._place and _is_one_file(settings):
            self._summed = True  # a table of deaths and people for several years, as CDC WONDER's, sums both

    def recipe(self, span: Years, leniency: Leniency) -> Recipe:
        """How to make the person-years of a `span` of years; empty if the population does not allow it."""
        length = span[1] - span[0] + 1
        if length > 1 and (span in self._place or UNDATED in self._place):
            if self._summed is None and span in self._place:
                raise InputError(
                    Text("mean_or_sum", first=span[0], last=span[1]),
                    Remedy(Text("is_mean"), {"population.person_years": False}),
                    Remedy(Text("is_sum"), {"population.person_years": True}),
                )
            if span in self._place or self._summed:
                return [(self._place.get(span, 0), 1 if self._summed else length)]
        recipes = [self._of_year(year, leniency) for year in range(span[0], span[1] + 1)]
        return [part for recipe in recipes for part in recipe] if all(recipes) else []

    def needed(self, span: Years) -> Leniency:
        """The least leniency that gives a `span` its person-years."""
        return next(each for each in Leniency if self.recipe(span, each))

    def lies_between(self, year: int) -> bool:
        """Whether there is a count on each side of the middle of a `year`."""
        return bool(self._counts) and min(self._counts) < year < max(self._counts)

    def person_years(self, spans: list[Years], register: Register | None) -> tuple[Counts, Mask]:
        """The person-years of these `spans`; and the keys that lack one of two counts, and so take the nearer alone.

        The `register` tells which districts each key stands for.
        """
        population = self._population
        listed = np.count_nonzero(population.state, axis=(2, 3)) > 0
        in_censuses = listed | _listed_under_other_keys(listed, register) | population.records
        values, states, lack_a_count = [], [], np.zeros(len(listed), dtype=bool)
        for span in spans:
            recipe, is_between = self.recipe(span, Leniency.NEAREST), self.needed(span) == Leniency.BETWEEN
            value, state = _combined(population, recipe, in_censuses if is_between else listed)
            if is_between:
                lacking = _is_lopsided(in_censuses, recipe)
                nearer = max(recipe, key=lambda part: part[1])[0], sum(weight for _, weight in recipe)
                value[lacking], state[lacking] = (each[lacking] for each in _combined(population, [nearer], listed))
                lack_a_count |= lacking
            values.append(value)
            states.append(state)
        by_span = replace(population, values=np.stack(values, axis=1), state=np.stack(states, axis=1), years=spans)
        return by_span.trimmed(), lack_a_count

    def basis(self, spans: list[Years]) -> PopulationBasis:
        """What the person-years of these `spans` rest on. A population with no date is taken to be of their middle."""
        estimated = each_year([span for span in spans if self.needed(span) > Leniency.MEAN])
        if not estimated:
            return PopulationBasis()
        return PopulationBasis(tuple(estimated), tuple(self._counts) or (float(np.mean(estimated)),))

    def _of_year(self, year: int, leniency: Leniency) -> Recipe:
        places = [self._place[year + o, year + o] for o in self._offsets if (year + o, year + o) in self._place]
        if len(places) == len(self._offsets):
            return [(place, 1 / len(places)) for place in places]
        if leniency >= Leniency.BETWEEN and self._may_interpolate and self.lies_between(year):
            start, end = max(t for t in self._counts if t <= year), min(t for t in self._counts if t > year)
            passed = (year - start) / (end - start)
            ends = ((self._counts[start], 1 - passed), (self._counts[end], passed))
            return [self._for_a_year(span, weight) for span, weight in ends if weight]
        if places and leniency >= Leniency.ONE_END:
            return [(places[0], 1)]
        if leniency < Leniency.NEAREST or not self._place:
            return []
        return [self._for_a_year(min(self._place, key=lambda span: abs(sum(span) / 2 - year)), 1)]

    def _for_a_year(self, span: Years, weight: float) -> tuple[int, float]:
        """The count for a `span` of years as part of one year's recipe."""
        return self._place[span], weight / (span[1] - span[0] + 1) if self._summed else weight


def _is_one_file(settings: InputSettings) -> bool:
    """Whether the population and the deaths are columns of the same table."""
    pairs = zip_longest(settings.population.file, settings.deaths.file)
    return all(
        one is other or (isinstance(one, Path) and isinstance(other, Path) and one == other) for one, other in pairs
    )


def _listed_under_other_keys(listed: Mask, register: Register | None) -> Mask:
    """Key × year: whether all of a key's districts have rows, as when codes changed from one census to the next."""
    if register is None or not register.linked:
        return listed
    reach = abs(shares(register, listed.sum(axis=1) > 0, None).matrix)  # district × key
    return (reach.T @ (reach @ listed == 0) == 0) & (reach.sum(axis=0) > 0)[:, None]


def _is_lopsided(listed: Mask, recipe: Recipe) -> Mask:
    """The keys that are `listed` (key × year) in only some of a recipe's counts."""
    present = listed[:, [place for place, _ in recipe]]
    return present.min(axis=1) < present.max(axis=1)


def _combined(population: Counts, recipe: Recipe, listed: Mask) -> tuple[Floats, np.ndarray]:
    """A recipe's values and states, key × sex × band. A key not `listed` in all its counts has no known mean."""
    values = np.sum([float(weight) * population.values[:, place] for place, weight in recipe], axis=0)
    state = population.state[:, [place for place, _ in recipe]].max(axis=1)
    is_unknown = (_is_lopsided(listed, recipe) & (not population.records))[:, None, None] & (state != ABSENT)
    return values, np.maximum(state, np.where(is_unknown, MISSING, ABSENT)).astype(np.int8)
