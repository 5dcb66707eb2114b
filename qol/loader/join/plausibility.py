"""Warnings about data that can be read but are hard to believe."""

from dataclasses import replace

import numpy as np
from scipy.special import gammainc, ndtr

from qol.arrays import Floats, Mask, ratio
from qol.loader.join.lost_rows import SURELY_SOME
from qol.loader.join.unknown_cells import StudyCells, name_cells
from qol.loader.tables.counts import Counts
from qol.loader.values.age_labels import ALL_AGES
from qol.loader.values.journal import Journal
from qol.loader.values.sexes import Sex
from qol.messages import Text, listing
from qol.mortality.bands import centres, labels
from qol.notices import without_year
from qol.small_area.age_prior import usual_rates
from qol.study import Study

_FAR = 2.0
"""A death rate this many times the neighbours', or as many times lower, is more often an error than a finding."""
_FAR_FROM_HUMAN = (0.35, 6.0)
"""The least and the most, as multiples of a usual schedule of death rates, that a real population has."""
_FAR_IN_A_CELL, _FAR_IN_A_YEAR = 5.0, 3.0
"""How many times its expected deaths, or how many times fewer, one cell or one district's year can truly have."""
_ENOUGH_TO_JUDGE = 50
"""The expected deaths from which the study area's level is judged."""
_PARTLY_COVERED = 0.75
"""A year with under this share of its neighbours' mortality lacks some months."""
_BEYOND_CHANCE, _FAR_BEYOND_CHANCE = 3, 5
"""Standard deviations of a Poisson count. The second is for single cells, which are very many."""
_STEADYING = 5
"""Deaths added to both sides of a neighbour's ratio."""


def check_plausibility(study: Study, journal: Journal) -> Mask:
    """Warn, and return the districts whose death rate is far from their neighbours'."""
    known = ~study.flags["no_data"]
    deaths, people = study.deaths[known].sum(axis=(0, 2)), study.person_years[known].sum(axis=(0, 2))
    if deaths.sum() > people.sum():
        journal.warn(Text("swapped"))
        return np.zeros(len(known), dtype=bool)
    by_age = people.sum(axis=0) * usual_rates(centres(study.edges))
    usual = by_age.sum()
    if study.withheld is None:
        _check_ages(study.edges, deaths.sum(axis=0), by_age * ratio(deaths.sum(), usual, 0), journal)
    if usual > _ENOUGH_TO_JUDGE and not _FAR_FROM_HUMAN[0] < deaths.sum() / usual < _FAR_FROM_HUMAN[1]:
        journal.warn(Text("implausible_level", ratio=deaths.sum() / usual))
    rates = ratio(deaths.sum(axis=0), people.sum(axis=0), 0)
    if study.by_year:
        _check_years(study.years, deaths.sum(axis=1), people @ rates, journal)
    odd = _far_from_neighbours(
        study, study.deaths.sum(axis=(1, 2, 3)), study.person_years.sum(axis=(1, 2)) @ rates * known
    )
    if odd.any():
        journal.warn(Text("implausible_rate", districts=listing(study.districts.name[odd])))
    return odd


def check_cells(cells: StudyCells, axes: Counts, names: list[str], journal: Journal) -> Mask:
    """Hold each cell against what its people, its district and its year make likely, and name those far from it.

    Args:
        cells: the study's deaths and person-years.
        axes: a table on the same axes, whose years, sexes and bands name the cells.
        names: the districts'.
        journal: takes the warnings.

    Returns:
        For each district, whether it has such a cell.
    """
    deaths, people = cells.deaths, cells.person_years
    expected = people * _typical(deaths, people, axis=(0, 1))
    expected *= _typical(deaths.sum(axis=(2, 3), keepdims=True), expected.sum(axis=(2, 3), keepdims=True), axis=(0,))
    level = _typical(deaths, expected, axis=(1, 2, 3))
    expected *= np.where(level > 0, level, 1)
    odd = np.zeros(len(deaths), dtype=bool)
    for axis, factor in (((), _FAR_IN_A_CELL), ((2, 3), _FAR_IN_A_YEAR)):
        observed, usual = (values.sum(axis=axis, keepdims=True) for values in (deaths, expected))
        high, low = factor * usual, usual / factor
        far = _is_above(observed, high, _FAR_BEYOND_CHANCE) | (_is_below(observed, low) & (observed > 0))
        far |= _outnumber_their_people(observed, people.sum(axis=axis, keepdims=True), high)
        far &= (usual > 0) & ~odd[:, None, None, None]
        if far.any():
            distance = np.where(far, np.abs(np.sqrt(observed) - np.sqrt(usual)), 0)
            worst = np.unravel_index(distance.argmax(), distance.shape)
            named = replace(axes, sexes=[Sex.ALL], bands=[ALL_AGES]) if axis else axes
            journal.warn(
                Text(
                    "implausible_cell",
                    cells=name_cells(named, distance, names),
                    deaths=observed[worst],
                    people=people.sum(axis=axis, keepdims=True)[worst],
                    usual=usual[worst],
                )
            )
            odd |= far.any(axis=(1, 2, 3))
    return odd


def _outnumber_their_people(observed: Floats, people: Floats, limit: Floats) -> Mask:
    """More deaths than people, and far more than a Poisson count with the mean `limit` would be, however few."""
    outnumber = observed > people
    outnumber[outnumber] = gammainc(observed[outnumber], limit[outnumber]) < ndtr(-_FAR_BEYOND_CHANCE)
    return outnumber


def _is_above(observed: Floats, limit: Floats, deviations: float) -> Mask:
    """The 1 allows for the long upper tail of small counts."""
    return observed > limit + deviations * (np.sqrt(limit) + 1)


def _is_below(observed: Floats, limit: Floats) -> Mask:
    return observed < limit - _BEYOND_CHANCE * np.sqrt(limit)


def _typical(observed: Floats, base: Floats, axis: tuple[int, ...]) -> Floats:
    """The ratio of `observed` to `base` over some axes, without the one cell furthest from it, which may be wrong."""
    overall = ratio(observed.sum(axis=axis, keepdims=True), base.sum(axis=axis, keepdims=True), 0)
    distance = np.abs(np.sqrt(observed) - np.sqrt(base * overall))
    is_furthest = (distance == distance.max(axis=axis, keepdims=True)) & (distance > _BEYOND_CHANCE)
    kept = [(values * ~is_furthest).sum(axis=axis, keepdims=True) for values in (observed, base)]
    return np.where(kept[1] > 0, ratio(kept[0], kept[1], 0), overall)


def _check_ages(edges: Floats, observed: Floats, expected: Floats, journal: Journal) -> None:
    """Infants' deaths in particular are often published apart. Adjoining empty bands are judged together."""
    empty, run = observed == 0, np.cumsum(observed > 0)
    lost = empty & (np.bincount(run, expected * empty)[run] >= SURELY_SOME)
    if lost.any():
        journal.doubt(
            Text("ages_without_deaths", ages=listing(np.array(labels(edges))[lost]), usual=expected[lost].sum())
        )


def _check_years(years: tuple[int, ...], observed: Floats, expected: Floats, journal: Journal) -> None:
    level = ratio(observed, expected, 0)
    for place, year in enumerate(years):
        beside = [level[other] for other in (place - 1, place + 1) if 0 <= other < len(years)]
        usual = min(beside, default=0) * expected[place]
        if observed[place] < _PARTLY_COVERED * usual - _BEYOND_CHANCE * np.sqrt(usual):
            journal.warn(
                Text("partial_year-few_deaths", year=year, share=observed[place] / usual),
                *without_year(year, years, is_likely=False),
            )


def _far_from_neighbours(study: Study, observed: Floats, expected: Floats) -> Mask:
    """Each district against the median of its neighbours, so that one wrong district does not condemn the rest."""
    rows, columns = study.neighbours.links.nonzero()
    level = ratio(observed + _STEADYING, expected + _STEADYING)
    rows, near = rows[expected[columns] > 0], level[columns[expected[columns] > 0]]
    near = near[np.lexsort((near, rows))]
    size = np.bincount(rows, minlength=len(observed))
    start, around = np.cumsum(size) - size, np.full(len(observed), np.nan)
    some = size > 0
    around[some] = (near[(start + size // 2)[some]] + near[(start + (size - 1) // 2)[some]]) / 2
    high, low = _FAR * around * expected, around * expected / _FAR
    return (expected > 0) & (_is_above(observed, high, _BEYOND_CHANCE) | _is_below(observed, low))
