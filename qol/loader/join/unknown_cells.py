"""Cells that are withheld, absent or impossible. Each is left out of both tables, and its district is flagged."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Mask, ratio
from qol.loader.join.ledger import Ledgers
from qol.loader.join.lost_rows import LIKELY_SOME, SURELY_SOME
from qol.loader.tables.counts import ABSENT, LOST, MISSING, Counts
from qol.loader.values.journal import Journal
from qol.messages import Text, listing
from qol.study import WithheldCells

_OLD = 60
_YOUNG_WEIGHT = 1 / 3
"""Below the age `_OLD`, a district's death rates may truly be this share of the study area's."""
_MANY_WITHOUT_PEOPLE = 5
"""Deaths. Fewer can fall in a band where the yearly count found nobody, as centenarians' do."""
_STUDIES_A_FALSE_ALARM = 1100
"""A run of ages without deaths is named if chance would give one in only one of so many studies."""


class StudyCells(NamedTuple):
    """Arrays over district × year × sex × age, and for each flag the districts that have it."""

    deaths: Floats
    person_years: Floats
    flags: dict[str, Mask]


def close_gaps(
    deaths: Counts, people: Counts, small: WithheldCells | None, names: list[str], ledgers: Ledgers, journal: Journal
) -> StudyCells:
    """Set to 0, in both tables, every cell that either does not know; and warn of each kind of gap.

    Args:
        deaths, people: on the same axes.
        small: the cells whose deaths are withheld for being few, or filled in by a setting.
        names: the districts'.
        ledgers: are told of the deaths and the people that are left out.
        journal: takes the warnings.
    """
    gaps = _find_gaps(deaths, people, names, journal)
    is_bounded, is_filled = np.zeros((2, *gaps.unknown.shape), dtype=bool)
    if small is not None:
        is_bounded[small.index], is_filled[small.index] = small.is_small, small.assumed_person_years > 0
        ledgers.deaths.assume((small.assumed_deaths - small.known_deaths)[small.assumed_person_years > 0].sum())
    ledgers.deaths.leave("no_population", deaths.values[gaps.unpeopled].sum())
    ledgers.deaths.leave("suppressed", deaths.values[gaps.unknown & ~gaps.unpeopled & ~is_filled].sum())
    ledgers.people.leave("suppressed", people.values[gaps.withheld & ~is_filled].sum())
    ledgers.people.leave("no_deaths", people.values[gaps.unknown & ~gaps.withheld & ~is_filled].sum())

    if small is not None:
        _tell_of_small_counts(small, is_bounded, is_filled, names, journal)
    flags = _flags(gaps, is_bounded, deaths, people, names, journal)
    kept_deaths, kept_people = np.where(gaps.unknown, 0, deaths.values), np.where(gaps.unknown, 0, people.values)
    if small is not None:
        kept_deaths[small.index], kept_people[small.index] = small.assumed_deaths, small.assumed_person_years
    return StudyCells(kept_deaths, kept_people, flags)


class _Gaps(NamedTuple):
    """What the tables lack.

    Attributes:
        unknown: the cells that are left out, for any of the reasons below.
        withheld, lost, unpeopled: the cells that are marked as missing, that lack a row, and that have no population.
        broken_years: the districts that lack the deaths or the population of some year.
        no_rows, no_people: the districts that have no row of deaths at all, and those that have nobody.
        expected: each district's deaths at the study area's rates.
    """

    unknown: Mask
    withheld: Mask
    lost: Mask
    unpeopled: Mask
    broken_years: Mask
    no_rows: Mask
    no_people: Mask
    expected: Floats


def _find_gaps(deaths: Counts, people: Counts, names: list[str], journal: Journal) -> _Gaps:
    withheld = (deaths.state == MISSING) | (people.state == MISSING)
    peopled: Mask = np.any((people.values > 0) | (people.state >= MISSING), axis=(2, 3))  # district × year
    rowless, ever_peopled = ~np.any(deaths.state, axis=(2, 3)), peopled.sum(axis=1) > 0
    reporting = (peopled & ~rowless)[:, :, None, None] & (deaths.state < MISSING) & (people.state < MISSING)
    rates = ratio((deaths.values * reporting).sum(axis=(0, 1)), (people.values * reporting).sum(axis=(0, 1)), 0)
    expected = people.values * rates

    no_rows = rowless.all(axis=1) & ever_peopled
    years_without_deaths = rowless & (expected.sum(axis=(2, 3)) >= SURELY_SOME) & ~no_rows[:, None]
    years_without_people = ~peopled & (~ever_peopled[:, None] | (not people.records))
    lost_people = (people.state == LOST) | _deaths_without_people(deaths, people, reporting, names, journal)
    lost_deaths = (deaths.state == LOST) | _ages_without_deaths(deaths, expected * reporting, names, journal)
    unpeopled = years_without_people[:, :, None, None] | lost_people
    partly_peopled = ever_peopled & (years_without_people & deaths.values.any(axis=(2, 3))).any(axis=1)
    return _Gaps(
        unknown=withheld | years_without_deaths[:, :, None, None] | unpeopled | lost_deaths,
        withheld=withheld,
        lost=lost_people | lost_deaths,
        unpeopled=unpeopled,
        broken_years=years_without_deaths.any(axis=1) | partly_peopled,
        no_rows=no_rows,
        no_people=~ever_peopled,
        expected=expected.sum(axis=(1, 2, 3)),
    )


def _flags(
    gaps: _Gaps, is_bounded: Mask, deaths: Counts, people: Counts, names: list[str], journal: Journal
) -> dict[str, Mask]:
    """The districts that have each kind of gap, which are also warned of."""
    is_emptied = np.any(gaps.lost, axis=(1, 3)) & ~np.any(people.values * ~gaps.unknown, axis=(1, 3))  # district × sex
    lacks_a_sex: Mask = np.any(is_emptied, axis=1)
    has_deaths = np.any(deaths.values, axis=(1, 2, 3))
    is_likely_chance = deaths.records & (gaps.expected < LIKELY_SOME)  # as in the empty cells of a grid
    if found := _named(np.any(gaps.withheld & ~is_bounded, axis=(1, 2, 3)), names):
        journal.warn(Text("suppressed", districts=found))
    if found := _named(gaps.broken_years, names):
        journal.warn(Text("missing_years", districts=found))
    if found := _named(gaps.no_rows & ~is_likely_chance, names):
        journal.warn(Text("no_death_rows", districts=found))
    if found := _named(lacks_a_sex & ~np.all(is_emptied, axis=1), names):
        journal.warn(Text("rows_missing-sex", districts=found))
    if found := _named(gaps.no_people & ~has_deaths, names):
        journal.warn(Text("no_population", districts=found))
    if found := _named(gaps.no_people & has_deaths, names):
        journal.warn(Text("deaths_without_people", districts=found))
    return {
        "suppressed": np.any(gaps.withheld | is_bounded, axis=(1, 2, 3)),
        "missing_years": gaps.broken_years,
        "no_death_rows": gaps.no_rows,
        "rows_missing": np.any(gaps.lost, axis=(1, 2, 3)),
        "no_data": (gaps.no_rows & (gaps.expected >= SURELY_SOME)) | lacks_a_sex,
    }


def _named(districts: Mask, names: list[str]) -> Text:
    """The `districts` in words; blank if there are none."""
    return listing(np.array(names, dtype=object)[districts])


def _tell_of_small_counts(
    small: WithheldCells, is_bounded: Mask, is_filled: Mask, names: list[str], journal: Journal
) -> None:
    if found := _named(np.any(is_bounded, axis=(1, 2, 3)), names):
        journal.warn(
            Text("small_counts", count=int(is_bounded.sum()), districts=found, least=small.least, most=small.most)
        )
    if found := _named(np.any(is_filled, axis=(1, 2, 3)), names):
        journal.warn(Text("filled", count=int(is_filled.sum()), districts=found))


def name_cells(counts: Counts, weights: Floats, names: list[str]) -> str:
    """The cell with the largest of the `weights` in words, and the number and districts of the others that have one."""
    cells = weights > 0
    first = counts.cell_name(np.unravel_index(weights.argmax(), weights.shape), names)
    districts: Mask = np.any(cells, axis=(1, 2, 3))
    some = Text("more_cells", first=first, count=int(cells.sum()) - 1) if cells.sum() > 1 else first
    return Text("cells_in", cells=some, districts=_named(districts, names)) if districts.sum() > 1 else some


def _deaths_without_people(deaths: Counts, people: Counts, among: Mask, names: list[str], journal: Journal) -> Mask:
    cells = among & (people.values == 0) & (deaths.values >= _MANY_WITHOUT_PEOPLE)
    if cells.any():
        journal.warn(Text("deaths_without_people-cells", cells=name_cells(deaths, deaths.values * cells, names)))
    return cells


def _ages_without_deaths(deaths: Counts, expected: Floats, names: list[str], journal: Journal) -> Mask:
    """Name the adjoining ages at which a district has no deaths and has to have some; give those that have no rows.

    They are looked for in each year and sex, in all of them together, and in each year over all districts.
    """
    weighted = expected * np.where([band.end > _OLD for band in deaths.bands], 1, _YOUNG_WEIGHT)
    in_runs = np.zeros(expected.shape)
    for axes in ((), (1, 2), (0,)):
        summed = [values.sum(axis=axes, keepdims=True) for values in (deaths.values, weighted)]
        in_runs = np.maximum(in_runs, _sums_over_empty_runs(*summed))
    improbable = min(SURELY_SOME, np.log(expected.size * _STUDIES_A_FALSE_ALARM))
    cells = (in_runs >= improbable) & (expected > 0)
    is_among_the_young = np.cumsum(weighted * cells, axis=3) < 1  # these zeros were to be expected anyway
    cells &= ~is_among_the_young | (np.cumsum(weighted * cells, axis=3)[..., -1:] < 1)
    lost = cells & (in_runs >= SURELY_SOME) & (deaths.state == ABSENT)
    for found, key in ((lost, "cells_without_deaths-no_rows"), (cells & ~lost, "cells_without_deaths")):
        if found.any():
            journal.warn(Text(key, cells=name_cells(deaths, expected * found, names), usual=expected[found].sum()))
    return lost


def _sums_over_empty_runs(observed: Floats, expected: Floats) -> Floats:
    """For each band without deaths, those `expected` in all the adjoining bands that have none; elsewhere 0."""
    is_empty = observed == 0
    rows = np.arange(observed[..., 0].size).reshape(*observed.shape[:-1], 1)
    runs = rows * (observed.shape[-1] + 1) + np.cumsum(~is_empty, axis=-1)  # a number for each run in each row
    return np.bincount(runs.ravel(), (expected * is_empty).ravel())[runs] * is_empty
