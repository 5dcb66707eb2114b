"""How well records are placed by their addresses. Needs QOL_REFERENCE_DATA; about five minutes.

    python -m benchmarks.address_trials

The matching rules were written with the even rows of the two files of typed addresses in view, and the odd rows are
reported apart. The simulated records are those of `address_designs.py`. "True" figures come from the same deaths with
their own districts.
"""

import logging
import os
import random
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import qol
from benchmarks import address_designs as designs
from qol.loader.tables.context import Shared
from qol.loader.values.journal import Journal
from qol.settings.read import read_settings

_SEEDS = (11, 12, 13)


def placed(texts: pd.Series, **settings: Any) -> pd.DataFrame:
    """The review's `district` and `quality` for each of the `texts`, in a study with these `settings`."""
    geocoder = Shared.of(read_settings(None, settings), Journal()).geocoder
    assert geocoder is not None
    geocoder.learn(texts)
    return pd.DataFrame(geocoder.review()).set_index("address").loc[texts].set_axis(texts.index)


def _scored(found: pd.DataFrame, truth: pd.Series) -> pd.DataFrame:
    district = pd.to_numeric(found.district)
    return pd.DataFrame({"right": district == truth, "wrong": district.notna() & (district != truth)})


def barcelona_typed(data: Path) -> pd.DataFrame:
    """Whether each bicycle station is put in its own neighbourhood (`right`), or in another (`wrong`)."""
    typed, files = pd.read_csv(data / "addresses/barcelona-typed.csv"), designs.barcelona_files(data)
    return _scored(placed(typed.address, districts=files["districts"], addresses=files["addresses"]), typed.barri)


def petersburg(data: Path) -> pd.DataFrame:
    """The same for St Petersburg's buildings, each of which is made a district."""
    typed, file = pd.read_csv(data / "addresses/petersburg-typed.csv"), data / "addresses/petersburg-register.csv.gz"
    buildings = pd.read_csv(file).building
    west = 30 + np.arange(len(buildings)) / 1e5
    districts = gpd.GeoDataFrame({"building": buildings}, geometry=shapely.box(west, 60, west + 1e-5, 60.1), crs=4326)
    return _scored(placed(typed.typed, districts=districts, addresses=file), typed.building)


def real_addresses(data: Path) -> None:
    """The shares that are right and wrong."""
    for city, scores in (("Barcelona", barcelona_typed(data)), ("St Petersburg", petersburg(data))):
        for rows, some in (("all", scores), ("even", scores[::2]), ("odd", scores[1::2])):
            print(f"{city}, {rows} rows ({len(some)}): {some.right.mean():.1%} right, {some.wrong.mean():.1%} wrong")


def other_streets(city: designs.City) -> None:
    """How often an address is placed though its street was taken out of the register, or lies in another town."""
    rng, register = random.Random(1), city.register
    gone = set(rng.sample(sorted(set(register.street)), register.street.nunique() // 10))
    lost = register[register.street.isin(gone)].groupby("street").sample(1, random_state=1)
    texts = pd.Series([designs.as_typed(*row, rng) for row in zip(lost.street, lost.number, strict=True)], lost.index)
    rest = {"file": register[~register.street.isin(gone)].drop(columns="district"), "crs": "EPSG:25831"}
    scores = _scored(placed(texts, districts=city.files["districts"], addresses=rest), lost.district)
    print(f"Streets that the register lacks ({len(texts)}): {scores.wrong.mean():.1%} in a wrong district")
    own, streets = designs.records(city, 1).address.sample(5000, random_state=1), sorted(set(register.street))
    texts = pd.concat([own, pd.Series([designs.elsewhere(streets, rng) for _ in range(250)])], ignore_index=True)
    is_outside = (
        placed(texts, districts=city.files["districts"], addresses=city.files["addresses"]).quality == "outside"
    )
    print(
        f"Taken for outside: {is_outside[5000:].mean():.1%} of other towns', {is_outside[:5000].mean():.2%} of its own"
    )


def simulated_records(city: designs.City) -> None:
    """Life expectancy from records of which a tenth cannot be matched."""
    true = qol.estimate(qol.load(**{**city.files, "addresses": None}, deaths=city.deaths))
    for by_street in (False, True):
        for seed in _SEEDS:
            records = designs.records(city, seed, by_street=by_street)
            study = qol.load(**city.files, deaths=records.drop(columns="district"))
            results = qol.estimate(study)
            found, wanted = results.districts, true.districts
            errors = {name: np.sqrt(((found[name] - wanted[name]) ** 2).mean()) for name in ("e0_smoothed", "e0")}
            width = (found.e0_smoothed_high - found.e0_smoothed_low) / (
                wanted.e0_smoothed_high - wanted.e0_smoothed_low
            )
            holds = wanted.e0_smoothed.between(found.e0_smoothed_low, found.e0_smoothed_high).mean()
            print(
                f"{'Whole streets' if by_street else 'Single records'} fail, seed {seed}: the city is off by "
                f"{results.area['e0'] - true.area['e0']:+.3f}; RMSE {errors['e0_smoothed']:.2f} smoothed and "
                f"{errors['e0']:.2f} unsmoothed; intervals {width.median():.2f} as wide, "
                f"{holds:.0%} hold the true figure; "
                f"homes {0 if study.homes is None else study.homes.number.sum():.0f}; "
                f"warnings of gathering {sum(each.kind == 'failures_gather' for each in study.warnings)}"
            )


def care_homes(city: designs.City) -> None:
    """In each district that has enough, the deaths of one home of 20 to 100 beds are moved to a single address."""
    rng, records, planted = np.random.default_rng(1), designs.records(city, 21), {}
    is_old = records.age.str.extract(r"(\d+)")[0].astype(int) >= 80
    for district, old in records[is_old].groupby("district"):
        if 2 * (count := rng.poisson(0.28 * 3 * rng.integers(20, 101))) < len(old) and rng.random() < 0.5:
            home = city.register[city.register.district == district].sample(random_state=rng).iloc[0]
            typed = [designs.as_typed(home.street, home.number, random.Random(row)) for row in old.index[:count]]
            records.loc[old.index[:count], "address"], planted[district] = typed, count
    study = qol.load(**city.files, deaths=records.drop(columns="district"))
    assert study.homes is not None
    is_planted, is_found = study.districts.district.astype(int).isin(planted), study.homes.number > 0
    print(
        f"Care homes: {(is_found & is_planted).sum()} of {len(planted)} found, with {study.homes.deaths.sum():.0f} of "
        f"their {sum(planted.values())} deaths; {(is_found & ~is_planted).sum()} in other districts"
    )


if __name__ == "__main__":
    logging.disable()
    folder = Path(os.environ["QOL_REFERENCE_DATA"])
    real_addresses(folder)
    barcelona = designs.barcelona(folder)
    other_streets(barcelona)
    simulated_records(barcelona)
    care_homes(barcelona)
