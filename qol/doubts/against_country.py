"""Hold a study's deaths against those that its people would have at their country's death rates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc

from qol.arrays import Floats, Mask, ratio
from qol.countries import FIRST_YEAR, LAST_YEAR, Country
from qol.messages import Message, Text, series
from qol.mortality.bands import band_of, labels
from qol.notices import without_year
from qol.study import Study

Limits = tuple[float, float]
"""The least and the most that a ratio of observed to expected deaths is in nearly all real places."""

_IN_ALL: Limits = (2 / 3, 3 / 2)
_IN_A_YEAR: Limits = (0.72, 1.7)
"""Against the other years. A pandemic can add over half to a province's deaths, but nothing takes a quarter away."""
_IN_A_SEX: Limits = (0.6, 1 / 0.6)
_ALIKE = 0.8
"""Men and women who die at so nearly the same rates raise no doubt, however far apart they are in their country."""
_AMONG_THE_YOUNG: Limits = (1 / 3, 6)
"""Few die young, and in a poor or a violent place several times as many do."""
_AMONG_THE_OLD: Limits = (1 / 2, 2)
_AGE_GROUPS, _OLD = np.array([1, 5, 25, 45, 65, 80]), 45
_BY_CHANCE = 0.001
_UNNAMED_YEAR = 2019
"""The year whose rates serve for files that name none: the last before the pandemic."""


class _Deaths(NamedTuple):
    """The `least` and the `most` that there were, which differ where counts are withheld, and the number `expected`."""

    least: float
    most: float
    expected: float

    @property
    def ratio(self) -> float:
        return (self.least + self.most) / 2 / self.expected

    def is_outside(self, limits: Limits, usual: float = 1.0) -> bool:
        """Whether the ratio is beyond the `limits` times the `usual` one, and is surely at least halfway there."""
        expected, (low, high) = self.expected * usual, limits
        if self.most < low * expected:
            return bool(gammaincc(self.most + 1, np.sqrt(low) * expected) < _BY_CHANCE)
        return self.least > high * expected and bool(gammainc(self.least, np.sqrt(high) * expected) < _BY_CHANCE)

    def stands_out(self, limits: Limits, others: float) -> bool:
        """Whether it is beyond the `limits` beside the `others`' ratio, and halfway there beside the country.

        The second condition tells a faulty part from the sound ones that it is compared with.
        """
        halfway = np.sqrt(limits)
        is_odd_itself = self.ratio < halfway[0] if self.ratio < others else self.ratio > halfway[1]
        return is_odd_itself and self.is_outside(limits, others)

    @property
    def in_words(self) -> Text:
        is_range = round(self.most) > round(self.least)
        seen = Text("from_to", least=self.least, most=self.most) if is_range else Text("number", count=self.least)
        return Text("deaths_against", seen=seen, expected=float(f"{self.expected:.3g}"))


def doubts_by_country(study: Study) -> list[Message]:
    """A doubt for each way in which the `study` is far from its country: in all, or in a year, a sex or an age."""
    years = study.years or (_UNNAMED_YEAR,)
    if study.country is None or years[0] < FIRST_YEAR or years[-1] > LAST_YEAR:
        return []
    comparison = _Comparison(study, study.country, years)
    return [*comparison.in_all(), *comparison.by_year(), *comparison.by_sex(), *comparison.by_age()]


class _Comparison:
    """`_counts` holds the three figures of `_Deaths`, each over year × sex × age band."""

    def __init__(self, study: Study, country: Country, years: tuple[int, ...]) -> None:
        self._study, self._country = study, country
        known = ~study.flags["no_data"]
        deaths, people = study.deaths[known].sum(axis=0), study.person_years[known].sum(axis=0)
        least, most = deaths, deaths.copy()
        if (cells := study.withheld) is not None:
            small = cells.is_small & known[cells.index[0]]
            places = tuple(axis[small] for axis in cells.index[1:])
            np.add.at(people, places, (cells.person_years - cells.assumed_person_years)[small])
            for counts, each in ((least, cells.least), (most, cells.most)):
                np.add.at(counts, places, (cells.known_deaths + each * cells.parts - cells.assumed_deaths)[small])
        rates = _rates_for(study, country, years)
        self._counts = np.array([least, most, people * rates])
        self._at_equal_rates = (people * rates.mean(axis=1, keepdims=True)).sum(axis=(0, 2))

    def _within(self, axis: int, kept: Mask) -> _Deaths:
        return _Deaths(*self._counts.compress(kept, axis + 1).sum(axis=(1, 2, 3)).tolist())

    def _standing_out(self, axis: int, groups: np.ndarray, limits: list[Limits]) -> dict[int, _Deaths]:
        """Of the `groups` into which an axis is divided, those that are far from the median of the others."""
        parts = {group: self._within(axis, groups == group) for group in range(len(limits))}
        parts = {group: part for group, part in parts.items() if part.expected > 0}
        found = {}
        for group, part in parts.items() if len(parts) > 1 else ():
            others = [each for other, each in parts.items() if other != group]
            if part.stands_out(limits[group], _median_ratio(others)):
                found[group] = part
        return found

    def in_all(self) -> Iterator[Message]:
        whole = _Deaths(*self._counts.sum(axis=(1, 2, 3)).tolist())
        if whole.expected > 0 and whole.is_outside(_IN_ALL):
            key = "country_level-low" if whole.ratio < 1 else "country_level-high"
            yield Message(Text(key, deaths=whole.in_words, country=self._country, ratio=whole.ratio), "doubt")

    def by_year(self) -> Iterator[Message]:
        count = self._counts.shape[1]
        if odd := self._standing_out(0, np.arange(count), [_IN_A_YEAR] * count):
            said = [
                Text("year_has", year=self._study.years[place], deaths=part.in_words) for place, part in odd.items()
            ]
            leaving = without_year(self._study.years[min(odd)], self._study.years, is_likely=False)
            yield Message(Text("country_year", parts=series(said, "; "), country=self._country), "doubt", leaving)

    def by_sex(self) -> Iterator[Message]:
        count = self._counts.shape[2]
        levels = ratio(self._counts[:2].mean(axis=0).sum(axis=(0, 2)), self._at_equal_rates, 0)
        are_alike = levels.min() >= _ALIKE * levels.max()
        if not are_alike and (odd := self._standing_out(1, np.arange(count), [_IN_A_SEX] * count)):
            said = [Text("sex_has", sex=self._study.sexes[place], deaths=part.in_words) for place, part in odd.items()]
            yield Message(Text("country_sex", parts=series(said, "; "), country=self._country), "doubt")

    def by_age(self) -> Iterator[Message]:
        edges = self._study.edges
        inner = edges[np.abs(edges[1:-1, None] - _AGE_GROUPS).argmin(axis=0) + 1]
        groups = np.unique([edges[0], *inner, edges[-1]])
        limits = [_AMONG_THE_OLD if start >= _OLD else _AMONG_THE_YOUNG for start in groups[:-1]]
        odd = self._standing_out(2, band_of(edges, groups), limits)
        if any(notice.kind == "ages_without_deaths" for notice in self._study.warnings):  # those are named already
            odd = {place: part for place, part in odd.items() if part.most > 0}
        if odd:
            said = [Text("age_has", age=labels(groups)[place], deaths=part.in_words) for place, part in odd.items()]
            yield Message(Text("country_age", parts=series(said, "; "), country=self._country), "doubt")


def _median_ratio(parts: list[_Deaths]) -> float:
    """The ratio that half of the expected deaths lie below, so that neither a faulty nor a tiny part decides it."""
    ordered = sorted(parts, key=lambda part: part.ratio)
    reached = np.cumsum([part.expected for part in ordered])
    return ordered[int(np.searchsorted(reached, reached[-1] / 2))].ratio


def _rates_for(study: Study, country: Country, years: tuple[int, ...]) -> Floats:
    """The country's rates over the study's years × sexes × bands. An early last band is weighted by its finer ages."""
    finer = study.finer_ages
    edges = study.edges if finer is None else np.concatenate([study.edges[:-2], finer.edges])
    rates = np.stack([country.death_rates(years, sex, edges) for sex in study.sexes], axis=1)
    if not study.by_year:
        rates = rates.mean(axis=0, keepdims=True)
    if finer is None:
        return rates
    last = len(study.edges) - 2
    people = (finer.shares * (study.person_years[..., -1:] + 1)).sum(axis=0)
    rates[..., last] = (rates[..., last:] * people).sum(axis=-1) / people.sum(axis=-1)
    return rates[..., : last + 1]
