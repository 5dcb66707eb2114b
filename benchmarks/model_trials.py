"""Trials of the model over place, time and sex, each with a known truth.

The priors of drift were tuned on Russia's regions.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import qol
from benchmarks import trials
from qol.analysis.estimate import estimate_outcome
from qol.analysis.outcome import Outcome
from qol.analysis.trends.change import Change, change_between
from qol.analysis.view import view_outcome
from qol.arrays import Floats
from qol.mortality.bands import abridged, merge
from qol.mortality.life_table import LifeTable
from qol.study import FinerAges, Study

PERIODS = {"sweden": (2011, 2014, 2017), "russia": (2015, 2017, 2018)}
"""The first year of each period; the last one ends with 2019."""


def by_period(folder: Path, name: str) -> Study:
    """The 84 largest districts in three periods, each of which stands as one year, closed at 85+."""
    files = {
        role: folder / name / ("long" if name == "sweden" else "tidy") / f"{role}.csv.gz"
        for role in ("population", "deaths")
    }
    study = qol.load(districts=folder / name / "tidy" / "districts.geojson", **files, years=(PERIODS[name][0], 2019))
    study = trials.among(study, np.sort(np.argsort(-study.person_years.sum(axis=(1, 2, 3)))[:84]))
    edges, starts = abridged(study.edges, 85), np.searchsorted(study.years, PERIODS[name])
    deaths, people = (
        np.add.reduceat(merge(c, study.edges, edges), starts, axis=1) for c in (study.deaths, study.person_years)
    )
    return replace(
        study, deaths=deaths, person_years=people, edges=edges, fitted=np.ones(len(edges) - 1, bool), years=(1, 2, 3)
    )


def true_e0(deaths: Floats, people: Floats, edges: Floats) -> Floats:
    """Life expectancy from expected counts over district × year × sex × band."""
    return LifeTable(deaths.sum(axis=(1, 2)) / people.sum(axis=(1, 2)), edges).expectancy[:, 0]


def latest_and_change(study: Study, years: int = 1) -> tuple[Outcome, Change]:
    """The view of the last `years`, and its change from as many before."""
    whole = estimate_outcome(study)
    spans = [study.years[len(study.years) - end - years : len(study.years) - end] for end in (years, 0)]
    before, now = (view_outcome(whole.model, whole.study.during(s[0], s[-1]), whole.azbel, extras=True) for s in spans)
    return now, change_between(whole.model, before, now)


def redrawn(study: Study, scale: Floats | float, random: np.random.Generator, years: int = 1) -> Study:
    """The study with its counts times `scale`, deaths drawn anew, and each period spread over `years` years."""
    deaths, people = (np.repeat(counts * scale / years, years, axis=1) for counts in (study.deaths, study.person_years))
    numbered = tuple(range(1, deaths.shape[1] + 1))
    return replace(study, deaths=random.poisson(deaths).astype(float), person_years=people, years=numbered)


def _scored(rows: pd.DataFrame, name: str, truth: Floats) -> dict[str, float]:
    covered = (rows[f"{name}_low"] <= truth) & (truth <= rows[f"{name}_high"])
    return {f"squared {name}": float(((rows[name] - truth) ** 2).mean()), f"cover {name}": float(covered.mean())}


def periods(study: Study, size: int, draws: int, years: int = 1) -> pd.Series:
    """RMSE and coverage of the latest life expectancy and of its change, with `size` person-years a period."""
    random, rows = np.random.default_rng(size), []
    e0 = [true_e0(study.deaths[:, [p]], study.person_years[:, [p]], study.edges) for p in (-2, -1)]
    for _ in range(draws):
        drawn = redrawn(study, size / study.person_years.sum(axis=(2, 3), keepdims=True), random, years)
        now, change = latest_and_change(drawn, years)
        rows.append(_scored(now.table, "e0_smoothed", e0[1]) | _scored(change.table, "e0_change", e0[1] - e0[0]))
    means = pd.DataFrame(rows).mean()
    return means.where(means.index.str.startswith("cover"), means**0.5).rename(lambda n: n.replace("squared", "RMSE"))


def steady(study: Study, periods: int = 2) -> Study:
    """Each period has all of the study's person-years and, as its expected deaths, those at its smoothed rates."""
    model = estimate_outcome(study).model
    people = np.repeat(model.person_years.sum(axis=(1, 2), keepdims=True), periods, axis=1)
    deaths, fitted = people * model.lasting.smoothed.rates[:, None, None], np.ones(len(model.edges) - 1, dtype=bool)
    years = tuple(range(1, periods + 1))
    return replace(
        study, deaths=deaths, person_years=people, edges=model.edges, fitted=fitted, years=years, sexes=("all",)
    )


def singled_out(study: Study, draws: int, planted: int) -> Iterator[tuple[float, bool]]:
    """All improve by 10% but for some `planted` districts, 20% worse than that. Gives, for each draw, the share of
    those that are found, and whether any other is named."""
    random = np.random.default_rng(planted)
    for _ in range(draws):
        chosen, level = random.choice(len(study.districts), planted, replace=False), np.ones(study.deaths.shape)
        level[:, 1] *= 0.9
        level[chosen, 1] *= 1.2
        named = latest_and_change(redrawn(replace(study, deaths=study.deaths * level), 1, random))[
            1
        ].table.change_relative
        yield float((named[chosen] == "worse").sum() / max(planted, 1)), bool((named.drop(chosen) != "").any())


def closed_at(study: Study, age: int, *, population_too: bool = False) -> Study:
    """The study with its deaths in one band from `age` up."""
    edges, finer = np.append(study.edges[study.edges <= age], np.inf), abridged(study.edges[study.edges >= age], 95)
    shares = merge(study.person_years, study.edges, finer) + 1e-9
    return replace(
        study,
        deaths=merge(study.deaths, study.edges, edges),
        person_years=merge(study.person_years, study.edges, edges),
        edges=edges,
        fitted=np.ones(len(edges) - 1, dtype=bool),
        finer_ages=None if population_too else FinerAges(finer, shares / shares.sum(axis=3, keepdims=True)),
    )
