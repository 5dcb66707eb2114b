"""A simulated city with a known truth. `python -m benchmarks.simulation` writes it as the example study.

Nothing here is real. Mortality follows a Siler curve with a young-adult hump and a slowing in old age, so neither
of the laws that qol fits is exactly true.
"""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from qol.arrays import Floats
from qol.mortality.bands import centres, labels

EDGES = np.array([0, 1, *range(5, 100, 5), np.inf])
YEARS = (2020, 2021, 2022, 2023, 2024)
SEXES = ("male", "female")
_CRS = "+proj=laea +lat_0=47 +lon_0=-31 +datum=WGS84"  # mid-Atlantic, where no real city can be mistaken for it
_PLANTS = np.array([[-1900.0, -4700.0], [2300.0, -4300.0]])
CAUSES = {
    "I21.9": (0, 0, 2, 16, 20, 22),
    "I64": (0, 1, 2, 6, 12, 18),
    "C34.9": (0, 0, 1, 13, 10, 2),
    "C25.9": (1, 25, 10, 25, 20, 8),
    "J44.9": (0, 0, 0, 4, 7, 5),
    "J18.9": (5, 6, 3, 3, 4, 8),
    "K70.3": (0, 0, 4, 8, 3, 1),
    "G30.9": (0, 0, 0, 0, 5, 17),
    "V89.2": (3, 35, 60, 10, 3, 3),
    "P07.2": (80, 0, 0, 0, 0, 0),
    "R99": (4, 3, 4, 3, 2, 3),
    "N18.9": (7, 30, 14, 12, 14, 13),
}
"""Each code's percentage of the deaths at six ages, from infancy to 95."""
_PLANTED = 1.0
_BOROUGHS = ("Westside", "Southbank", "Eastside", "Northbank", "Old Town")
_STEP = 0.25
_AGES = np.arange(_STEP / 2, 115, _STEP)
_FIRSTS = "Alder Birch Cedar Elm Fern Hazel Linden Maple Oak Rowan Willow Ash Heath Mill Stone Lark".split()  # noqa: SIM905
_LASTS = ("field", "gate", "wood", " Park", " Cross", " Hill")


@dataclass(frozen=True)
class City:
    """Arrays are district × year × sex × band. `rates` are the true ones."""

    districts: gpd.GeoDataFrame
    population: Floats
    deaths: Floats
    rates: Floats
    factors: pd.DataFrame
    plants: gpd.GeoDataFrame
    pollution: Floats

    def table(self, name: str) -> pd.DataFrame:
        """ "population" or "deaths" as a long table."""
        ages = [label.replace("–", "-") for label in labels(EDGES)]
        index = pd.MultiIndex.from_product(
            [self.districts.district, YEARS, SEXES, ages], names=["district", "year", "sex", "age"]
        )
        return pd.DataFrame({name: getattr(self, name).ravel().astype(int)}, index).reset_index()

    def cause_shares(self, planted: float = _PLANTED) -> Floats:
        """District × band × the codes of `CAUSES`: the true shares. Pollution raises the respiratory ones."""
        by_age = np.array([np.interp(centres(EDGES), [0.5, 8, 25, 55, 75, 95], shares) for shares in CAUSES.values()]).T
        is_respiratory = np.char.startswith(list(CAUSES), "J")
        weights = by_age * np.exp(planted * self.pollution[:, None, None] * is_respiratory)
        return weights / weights.sum(axis=2, keepdims=True)

    def deaths_by_cause(self, planted: float = _PLANTED, seed: int = 0) -> pd.DataFrame:
        """The same deaths, with a row for each cause that has any."""
        counts = np.random.default_rng(seed).multinomial(
            self.deaths.astype(int), self.cause_shares(planted)[:, None, None]
        )
        cell, cause = np.nonzero(counts.reshape(-1, len(CAUSES)))
        table = self.table("deaths").iloc[cell].drop(columns="deaths")
        return table.assign(cause=np.array(list(CAUSES))[cause], deaths=counts[counts > 0]).reset_index(drop=True)


def _river(x: Floats) -> Floats:
    return 600 + 900 * np.sin(x / 1900) + 0.12 * x


def _polygons(count: int, random: np.random.Generator) -> NDArray[np.object_]:
    """Voronoi cells, small in the centre, on the two banks of a river, with their borders bent."""
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    radius = 6400 + 600 * np.sin(3 * angle + 1) + 350 * np.sin(5 * angle)
    outline = shapely.Polygon(np.column_stack([1.15 * radius * np.cos(angle), radius * np.sin(angle)]))
    along = np.linspace(-9000, 9000, 120)
    banks = shapely.get_parts(
        outline.difference(shapely.LineString(np.column_stack([along, _river(along)])).buffer(90))
    )
    turn = np.arange(count) * np.pi * (3 - np.sqrt(5))
    reach = 5900 * ((np.arange(count) + 0.5) / count) ** 0.62
    points = np.column_stack([1.15 * reach * np.cos(turn), reach * np.sin(turn)]) + random.normal(
        0, 2000 / np.sqrt(count), (count, 2)
    )
    bank = shapely.distance(banks[:, None], shapely.points(points)).argmin(axis=0)
    cells = np.empty(count, dtype=object)
    for number, land in enumerate(banks):
        diagram = shapely.voronoi_polygons(shapely.multipoints(points[bank == number]), extend_to=outline, ordered=True)
        cells[bank == number] = shapely.intersection(shapely.get_parts(diagram), land)
    cells = shapely.segmentize(shapely.set_precision(cells, 0.01), 130)
    return shapely.transform(
        cells, lambda p: p + 75 * np.sin(p[:, ::-1] / 310) + 35 * np.sin(p[:, ::-1] / 130 + p / 400)
    )


def _hazard(level: Floats, male: float, year: int) -> Floats:
    """District × age. Differences between districts are widest in middle age and fade among the oldest."""
    ageing = (1.1e-5 + 1.9e-5 * male) * np.exp((0.104 - 0.006 * male) * _AGES)
    young = 0.012 * np.exp(-3.5 * _AGES) + 1.1e-4 + (2e-4 + 6e-4 * male) * np.exp(-(np.log(_AGES / 27) ** 2) / 0.25)
    weight = np.interp(_AGES, [0, 40, 65, 95], [1.0, 1.5, 1.0, 0.35])
    return (young + ageing / (1 + 0.6 * ageing)) * np.exp(level[:, None] * weight - 0.02 * (year - YEARS[0]))


def _by_band(values: Floats) -> Floats:
    return np.add.reduceat(values, np.searchsorted(_AGES, EDGES[:-1]), axis=-1)


def _boroughs(places: Floats) -> list[str]:
    """The centre, and four quarters around it."""
    quarter = ((np.arctan2(places[:, 1], places[:, 0]) + 1.25 * np.pi) // (np.pi / 2)).astype(int) % 4
    return [_BOROUGHS[place] for place in np.where(np.linalg.norm(places, axis=1) < 2200, 4, quarter)]


def simulate(seed: int = 2013, count: int = 80, *, differences: float = 1.0) -> City:
    """With `differences` at 0, every district has the same death rates."""
    random = np.random.default_rng(seed)
    cells = _polygons(count, random)
    places = shapely.get_coordinates(shapely.centroid(cells))
    to_plant = np.linalg.norm(places[:, None] - _PLANTS, axis=2).min(axis=1)
    pollution = np.exp(-((to_plant / 3000) ** 2))
    wealth = 0.5 * np.sin(places[:, 0] / 2600 + 2.5) + places[:, 1] / 14000 + random.normal(0, 0.7, count)
    level = differences * (0.34 * pollution - 0.09 * wealth + random.normal(0, 0.03, count))

    size = random.lognormal(np.log(7500), 0.4, count)
    size[random.choice(count, count // 20, replace=False)] = random.uniform(150, 600, count // 20)
    youth = np.tanh(places[:, 0] / 5000 + np.linalg.norm(places, axis=1) / 4000 - 1 + random.normal(0, 0.5, count))
    tilt = np.exp(-(0.006 + 0.013 * youth[:, None]) * _AGES) * (1 + 0.5 * np.exp(-(((_AGES - 36) / 13) ** 2)))
    rates, shares = np.empty((2, count, len(YEARS), len(SEXES), len(EDGES) - 1))
    for year, sex in np.ndindex(len(YEARS), len(SEXES)):
        hazard = _hazard(level, 1 - sex, YEARS[year])
        alive = np.exp(-(np.cumsum(hazard, axis=1) - hazard / 2) * _STEP)
        rates[:, year, sex] = _by_band(alive * hazard) / _by_band(alive)
        shares[:, year, sex] = _by_band(alive * tilt)
    population = random.poisson(size[:, None, None, None] * shares / shares.sum(axis=(2, 3), keepdims=True)).astype(
        float
    )

    deaths = random.poisson(population * rates).astype(float)

    keys = [f"{number:02}" for number in range(1, count + 1)]
    names = random.permutation([first + last for first in _FIRSTS for last in _LASTS]).tolist()
    names = [
        names[number % len(names)] + (f" {number // len(names) + 1}" if count > len(names) else "")
        for number in range(count)
    ]
    factors = {
        "district": keys,
        "Income index": np.round(100 * np.exp(0.22 * wealth)),
        "Higher education, %": np.round(34 + 9 * wealth + random.normal(0, 3, count), 1),
        "Green space, %": np.round(
            np.clip(18 + 6 * np.sin(places[:, 0] / 1500) + random.normal(0, 5, count), 1, None), 1
        ),
        "Dust, µg/m³": np.round(16 + 30 * pollution + random.normal(0, 1.5, count), 1),
    }
    return City(
        gpd.GeoDataFrame(
            {"district": keys, "name": names, "borough": _boroughs(places)}, geometry=cells, crs=_CRS
        ).to_crs(4326),
        population,
        deaths,
        rates,
        pd.DataFrame(factors),
        gpd.GeoDataFrame({"name": ["Steelworks", "Chemical plant"]}, geometry=shapely.points(_PLANTS), crs=_CRS).to_crs(
            4326
        ),
        pollution,
    )


def write_example(folder: Path) -> None:
    city = simulate()
    for part in ("districts", "data"):
        (folder / part).mkdir(exist_ok=True)
    city.districts.to_file(folder / "districts" / "simulated-districts.geojson", COORDINATE_PRECISION=6)
    city.plants.to_file(folder / "data" / "simulated-plants.geojson", COORDINATE_PRECISION=6)
    for name, table in (
        ("population", city.table("population")),
        ("deaths", city.deaths_by_cause()),
        ("factors", city.factors),
    ):
        table.to_csv(folder / "data" / f"simulated-{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write_example(Path(__file__).parents[1])
