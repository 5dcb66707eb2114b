"""A study's counts summed over years and sexes, on the bands that each method needs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from qol.analysis.counts.completed import Completed, completed, with_estimated_cells
from qol.arrays import Floats, Ints, Mask, ratio
from qol.errors import InputError
from qol.messages import Text, listing
from qol.mortality.bands import abridged, band_of, centres, merge
from qol.mortality.life_table import FEWEST_IN_LAST_BAND
from qol.study import Study

AREA = -1
"""The study area's row, which comes after the districts' in every array of pooled counts and of figures."""
DISTRICTS = slice(None, AREA)
_USUAL_LIFE = 80
_OPEN_AGE = 90
"""Rates above this age rest on few, often misrecorded, people."""


@dataclass(frozen=True)
class Bands:
    """Deaths and person-years, row × band, in the bands `edges`. The rows are the `DISTRICTS` and then the `AREA`."""

    deaths: Floats
    person_years: Floats
    edges: Floats

    def merged(self, edges: Floats) -> Self:
        """The same counts in wider bands, whose `edges` are among the present ones."""
        return type(self)(merge(self.deaths, self.edges, edges), merge(self.person_years, self.edges, edges), edges)

    @property
    def area_rates(self) -> Floats:
        """The study area's deaths a person-year in each band."""
        return ratio(self.deaths[AREA], self.person_years[AREA], 0)

    @property
    def has_area_table(self) -> bool:
        """Whether the study area's own rates can be what districts are compared with.

        It needs people in every band and enough deaths in the last. No death may fall among so few people that it alone
        costs a year of life expectancy, since the districts' smoothed rates would rightly make light of it.
        """
        deaths, people = self.deaths[AREA], self.person_years[AREA]
        if deaths[-1] < FEWEST_IN_LAST_BAND or not people.all():
            return False
        years_at_stake = np.maximum(_USUAL_LIFE - centres(self.edges), 0)[:-1] * np.diff(self.edges[:-1])
        cost_of_one_death = years_at_stake / people[:-1] * np.minimum(deaths[:-1], 1)
        return bool(cost_of_one_death.max(initial=0) <= 1)

    @property
    def whole_life(self) -> bool:
        """Whether the bands run from birth to an open last band, as a life expectancy needs."""
        return bool(self.edges[0] == 0 and np.isinf(self.edges[-1]))


def known_districts(study: Study) -> Mask:
    """The districts that have people and believable data."""
    peopled = np.any(study.person_years, axis=(1, 2, 3))
    if study.withheld is not None:
        peopled[study.withheld.index[0][study.withheld.is_small]] = True
    known = peopled & ~study.flags.get("no_data", np.False_) & ~study.flags.get("smoothed_implausible", np.False_)
    if not study.deaths[known].any():
        if study.withheld is not None:
            raise InputError(Text("all_withheld"))
        raise InputError(Text("no_deaths"))
    return known


def model_edges(study: Study, edges: Floats) -> Floats:
    """The bands of the life table and the small-area model, among the study's completed `edges`."""
    return abridged(edges, study.settings.model.open_age or _OPEN_AGE)


class Pooled:
    """A study's counts, summed over its years and sexes.

    Args:
        study: the whole study or a part of it.
        among: the only districts that may count as known, if not all.

    Attributes:
        known, known_rows: the districts that have people and believable data. Only they make up the study area.
        peopled: the districts that have people.
        observed: the counts as they were read.
        all: the known districts' counts, with withheld cells estimated.
        is_fitted: the bands of those that the setting `ages` selects.
    """

    def __init__(self, study: Study, among: Mask | None = None) -> None:
        self.study = study
        self.known: Mask = known_districts(study) & (True if among is None else among)
        self.known_rows: Ints = np.flatnonzero(self.known)
        as_read = completed(study)
        whole = as_read if study.withheld is None else with_estimated_cells(study)
        self.is_fitted, self.observed = as_read.fitted, self._summed(as_read)
        summed = self.observed if whole is as_read else self._summed(whole)
        self.peopled: Mask = summed.person_years[DISTRICTS].sum(axis=1) > 0
        usable = np.append(self.known, True)[:, None]
        self.all = Bands(
            among_the_living(summed.deaths, summed.person_years) * usable, summed.person_years * usable, as_read.edges
        )

    def _summed(self, counts: Completed) -> Bands:
        deaths, people = counts.deaths.sum(axis=(1, 2)), counts.person_years.sum(axis=(1, 2))
        deaths, people = (np.vstack([values, values[self.known].sum(axis=0)]) for values in (deaths, people))
        return Bands(deaths, people, counts.edges)

    def in_all_rows(self, values: np.ndarray) -> np.ndarray:
        """The known districts' `values` in their own rows, with blanks for the other districts and the study area."""
        blank = {"U": "", "b": False}.get(values.dtype.kind, np.nan)
        full = np.full((len(self.known) + 1, *values.shape[1:]), blank, dtype=values.dtype)
        full[self.known_rows] = values
        return full

    def within_fitted(self, bands: Bands) -> Bands:
        """The part of `bands`, which are on the same edges as `all`, to which the laws are fitted."""
        fitted = np.flatnonzero(self.is_fitted)
        return bands.merged(bands.edges[fitted[0] : fitted[-1] + 2])

    @cached_property
    def fitted(self) -> Bands:
        """The bands to which the laws are fitted."""
        return self.within_fitted(self.all)

    @cached_property
    def abridged(self) -> Bands:
        """The bands of the life table and the small-area model."""
        return self.all.merged(model_edges(self.study, self.all.edges))

    @cached_property
    def unfolding(self) -> Floats:
        """Abridged band × fitted band: times abridged rates, the deaths that the study area's people would have."""
        owner = band_of(self.all.edges, self.abridged.edges)
        finer = ratio(self.all.area_rates, self.abridged.area_rates[owner], 1) * self.all.person_years[AREA]
        return ((owner == np.arange(len(self.abridged.edges) - 1)[:, None]) * finer)[:, self.is_fitted]

    def districts_named(self, texts: tuple[str, ...], setting: str) -> Mask:
        """The districts that `texts` give by key or by name. `setting` is what an error is to call them."""
        districts = self.study.districts
        keys, names = districts.district.str.lstrip("0"), districts.name.str.casefold()
        chosen = np.zeros(len(districts), dtype=bool)
        for text in texts:
            options = (districts.district == text, keys == text.lstrip("0"), names == text.casefold())
            found = next((option.to_numpy() for option in options if option.sum() == 1), None)
            if found is None:
                raise InputError(
                    Text("no_such_district", setting=setting, district=text, keys=listing(districts.district))
                )
            chosen |= found
        return chosen


def among_the_living(deaths: Floats, people: Floats) -> Floats:
    """The `deaths` (district × band), with any in a band that has no `people` moved to the nearest band below that has.

    A centenarian can die in a band where the yearly count found nobody. If no band below has people, one above serves.
    """
    rows = np.flatnonzero(((deaths > 0) & (people == 0)).any(axis=1))
    deaths, peopled = deaths.copy(), people[rows] > 0
    below = np.maximum.accumulate(np.where(peopled, np.arange(people.shape[1]), -1), axis=1)
    target = np.where(below < 0, peopled.argmax(axis=1)[:, None], below)
    moving, deaths[rows] = deaths[rows], 0
    np.add.at(deaths, (rows[:, None], target), moving)
    return deaths
