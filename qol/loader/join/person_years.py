"""Which years the study covers, and the person-years lived in each."""

from dataclasses import replace
from enum import IntEnum
from itertools import zip_longest
from pathlib import Path

import numpy as np

from qol.arrays import Mask
from qol.errors import InputError
from qol.loader.districts.register import Register
from qol.loader.join.crosswalk import shares
from qol.loader.join.lost_rows import SURELY_SOME
from qol.loader.tables.counts import ABSENT, KNOWN, MISSING, Counts
from qol.loader.tables.file_years import years_by_names
from qol.loader.tables.labels import RARE_YEAR
from qol.loader.values.ages import AGELESS
from qol.loader.values.dates import NO_YEAR, UNDATED, Years
from qol.loader.values.journal import Journal
from qol.messages import Remedy, Text, how_to_set, series
from qol.mortality.population_basis import PopulationBasis
from qol.notices import span_text
from qol.settings.inputs import InputSettings

Recipe = list[tuple[int, float]]
"""Places on the population's axis of years, each with its weight."""


class _Leniency(IntEnum):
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


def without_summed_periods(deaths: Counts) -> Counts:
    """A sum for several years gives way to the years themselves."""
    spans = deaths.years
    return deaths.only("years", [not any(o != s and s[0] <= o[0] and o[1] <= s[1] for o in spans) for s in spans])


def dated(deaths: Counts, population: Counts, settings: InputSettings, journal: Journal) -> Counts:
    """The deaths, with years that do not overlap. Undated deaths are of the population's year, if it has just one."""
    if deaths.years == [UNDATED]:
        known = [span for span in population.years if span not in (UNDATED, NO_YEAR)]
        asked = settings.years
        if len(known) > 1 or (asked and asked[0] != asked[1] and [asked] != known):
            raise InputError(
                Text("deaths_undated", how=how_to_set("deaths.period", "2015-2019")),
                *years_by_names(settings.deaths, "deaths"),
            )
        journal.say(Text("same_time"))
        return replace(deaths, years=known or [asked or UNDATED])
    years = each_year(deaths.years)
    if len(set(years)) < len(years):
        raise InputError(Text("periods_overlap"))
    return deaths


def years_without_data(counts: Counts, is_district: Mask) -> list[Years]:
    """The years in which no district has a count by age, or all have 0, though other years have many."""
    by_age = counts.only("bands", [band not in AGELESS for band in counts.bands])
    sizes = by_age.values[is_district].sum(axis=(0, 2, 3))
    is_known = np.any(by_age.state[is_district] == KNOWN, axis=(0, 2, 3))
    is_empty = (sizes == 0) & (~is_known | (sizes.max(initial=0) >= SURELY_SOME))
    is_empty &= sizes.any() & (not counts.records)
    return [span for span, empty in zip(counts.years, is_empty, strict=True) if empty]


def person_years(
    population: Counts,
    deaths: Counts,
    is_district: Mask,
    register: Register | None,
    settings: InputSettings,
    journal: Journal,
) -> tuple[Counts, PopulationBasis]:
    """Person-years for each of the deaths' periods that the study is to cover, and the counts that they rest on.

    `is_district` is by key, and the `register` tells which districts each key stands for.
    """
    empty = years_without_data(population, is_district)
    population = population.only("years", [span not in empty for span in population.years])
    asked, known = settings.years, [span for span in population.years if span != NO_YEAR]
    spans, empty = _asked_spans(deaths, asked), years_without_data(deaths, is_district)
    if set(spans) - set(empty) and (unused := each_year([span for span in spans if span in empty])):
        journal.warn(Text("years_without_data", years=span_text(unused)))
        spans = [span for span in spans if span not in empty]
    may_stand_in = settings.population.stand_in or known == [UNDATED] or (asked is not None and len(known) == 1)
    if len(known) == 1 and (population.may_stand_for or deaths.may_stand_for):  # only a caption gives a year
        own = population.may_stand_for or each_year(known)
        may_stand_in |= not set(own).isdisjoint(each_year(spans))
    chooser = _Chooser(population, settings, deaths, may_interpolate=may_stand_in or asked is not None)
    chosen: list[Years] = []
    for leniency in _Leniency if may_stand_in else list(_Leniency)[: _Leniency.NEAREST]:
        chosen = [span for span in spans if chooser.recipe(span, leniency)]
        if len(chosen) == len(spans) or (chosen and not asked and not may_stand_in):
            break
    if not chosen or (asked and len(chosen) < len(spans)):
        raise _no_population_for([span for span in spans if span not in chosen], chosen, deaths, population)
    _tell(chosen, spans, chooser, settings, journal)
    recipes = [chooser.recipe(span, _Leniency.NEAREST) for span in chosen]
    values = np.stack([sum(weight * population.values[:, place] for place, weight in r) for r in recipes], axis=1)
    listed = np.any(population.state, axis=(2, 3))
    of_censuses = listed | _listed_under_other_keys(listed, register)
    states = [
        _state(
            population,
            [place for place, _ in recipe],
            of_censuses if chooser.needed(span) == _Leniency.BETWEEN else listed,
        )
        for span, recipe in zip(chosen, recipes, strict=True)
    ]
    state = np.stack(states, axis=1)
    return replace(population, values=values, state=state, years=chosen).trimmed(), chooser.basis(chosen)


def _is_one_file(settings: InputSettings) -> bool:
    """Whether the population and the deaths are columns of the same table."""
    pairs = zip_longest(settings.population.file, settings.deaths.file)
    return all(
        one is other or (isinstance(one, Path) and isinstance(other, Path) and one == other) for one, other in pairs
    )


def _no_population_for(lacking: list[Years], chosen: list[Years], deaths: Counts, population: Counts) -> InputError:
    fault = Text("population_lacks", years=span_text(each_year(lacking))) if chosen else Text("no_shared_year")
    tables = {"deaths": deaths, "population": population}
    years = {
        role: span_text(each_year([span for span in each.years if span != NO_YEAR])) for role, each in tables.items()
    }
    titled = series(Text("year_from_title", role=role) for role, each in tables.items() if each.may_stand_for)
    return InputError(
        Text("no_population_years", fault=fault, titled=titled, **years), *_keeping_to(chosen), _standing_in()
    )


def _keeping_to(spans: list[Years]) -> list[Remedy]:
    years = each_year(spans)
    return (
        [Remedy(Text("keep_to_years", years=span_text(years)), {"years": f"{years[0]}-{years[-1]}"})] if years else []
    )


def _standing_in(label: str = "stand_in", *, is_likely: bool = True) -> Remedy:
    return Remedy(Text(label), {"population.stand_in": True}, is_likely)


def _asked_spans(deaths: Counts, asked: Years | None) -> list[Years]:
    spans = [span for span in deaths.years if span != NO_YEAR]
    if asked is None:  # a slip or a few late registrations make no year of the study
        sizes = dict(zip(deaths.years, deaths.values.sum(axis=(0, 2, 3)).tolist(), strict=True))
        a_year = {span: sizes[span] / (span[1] - span[0] + 1) for span in spans}
        return [span for span in spans if not 0 < a_year[span] < RARE_YEAR * max(a_year.values())]
    spans = [span for span in spans if asked[0] <= span[0] and span[1] <= asked[1]]
    if not spans or spans[0][0] > asked[0] or spans[-1][1] < asked[1]:
        covered = ", ".join(span_text(each_year([span])) for span in deaths.years if span[0] < span[1])
        given = covered or span_text(each_year(deaths.years))
        raise InputError(
            Text("no_such_year-deaths", asked=span_text(each_year([asked])), given=given), *_keeping_to(spans)
        )
    return spans


def _listed_under_other_keys(listed: Mask, register: Register | None) -> Mask:
    """Key × year: whether all of a key's districts have rows, as when codes changed from one census to the next."""
    if register is None or not register.linked:
        return listed
    reach = abs(shares(register, listed.any(axis=1), None).matrix)  # district × key
    return (reach.T @ (reach @ listed == 0) == 0) & (reach.sum(axis=0) > 0)[:, None]


def _state(population: Counts, places: list[int], listed: Mask) -> np.ndarray:
    """A key that is `listed` (key × year) in one of two averaged years only has no known mean."""
    states, present = population.state[:, places], listed[:, places]
    lopsided = (present.any(axis=1) & ~present.all(axis=1) & (not population.records))[:, None, None]
    return np.maximum(states.max(axis=1), np.where(lopsided & (states.max(axis=1) != ABSENT), MISSING, ABSENT)).astype(
        np.int8
    )


class _Chooser:
    def __init__(self, population: Counts, settings: InputSettings, deaths: Counts, *, may_interpolate: bool) -> None:
        self._place = {span: place for place, span in enumerate(population.years) if span != NO_YEAR}
        self._may_interpolate = may_interpolate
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

    def recipe(self, span: Years, leniency: _Leniency) -> Recipe:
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

    def needed(self, span: Years) -> _Leniency:
        """The least leniency that gives a `span` its person-years."""
        return next(each for each in _Leniency if self.recipe(span, each))

    def lies_between(self, year: int) -> bool:
        """Whether there is a count on each side of the middle of a `year`."""
        return bool(self._counts) and min(self._counts) < year < max(self._counts)

    def basis(self, spans: list[Years]) -> PopulationBasis:
        """What the person-years of these `spans` rest on. A population with no date is taken to be of their middle."""
        estimated = each_year([span for span in spans if self.needed(span) > _Leniency.MEAN])
        if not estimated:
            return PopulationBasis()
        return PopulationBasis(tuple(estimated), tuple(self._counts) or (float(np.mean(estimated)),))

    def _of_year(self, year: int, leniency: _Leniency) -> Recipe:
        places = [self._place[year + o, year + o] for o in self._offsets if (year + o, year + o) in self._place]
        if len(places) == len(self._offsets):
            return [(place, 1 / len(places)) for place in places]
        if leniency >= _Leniency.BETWEEN and self._may_interpolate and self.lies_between(year):
            start, end = max(t for t in self._counts if t <= year), min(t for t in self._counts if t > year)
            passed = (year - start) / (end - start)
            ends = ((self._counts[start], 1 - passed), (self._counts[end], passed))
            return [self._for_a_year(span, weight) for span, weight in ends if weight]
        if places and leniency >= _Leniency.ONE_END:
            return [(places[0], 1)]
        if leniency < _Leniency.NEAREST or not self._place:
            return []
        return [self._for_a_year(min(self._place, key=lambda span: abs(sum(span) / 2 - year)), 1)]

    def _for_a_year(self, span: Years, weight: float) -> tuple[int, float]:
        """The count for a `span` of years as part of one year's recipe."""
        return self._place[span], weight / (span[1] - span[0] + 1) if self._summed else weight


def _tell(
    chosen: list[Years], spans: list[Years], chooser: _Chooser, settings: InputSettings, journal: Journal
) -> None:
    kinds = {
        _Leniency.NEAREST: "population_stands_in",
        _Leniency.BETWEEN: "population_interpolated",
        _Leniency.ONE_END: "population_one_end",
    }
    for leniency, kind in kinds.items():
        if years := each_year([span for span in chosen if chooser.needed(span) == leniency]):
            journal.warn(Text(kind, years=span_text(years)))
    if dropped := each_year([span for span in spans if span not in chosen]):
        are_between = all(map(chooser.lies_between, dropped))
        remedy = _standing_in("interpolate" if are_between else "stand_in", is_likely=are_between)
        journal.warn(Text("years_left_out", years=span_text(dropped)), remedy)
    if settings.population.date != "07-01":
        journal.say(Text("population_averaged", date=settings.population.date))
