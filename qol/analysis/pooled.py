"""A study's counts summed over years and sexes, on the bands that each method needs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from qol.analysis.completed import Completed, completed, with_estimated_cells
from qol.arrays import Floats, Mask, ratio
from qol.errors import InputError
from qol.mortality.bands import abridged, merge
from qol.notices import listing
from qol.study import Study

_OPEN_AGE = 90
"""Rates above this age rest on few, often misrecorded, people."""


@dataclass(frozen=True)
class Bands:
    """Counts by band: a row for each district, and a last row for the study area."""

    deaths: Floats
    person_years: Floats
    edges: Floats

    def merged(self, edges: Floats) -> Self:
        return type(self)(merge(self.deaths, self.edges, edges), merge(self.person_years, self.edges, edges), edges)

    @property
    def area_rates(self) -> Floats:
        return ratio(self.deaths[-1], self.person_years[-1], 0)

    @property
    def whole_life(self) -> bool:
        return bool(self.edges[0] == 0 and np.isinf(self.edges[-1]))


def known_districts(study: Study) -> Mask:
    """The districts that have people and believable data."""
    peopled = np.any(study.person_years, axis=(1, 2, 3))
    if study.withheld is not None:
        peopled[study.withheld.index[0][study.withheld.is_small]] = True
    known = peopled & ~study.flags.get("no_data", np.False_) & ~study.flags.get("smoothed_implausible", np.False_)
    if not study.deaths[known].any():
        raise InputError("There are no deaths in the years, sex and districts chosen. Check the deaths table.")
    return known


def model_edges(study: Study, edges: Floats) -> Floats:
    """The bands of the life table and the small-area model, among the study's completed `edges`."""
    return abridged(edges, study.settings.model.open_age or _OPEN_AGE)


class Pooled:
    """`known` marks the districts that have people and believable data; only they make up the study area.

    `observed` has the counts as they were read, and `all` has them with withheld cells estimated.
    """

    def __init__(self, study: Study, among: Mask | None = None) -> None:
        self.study = study
        self.known: Mask = known_districts(study) & (True if among is None else among)
        seen = completed(study)
        whole = seen if study.withheld is None else with_estimated_cells(study)
        self.is_fitted, self.observed = seen.fitted, self._summed(seen)
        summed = self.observed if whole is seen else self._summed(whole)
        self.peopled: Mask = summed.person_years[:-1].sum(axis=1) > 0
        usable = np.append(self.known, True)[:, None]
        self.all = Bands(
            among_the_living(summed.deaths, summed.person_years) * usable, summed.person_years * usable, seen.edges
        )

    def _summed(self, counts: Completed) -> Bands:
        deaths, people = counts.deaths.sum(axis=(1, 2)), counts.person_years.sum(axis=(1, 2))
        deaths, people = (np.vstack([values, values[self.known].sum(axis=0)]) for values in (deaths, people))
        return Bands(deaths, people, counts.edges)

    def within_fitted(self, bands: Bands) -> Bands:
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
        owner = np.searchsorted(self.abridged.edges, self.all.edges[:-1], side="right") - 1
        finer = ratio(self.all.area_rates, self.abridged.area_rates[owner], 1) * self.all.person_years[-1]
        return ((owner == np.arange(len(self.abridged.edges) - 1)[:, None]) * finer)[:, self.is_fitted]

    def districts_named(self, texts: tuple[str, ...], setting: str) -> Mask:
        """The districts that a setting gives by key or by name."""
        districts = self.study.districts
        keys, names = districts.district.str.lstrip("0"), districts.name.str.casefold()
        chosen = np.zeros(len(districts), dtype=bool)
        for text in texts:
            options = (districts.district == text, keys == text.lstrip("0"), names == text.casefold())
            found = next((option.to_numpy() for option in options if option.sum() == 1), None)
            if found is None:
                raise InputError(
                    f'The setting {setting} names "{text}", which is not the key or the name of one district. '
                    f"The keys are {listing(districts.district)}."
                )
            chosen |= found
        return chosen


def among_the_living(deaths: Floats, people: Floats) -> Floats:
    """A centenarian can die in a band where the yearly count found nobody. Such deaths go to the nearest band below
    with people in it, or failing that above."""
    rows = np.flatnonzero(((deaths > 0) & (people == 0)).any(axis=1))
    deaths, peopled = deaths.copy(), people[rows] > 0
    below = np.maximum.accumulate(np.where(peopled, np.arange(people.shape[1]), -1), axis=1)
    target = np.where(below < 0, peopled.argmax(axis=1)[:, None], below)
    moving, deaths[rows] = deaths[rows], 0
    np.add.at(deaths, (rows[:, None], target), moving)
    return deaths
