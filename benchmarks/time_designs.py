"""Series of years with a known truth. Each is a `Study` whose deaths are the expected ones, to be drawn anew."""

from dataclasses import replace
from math import isqrt
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import qol
from benchmarks import trials
from qol.arrays import Floats, Mask
from qol.mortality.bands import abridged, centres, merge
from qol.small_area.age_prior import usual_rates
from qol.spatial.neighbours import Neighbours
from qol.study import Account, Study, WithheldCells

SIDE, CORNER_SIDE = 10, 4
CORNER: Mask = (np.indices((SIDE, SIDE)) < CORNER_SIDE).all(axis=0).ravel()
"""Sixteen adjoining districts of the simulated city's hundred."""
YEARS = tuple(range(2000, 2020))
_EDGES = np.append(np.arange(0.0, 95, 5), np.inf)
_YEARLY_FALL = 0.012
_CORNER_EXCESS = 0.26
"""In log mortality. It costs about 2.6 years of life."""
_PASSED = np.arange(len(YEARS))
COURSES: dict[str, Floats] = {
    "falls behind slowly": _PASSED / 18,
    "falls behind at once": (_PASSED >= 14).astype(float),
    "caught up slowly": np.clip(1 - _PASSED / 14, 0, 1),
    "caught up at once": (_PASSED < 13).astype(float),
    "always worse": np.ones(len(YEARS)),
}
"""The share of its whole excess that the corner has in each year."""


def square_city(log_levels: Floats, people: int) -> Study:
    """A simulated city of square districts with so many `people` each, in the last of `YEARS`.

    `log_levels` (district × year) multiply a usual schedule, which falls a little each year.
    """
    side = isqrt(len(log_levels))
    column, row = np.indices((side, side)).reshape(2, -1) / 100
    names = [f"D{place:02}" for place in range(side**2)]
    squares = shapely.box(column, row, column + 0.01, row + 0.01)
    districts = gpd.GeoDataFrame({"district": names, "name": names}, geometry=squares, crs=4326)
    rates, years = usual_rates(centres(_EDGES)), YEARS[-log_levels.shape[1] :]
    alive = np.exp(-5 * (np.cumsum(rates) - rates / 2) - 0.004 * centres(_EDGES))
    living = np.broadcast_to(people * alive / alive.sum(), (*log_levels.shape, 1, len(rates))).copy()
    level = np.exp(log_levels - _YEARLY_FALL * (np.array(years) - years[-1]))
    deaths, fitted = living * rates * level[..., None, None], np.ones(len(rates), dtype=bool)
    account = Account(deaths.sum(), deaths.sum())
    return Study(districts, Neighbours.of(squares), deaths, living, years, ("all",), _EDGES, fitted, account)


def background(spread: float) -> Floats:
    """District × 1: lasting differences with this standard deviation, partly smooth and partly each district's own."""
    random = np.random.default_rng(1)
    places = np.column_stack([*np.indices((SIDE, SIDE)).reshape(2, -1), np.zeros(SIDE**2)])
    return spread * (0.8 * trials.smooth_field(places, 0.25, random) + 0.6 * random.normal(size=SIDE**2))[:, None]


def changing_corner(course: str, spread: float, people: int = 1600) -> Study:
    """Twenty years in which the `CORNER` takes one of the `COURSES`, among lasting differences of this `spread`."""
    return square_city(_CORNER_EXCESS * np.outer(CORNER, COURSES[course]) + background(spread), people)


def five_get_worse() -> tuple[Study, Mask]:
    """Six years, in the last three of which five scattered districts of 25,000 people are 20% worse; and those five."""
    chosen = np.isin(np.arange(SIDE**2), [7, 22, 48, 63, 86])
    return square_city(np.log(1.2) * np.outer(chosen, np.arange(6) >= 3) + background(0.08), 25_000), chosen


def real_series(data: Path, name: str, **settings: object) -> Study:
    """A real set with all its years."""
    tidy = data / name / "tidy"
    tables = data / name / "long" if name == "sweden" else tidy
    files = {"population": tables / "population.csv.gz", "deaths": {"file": tables / "deaths.csv.gz", "cause": ""}}
    return qol.load(districts=tidy / "districts.geojson", **(files | settings))


def cut_down(study: Study, people: int, most: int = 102, *, by_sex: bool = False) -> Study:
    """The `most` largest districts that lack no count, with their real rates closed at 85+, and so many `people`."""
    is_whole = np.count_nonzero(merge(study.person_years, study.edges, abridged(study.edges, 85)) == 0, (1, 2, 3)) == 0
    largest = np.argsort(-study.person_years.sum(axis=(1, 2, 3)))
    study = trials.among(study, np.sort(largest[is_whole[largest]][:most]))
    edges, scale = abridged(study.edges, 85), people / study.person_years.sum(axis=(2, 3), keepdims=True)
    deaths, living = (merge(counts * scale, study.edges, edges) for counts in (study.deaths, study.person_years))
    if not by_sex:
        deaths, living = (counts.sum(axis=2, keepdims=True) for counts in (deaths, living))
    fitted = np.ones(len(edges) - 1, dtype=bool)
    counts = replace(study, deaths=deaths, person_years=living, edges=edges, fitted=fitted)
    return replace(counts, sexes=study.sexes if by_sex else ("all",), finer_ages=None, withheld=None)


def drawn(study: Study, random: np.random.Generator) -> Study:
    """The study with deaths drawn about its expected ones."""
    return replace(study, deaths=random.poisson(study.deaths).astype(float))


def with_small_counts_withheld(study: Study, most: int = 9) -> Study:
    """The study as it is read from a table that gives only the counts of deaths above `most`."""
    is_small = study.deaths <= most
    zeros, ones = np.zeros(is_small.sum()), np.ones(is_small.sum())
    cells = WithheldCells(
        np.nonzero(is_small), study.person_years[is_small], zeros, ones, ones, ones > 0, 0, most, zeros, zeros
    )
    return replace(study, deaths=study.deaths * ~is_small, person_years=study.person_years * ~is_small, withheld=cells)
