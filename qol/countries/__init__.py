"""Which country a place lies in, and the United Nations' figures for it. README.md here gives the sources."""

import csv
import gzip
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from qol.arrays import Floats, bisect, every_nth
from qol.errors import InputError
from qol.messages import Text
from qol.mortality.life_table import LifeTable, rebanded

FIRST_YEAR, FIRST_PROJECTED, LAST_YEAR = 1980, 2024, 2035
_YEARS_A_PERIOD = 5
_EDGES = np.array([0, 1, *range(5, 105, 5), np.inf])
_OTHER_CODES = {"UK": "GB", "EL": "GR"}
"""Eurostat's."""
_OFFSHORE = 0.5
"""Degrees. A place that lies in no outline belongs to the nearest within this distance."""
_MOST_PLACES = 500
"""Of more districts, an even sample tells the country."""
_MOST_OF_THE_PEOPLE = 2 / 3
_WIDEST_SCALING = 3.0
"""The natural logarithm of the most by which a year's rates can differ from those of its period."""


@dataclass(frozen=True)
class Country:
    """A country, by its two letters in ISO 3166. `sex` is "male", "female" or "all" throughout."""

    code: str

    @classmethod
    def coded(cls, code: str) -> "Country":
        """The country that the setting `country` names, in either letter case."""
        known = _OTHER_CODES.get(code.upper(), code.upper())
        if not _rows("life-expectancy", f"{known},"):
            raise InputError(Text("no_such_country", country=code))
        return cls(known)

    def name(self, lang: str = "en") -> str:
        """Its name in a language, as the Unicode CLDR has it."""
        from babel import Locale

        return Locale.parse(lang, sep="-").territories.get(self.code, self.code)

    def life_expectancy(self, years: Sequence[int], sex: str) -> Floats:
        """At birth, in each of the `years`, which lie from FIRST_YEAR to LAST_YEAR.

        >>> Country("JP").life_expectancy([2019], "female").round(1).tolist()
        [87.4]
        """
        (row,) = _rows("life-expectancy", f"{self.code},{sex},")
        return np.array(row[2:], dtype=float)[np.array(years) - FIRST_YEAR]

    def death_rates(self, years: Sequence[int], sex: str, edges: Floats) -> Floats:
        """Deaths a person-year, over `years` × the age bands `edges`.

        The source has them by five-year period. Each year's are those, times the one factor that gives that year's
        life expectancy, so that a pandemic stays in its own years.
        """
        return _death_rates(self, tuple(years), sex, tuple(edges.tolist()))


@lru_cache
def _death_rates(country: Country, years: tuple[int, ...], sex: str, edges: tuple[float, ...]) -> Floats:
    periods = np.array([row[3:] for row in _rows("death-rates", f"{country.code},") if row[2] == sex], dtype=float)
    rates = periods[np.minimum((np.array(years) - FIRST_YEAR) // _YEARS_A_PERIOD, len(periods) - 1)]
    wanted, widest = country.life_expectancy(years, sex), np.full(len(years), _WIDEST_SCALING)

    def scaled(log_factor: Floats) -> Floats:
        return rates * np.exp(log_factor)[:, None]

    found = bisect(lambda each: LifeTable(scaled(each), _EDGES).expectancy[:, 0] > wanted, -widest, widest, 16)
    return np.array([rebanded(of_year, _EDGES, np.array(edges)) for of_year in scaled(found)])


def country_of(districts: NDArray[Any], people: Floats) -> Country | None:
    """The country that holds two thirds of the `people`, by their `districts`' polygons in longitude and latitude.

    None if no country does, as at sea or in a study of a continent.
    """
    peopled = np.flatnonzero(people > 0)
    sample = peopled[every_nth(len(peopled), _MOST_PLACES)]
    places, weights = shapely.point_on_surface(districts[sample]), people[sample]
    outlines = _outlines_near(places)
    if not outlines:
        return None
    tree = shapely.STRtree(list(outlines.values()))
    country = np.full(len(places), -1)
    outline, place = shapely.STRtree(places).query(tree.geometries, predicate="intersects")
    country[place] = outline
    offshore = np.flatnonzero(country < 0)  # only these need the search by distance, which is slow
    place, outline = tree.query_nearest(places[offshore], max_distance=_OFFSHORE, all_matches=False)
    country[offshore[place]] = outline
    shares = np.bincount(country[country >= 0], weights[country >= 0], len(outlines)) / weights.sum()
    return Country(list(outlines)[shares.argmax()]) if shares.max() >= _MOST_OF_THE_PEOPLE else None


def _outlines_near(places: NDArray[Any]) -> dict[str, Any]:
    west, south, east, north = shapely.total_bounds(places) + _OFFSHORE * np.array([-1, -1, 1, 1])
    around, found = shapely.box(west, south, east, north), {}
    for line in _lines("outlines"):
        code, *bounds, wkt = line.split(",", 5)
        if around.intersects(shapely.box(*map(float, bounds))):
            found[code] = shapely.from_wkt(wkt.strip('"'))
    return found


def _rows(table: str, start: str) -> list[list[str]]:
    return list(csv.reader(line for line in _lines(table) if line.startswith(start)))


@cache
def _lines(table: str) -> list[str]:
    return gzip.decompress(Path(__file__).with_name(f"{table}.csv.gz").read_bytes()).decode().splitlines()[1:]
