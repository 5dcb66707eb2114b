"""Simulated cities that are unlike the model. Their deaths are the expected ones, to be drawn anew."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import qol
from benchmarks import trials
from benchmarks.time_designs import SIDE, background, square_city
from qol.arrays import Floats, Mask
from qol.mortality.bands import centres
from qol.small_area.age_prior import usual_rates
from qol.study import Study

RAISED = np.log(1.5)


def two_levels(people: int, share: float = 0.25, years: int = 1) -> Study:
    """A scattered `share` of a hundred districts has mortality half as high again."""
    is_raised = np.random.default_rng(1).permutation(SIDE**2) < share * SIDE**2
    return square_city(np.outer(RAISED * is_raised, np.ones(years)), people)


def sharp_edge(people: int, years: int = 1) -> Study:
    """The same for the three western columns of the ten."""
    return square_city(np.outer(RAISED * (np.arange(SIDE**2) < 3 * SIDE), np.ones(years)), people)


def long_tail(people: int, years: int = 1) -> Study:
    """Log mortality has an exponential distribution."""
    return square_city(np.outer(np.random.default_rng(2).exponential(0.14, SIDE**2), np.ones(years)), people)


def bell_curve(people: int, years: int = 1) -> Study:
    """What the model expects."""
    return square_city(background(0.12) * np.ones(years), people)


class WithHomes(NamedTuple):
    """A `study` whose districts have care homes with so many `beds`; those that are `truly_worse` without them."""

    study: Study
    beds: Floats
    truly_worse: Mask


def home_residents(data: Path, edges: Floats) -> Floats:
    """The share of a home's residents in each band, as in France."""
    france = pd.read_csv(data / "care-homes" / "france-2019-residents-by-age.csv").query("sex == 'all'")
    return np.histogram(france.age, edges, weights=france.in_care_homes)[0] / france.in_care_homes.sum()


def with_homes(study: Study, beds: Floats, residents: Floats) -> Study:
    """The `beds` of each district are filled from elsewhere.

    Their people die at 0.20 a year under 80 and 0.35 above, give or take a fifth from home to home.
    """
    living = np.outer(beds, residents)[:, None, None]
    frailty = np.random.default_rng(3).lognormal(0, 0.2, len(beds))[:, None, None, None]
    dying = living * frailty * np.where(study.edges[:-1] < 80, 0.2, 0.35)
    return replace(study, deaths=study.deaths + dying, person_years=study.person_years + living)


def care_homes(residents: Floats, people: int = 2500, years: int = 3, worse: int = 15) -> WithHomes:
    """Twenty districts have a home of 50 to 130 beds, and so many others are `worse` by half at every age."""
    random = np.random.default_rng(4)
    order = random.permutation(SIDE**2)
    beds, is_worse = np.where(order < 20, random.integers(50, 130, SIDE**2), 0.0), order >= SIDE**2 - worse
    city = square_city(np.outer(RAISED * is_worse, np.ones(years)), people)
    return WithHomes(with_homes(city, beds, residents), beds, is_worse)


def brussels(data: Path, *, homes: bool) -> WithHomes:
    """Brussels's own sectors and ages, for one year. Mortality follows deprivation, and doubles in a few sectors."""
    study = qol.load(data / "brussels" / "qol.toml", groups=[])
    assert study.factors is not None
    random, people = np.random.default_rng(5), study.person_years.sum(axis=(1, 2, 3))
    deprivation = study.factors.deprivation_score
    level = 0.12 * ((deprivation - deprivation.mean()) / deprivation.std()).fillna(0).to_numpy()
    order = random.permutation(len(people))
    level += np.log(2) * (order < 25)
    deaths = study.person_years * usual_rates(centres(study.edges)) * np.exp(level)[:, None, None, None]
    study = replace(study, deaths=deaths, factors=None, flags={}, warnings=())
    beds = np.where((order >= len(people) - 100) & (people > 300) & homes, random.integers(40, 160, len(people)), 0.0)
    return WithHomes(with_homes(study, beds, home_residents(data, study.edges)), beds, level > 0)


def plants(effect: float, reach: float = 2.5, spread: float = 0.0, seed: int = 0) -> Study:
    """300,000 people in 900 cells of 500 m for three years, with the factor `km to plants`.

    Mortality is multiplied by exp(`effect` · exp(−km / `reach`)) from the nearer of two plants, and by a smooth map
    with this `spread`, which has nothing to do with them.
    """
    side, random = 30, np.random.default_rng(seed)
    places = np.indices((side, side)).reshape(2, -1).T / 2
    distance = np.linalg.norm(places[:, None] - random.uniform(2, side / 2 - 2, (2, 2)), axis=2).min(axis=1)
    other = trials.smooth_field(np.column_stack([places, np.zeros(side**2)]), 0.25, random)
    level = effect * np.exp(-distance / reach) + spread * other
    city = square_city(np.outer(level, np.ones(3)), 300_000 // side**2)
    return replace(city, factors=pd.DataFrame({"km to plants": distance}))
