"""A small simulated study whose every count is known."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from qol.arrays import Floats, Ints
from qol.mortality.bands import centres

AXES = ["district", "year", "sex", "age"]
_SYLLABLES = (
    ("Al", "Bro", "Cor", "Dun", "Elm", "Fen", "Gar", "Hol", "Kes", "Lyn"),
    ("der", "wick", "ro", "ma", "stan", "ve"),
)


@dataclass(frozen=True)
class Truth:
    """`counts` has the deaths and the population over district × year × sex × age band."""

    keys: list[str]
    names: list[str]
    regions: list[str]
    years: list[int]
    edges: Floats
    counts: dict[str, Ints]

    def table(self, role: str) -> pd.DataFrame:
        """A long table with each axis as places, counted from 0."""
        counts = self.counts[role]
        index = pd.MultiIndex.from_product(list(map(range, counts.shape)), names=AXES)
        return pd.DataFrame({"count": counts.ravel()}, index).reset_index()


def simulate_study(random: np.random.Generator, boundaries: Path) -> Truth:
    """Draw a study and write its boundaries, which may be a nation's of which the study is a small part."""
    size, features = int(random.integers(4, 13)), int(random.choice([0, 0, 60, 600]))
    features = max(features, size)
    all_names = ["".join(parts) for parts in product(*_SYLLABLES, ("by", "ton", "field", "ham", "ford"), ("", " Vale"))]
    names = random.permutation(all_names)[:features].tolist()
    spell = ["{n}", "{n:02}", "{r}{n:03}", "E{r:02}{n:04}"][random.integers(4)]
    per_region = int(random.integers(2, 4))
    keys = [spell.format(n=n + 1, r=n // per_region + 11) for n in range(features)]
    boxes = [
        shapely.box(10 + n % 25 / 50, 50 + n // 25 / 50, 10.02 + n % 25 / 50, 50.02 + n // 25 / 50)
        for n in range(features)
    ]
    layer = gpd.GeoDataFrame({"code": keys, "name": names}, geometry=shapely.set_precision(boxes, 1e-6), crs=4326)
    if random.random() < 0.5:
        layer["OBJECTID"] = random.permutation(features) + 1
    layer.to_file(boundaries)

    first = int(random.integers(2012, 2022))
    years = list(range(first, first + int(random.integers(1, 4))))
    edges = np.array(
        [[0, 1, *range(5, 90, 5)], list(range(0, 95, 5)), list(range(91))][random.choice(3, p=[0.45, 0.45, 0.1])]
        + [np.inf]
    )
    age, width = centres(edges), np.minimum(np.diff(edges), 8)
    scale = random.uniform(40, 400, (size, 1, 1, 1)) * random.choice([1, 1, 10])
    people = random.poisson(scale * width * np.exp(-((age / 82) ** 6)), (size, len(years), 2, len(age))) + 1
    rates = (0.004 * (age < 1) + 3e-4 + 3e-5 * np.exp(0.095 * age)) * np.array([[1.25], [0.8]])
    deaths = random.poisson(people * rates * random.lognormal(0, 0.12, (size, 1, 1, 1)))
    regions = [f"{['North', 'South', 'East', 'West', 'Upper', 'Lower'][n // per_region]} Region" for n in range(size)]
    return Truth(keys[:size], names[:size], regions, years, edges, {"deaths": deaths, "population": np.asarray(people)})
