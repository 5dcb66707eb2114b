"""Large simulated inputs for the speed benchmark, seeded."""

from pathlib import Path
from random import Random

import geopandas as gpd
import numpy as np
import pyarrow as pa
import shapely
from pyarrow import csv

from benchmarks.address_designs import as_typed, invented, unmatchable
from qol.arrays import Floats
from qol.mortality.bands import centres, labels

EDGES = np.array([*range(0, 100, 5), np.inf])
_CELL = 0.01


def districts(count: int, corners: int = 3) -> gpd.GeoDataFrame:
    """A lattice of bent squares with `corners` vertices on each side, which neighbours share exactly."""
    side = int(np.ceil(np.sqrt(count)))
    steps, flat = np.arange(corners), np.zeros(corners)
    ring = np.concatenate(
        [(steps, flat), (flat + corners, steps), (corners - steps, flat + corners), (flat, corners - steps)], axis=1
    ).T
    points = (np.column_stack(np.divmod(np.arange(count), side))[:, None] * corners + ring) / corners
    points += 0.13 * np.sin(2.3 * points[..., ::-1] + 0.7 * points) + 0.02 * np.sin(17 * points[..., ::-1])
    keys = [f"T{number:06}" for number in range(count)]
    return gpd.GeoDataFrame({"district": keys}, geometry=shapely.polygons(points * _CELL + [10, 45]), crs=4326)


def counts(count: int) -> tuple[Floats, Floats]:
    """Deaths and person-years (district × band): 20,000 person-years a district, like five years of a tract."""
    random, age = np.random.default_rng(1), centres(EDGES)
    row, column = np.divmod(np.arange(count), int(np.ceil(np.sqrt(count))))
    level = 0.15 * np.sin(row / 7) * np.cos(column / 9) + random.normal(0, 0.1, count)
    pyramid = np.exp(-((age / 85) ** 7) - random.normal(0.004, 0.005, (count, 1)) * age)
    people = (
        np.round(random.lognormal(np.log(20_000), 0.4, (count, 1)) * pyramid / pyramid.sum(axis=1, keepdims=True)) + 1
    )
    rates = (3e-3 * np.exp(-0.6 * age) + 3e-4 + 2.5e-5 * np.exp(0.097 * age)) * np.exp(
        level[:, None] * (1.5 - age / 90)
    )
    return random.poisson(people * rates).astype(float), people


def write_study(folder: Path, count: int, corners: int = 3) -> list[str]:
    """Returns the flags that name the files."""
    folder.mkdir(exist_ok=True)
    shapes = districts(count, corners)
    shapes.to_file(folder / "districts.gpkg")
    rows = {
        "district": np.repeat(shapes.district.to_numpy(), len(EDGES) - 1),
        "year": np.full(count * (len(EDGES) - 1), 2020),
        "age": np.tile(labels(EDGES), count),
    }
    for name, values in zip(("deaths", "population"), counts(count), strict=True):
        csv.write_csv(pa.table(rows | {name: values.ravel()}), folder / f"{name}.csv")
    return [
        f"--{name}={folder / name}.{kind}"
        for name, kind in (("districts", "gpkg"), ("population", "csv"), ("deaths", "csv"))
    ]


def write_records(path: Path, rows: int, count: int, *, located: bool) -> None:
    """Deaths in 2020, with dates as day.month.year, and a district or coordinates."""
    random, side = np.random.default_rng(2), int(np.ceil(np.sqrt(count)))
    days = np.arange("1905-01-01", "2021-01-01", dtype="datetime64[D]")
    texts = pa.array([day.strftime("%d.%m.%Y") for day in days.tolist()])
    keys = pa.array([f"T{number:06}" for number in range(count)])
    with path.open("wb") as file:
        for start in range(0, rows, 1_000_000):
            size = min(1_000_000, rows - start)
            died = len(days) - 1 - random.integers(366, size=size)
            born = died - (365.25 * np.clip(83 - random.gumbel(0, 10, size), 0, 108)).astype(int)
            x, y = (random.uniform(0.2, side - 0.2, (2, size)) * _CELL + [[10], [45]]).round(6)
            place = (
                {"longitude": x, "latitude": y}
                if located
                else {"district": keys.take(random.integers(count, size=size))}
            )
            table = {
                "id": np.arange(start, start + size),
                **place,
                "date_of_birth": texts.take(born),
                "date_of_death": texts.take(died),
            }
            table["sex"] = pa.array(["M", "F"]).take(random.integers(2, size=size))
            csv.write_csv(pa.table(table), file, csv.WriteOptions(include_header=not start, quoting_style="none"))


def write_long_study(folder: Path, count: int, years: int) -> list[str]:
    """Like `write_study`, by sex and for several years."""
    flags, random = write_study(folder, count)[:1], np.random.default_rng(2)
    shape = (count, years, 2, len(EDGES) - 1)
    axes = {
        "district": [f"T{number:06}" for number in range(count)],
        "year": range(2010, 2010 + years),
        "sex": ["male", "female"],
        "age": labels(EDGES),
    }
    rows = {
        name: pa.array(values).take(codes.ravel())
        for (name, values), codes in zip(axes.items(), np.indices(shape, np.int32), strict=True)
    }
    deaths, people = (np.broadcast_to(values[:, None, None] / 10, shape) for values in counts(count))
    for name, values in (("deaths", random.poisson(deaths)), ("population", np.ceil(people).astype(int))):
        csv.write_csv(pa.table(rows | {name: values.ravel()}), folder / f"{name}.csv")
        flags.append(f"--{name}={folder / name}.csv")
    return flags


def add_causes(records: Path) -> None:
    """Give a file of records a column with some 1,500 ICD-10 codes."""
    table, random = csv.read_csv(records), np.random.default_rng(3)
    codes = pa.array(
        [f"{letter}{number:02}{last}" for letter in "CEGIJKRX" for number in range(10, 74) for last in (0, 1, 9)]
    )
    csv.write_csv(table.append_column("cause", codes.take(random.integers(len(codes), size=len(table)))), records)


def split_by_cause(deaths: Path, causes: int) -> None:
    """Share out a table of deaths at random among so many named causes. Rows without a death are left out."""
    table, random = csv.read_csv(deaths), np.random.default_rng(4)
    shared = random.multinomial(table["deaths"].to_numpy().astype(int), np.full(causes, 1 / causes))
    row, cause = np.nonzero(shared)
    names = pa.array([f"Disease {chr(65 + number // 26)}{chr(97 + number % 26)}" for number in range(causes)])
    table = table.take(row).drop_columns("deaths").append_column("cause", names.take(cause))
    csv.write_csv(table.append_column("deaths", pa.array(shared[row, cause])), deaths)


def write_addresses(folder: Path, addresses: int, records: int) -> list[str]:
    """Add a register to a study of 400 districts, and make its deaths records with typed addresses. Gives the flags."""
    flags, rng = write_study(folder, 400)[:2], Random(1)
    kinds, articles = ("Carrer", "Carrer", "Avinguda", "Passatge"), ("de ", "del ", "de la ", "")
    words = [invented(rng)[: rng.randint(5, 10)] for _ in range(addresses // 100)]
    names = np.array(
        [
            f"{rng.choice(kinds)} {rng.choice(articles)}{' '.join(rng.sample(words, rng.randint(1, 2)))}"
            for _ in range(addresses // 50)
        ]
    )
    random = np.random.default_rng(1)
    street, number = np.divmod(np.arange(addresses), 50)
    x, y = random.uniform(0.3, 19.2, (2, len(names)))[:, street] + number / 100
    register = {"street": names[street], "number": number + 1, "lon": x * _CELL + 10, "lat": y * _CELL + 45}
    csv.write_csv(pa.table(register), folder / "register.csv")
    typed = [
        unmatchable(rng) if rng.random() < 0.1 else as_typed(names[street[row]], str(number[row] + 1), rng)
        for row in random.integers(addresses, size=records)
    ]
    ages = (100 - random.gamma(2.5, 8, records)).clip(0).astype(int)
    csv.write_csv(pa.table({"age": ages, "address": typed}), folder / "records.csv")
    return [*flags, f"--deaths={folder / 'records.csv'}", f"--addresses={folder / 'register.csv'}"]
