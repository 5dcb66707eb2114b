"""The split of each district's loss by cause, against a known truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import qol
from benchmarks import trials
from benchmarks.simulation import CAUSES, City
from qol.analysis.causes.cause_counts import ByCause
from qol.analysis.counts.pooled import Pooled
from qol.analysis.estimate import estimate_outcome
from qol.arrays import Floats, ratio
from qol.mortality.gaps import years_per_rate
from qol.mortality.life_table import LifeTable
from qol.study import Causes, Study


def argentina(folder: Path, **settings: object) -> Study:
    tidy = folder / "argentina" / "tidy"
    return qol.load(
        districts=tidy / "districts.geojson",
        population=tidy / "population.csv.gz",
        deaths=tidy / "deaths.csv.gz",
        **settings,
    )


def with_causes(study: Study, deaths: Floats, people: Floats, names: tuple[str, ...]) -> Study:
    """The same districts with other counts: `deaths` is district × band × cause."""
    totals = deaths.sum(axis=2)
    shares = sparse.csr_array(ratio(deaths, totals[..., None], 0).reshape(-1, len(names)))
    cells = np.arange(totals.size).reshape(len(totals), 1, 1, -1)
    causes = Causes(names, False, shares, np.eye(len(names)), cells)
    return replace(trials.with_counts(study, totals, people, study.edges), causes=causes, groupings=(), flags={})


def raw_split(deaths: Floats, people: Floats, edges: Floats) -> Floats:
    """District × cause: the gap to the study area from each district's own rates."""
    rates, area = deaths / people[..., None], deaths.sum(axis=0) / people.sum(axis=0)[:, None]
    tables = LifeTable(rates.sum(axis=2) + 1e-12, edges), LifeTable(area.sum(axis=1)[None], edges)
    return (years_per_rate(*tables)[..., None] * (rates - area)).sum(axis=1)


def cut_down(study: Study, size: int, draws: int) -> dict[str, float]:
    """The districts' real rates by cause are the truth; each is cut down to `size` person-years."""
    counts = ByCause.of(Pooled(study))
    assert counts is not None
    scale = size / counts.person_years[:-1].sum(axis=1, keepdims=True)
    expected, people = counts.deaths[:-1] * scale[..., None], counts.person_years[:-1] * scale
    truth, random, rows = raw_split(expected, people, study.edges), np.random.default_rng(size), []
    for _ in range(draws):
        deaths = random.poisson(expected).astype(float)
        found = estimate_outcome(with_causes(study, deaths, people, counts.names)).causes
        assert found is not None
        errors = [
            ((split - truth) ** 2).mean() for split in (found.wide("gap"), raw_split(deaths, people, study.edges))
        ]
        rows.append([*errors, ((found.wide("gap_low") <= truth) & (truth <= found.wide("gap_high"))).mean()])
    smoothed, raw, covered = np.mean(rows, axis=0)
    return {"RMSE": smoothed**0.5, "RMSE raw": raw**0.5, "ratio": (smoothed / raw) ** 0.5, "cover": covered}


def named(city: City, planted: float, draws: int) -> pd.Series:
    """The share of runs that name each code, and any, when pollution raises the respiratory ones by `planted`."""
    study, random, rows = trials.city_study(city), np.random.default_rng(1), []
    expected = (city.population * city.rates).sum(axis=(1, 2))[..., None] * city.cause_shares(planted)
    for _ in range(draws):
        drawn = with_causes(
            study, random.poisson(expected).astype(float), city.population.sum(axis=(1, 2)), tuple(CAUSES)
        )
        found = estimate_outcome(drawn).causes
        assert found is not None
        names = {each.cause for each in found.standing_out} | set(found.table.cause[found.table.stands_out != ""])
        rows.append({"any": bool(names)} | {code: code in names for code in CAUSES})
    return pd.DataFrame(rows).mean()
