"""Studies with a known truth, for the accuracy benchmark and the tests."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import qol
from benchmarks.simulation import EDGES, SEXES, YEARS, City
from qol.analysis.estimate import estimate_outcome
from qol.arrays import Floats, Ints
from qol.mortality.bands import abridged, merge
from qol.mortality.life_table import observed_table
from qol.spatial.neighbours import Neighbours
from qol.study import Account, Study

REAL_YEARS = {"barcelona": "2015-2017", "russia": "2019", "sweden": "2015-2019"}


def real_study(folder: Path, name: str, **settings: Any) -> Study:
    tidy = folder / name / "tidy"
    files = {"population": tidy / "population.csv.gz", "deaths": tidy / "deaths.csv.gz"}
    return qol.load(districts=tidy / "districts.geojson", **files, **{"years": REAL_YEARS[name], **settings})


def city_study(city: City) -> Study:
    total = float(city.deaths.sum())
    neighbours = Neighbours.of(city.districts.geometry.to_numpy())
    fitted = np.ones(len(EDGES) - 1, dtype=bool)
    return Study(
        city.districts, neighbours, city.deaths, city.population, YEARS, SEXES, EDGES, fitted, Account(total, total)
    )


def with_counts(study: Study, deaths: Floats, person_years: Floats, edges: Floats) -> Study:
    """The same districts with other counts (district × band), for one year and both sexes."""
    return replace(
        study,
        deaths=deaths[:, None, None].astype(float),
        person_years=person_years[:, None, None].copy(),
        years=(),
        sexes=("all",),
        edges=edges,
        withheld=None,
        finer_ages=None,
        fitted=np.ones(len(edges) - 1, dtype=bool),
    )


def among(study: Study, rows: Ints) -> Study:
    districts = study.districts.iloc[rows].reset_index(drop=True)
    neighbours = Neighbours.of(districts.geometry.to_numpy())
    return replace(
        study,
        districts=districts,
        neighbours=neighbours,
        deaths=study.deaths[rows],
        person_years=study.person_years[rows],
        flags={},
    )


def smooth_field(places: Floats, reach: float, random: np.random.Generator) -> Floats:
    """A smooth random surface with standard deviation 1; `reach` is its range as a share of the map's width."""
    waves = random.normal(0, np.sqrt(2) / (reach * np.ptp(places, axis=0).max()), (3, 200))
    field = np.cos((places - places.mean(axis=0)) @ waves + random.uniform(0, 2 * np.pi, 200)).sum(axis=1)
    return (field - field.mean()) / field.std()


def with_equal_rates(study: Study) -> Study:
    """Every district keeps its pyramid and gets the study area's death rates."""
    deaths, people = study.deaths.sum(axis=(1, 2)), study.person_years.sum(axis=(1, 2))
    return with_counts(study, people * deaths.sum(axis=0) / people.sum(axis=0), people, study.edges)


def cut_down(study: Study, size: int, draws: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Results for the 84 largest districts cut down to `size` person-years each, with deaths drawn again and again at
    their real rates (closed at 85+); and, row for row, the truth, which is the result from all but endless data."""
    study = among(study, np.sort(np.argsort(-study.person_years.sum(axis=(1, 2, 3)))[:84]))
    edges, random = abridged(study.edges, 85), np.random.default_rng(0)
    deaths, people = (
        merge(counts.sum(axis=(1, 2)), study.edges, edges) for counts in (study.deaths, study.person_years)
    )
    deaths, people = deaths / people.sum(axis=1, keepdims=True), people / people.sum(axis=1, keepdims=True)
    truth = estimate_outcome(with_counts(study, 1e10 * deaths, 1e10 * people, edges)).table
    tables = [
        estimate_outcome(with_counts(study, random.poisson(size * deaths), size * people, edges)).table
        for _ in range(draws)
    ]
    return pd.concat(tables, ignore_index=True), pd.concat([truth] * draws, ignore_index=True)


def worked_table_gap(folder: Path) -> float:
    """The largest gap, at any age and in any limit, to Public Health England's worked life table."""
    given, expected = (pd.read_csv(folder / "life-table" / f"{name}.csv") for name in ("input", "expected"))
    deaths, people = (given[name].to_numpy(dtype=float)[None] for name in ("deaths", "pops"))
    _, found = observed_table(deaths, people, np.append(given.startage, np.inf))
    return float(np.abs(np.concatenate(found).T - expected[["value", "lowercl", "uppercl"]].to_numpy()).max())


def swedish_gaps(folder: Path) -> pd.Series:
    """Our life expectancies against Statistics Sweden's, by sex and municipality."""
    published = pd.read_csv(folder / "sweden" / "tidy" / "published-e0-2015-2019.csv", dtype={"district": str})
    ours = {
        sex: qol.estimate(real_study(folder, "sweden", sex=sex)).districts.set_index("district").e0 for sex in SEXES
    }
    return (pd.concat(ours, names=["sex"]) - published.set_index(["sex", "district"]).e0).abs()
