"""What guarding costs, and what the smoothed figures of a sparse grid still show."""

import time
from dataclasses import replace

import numpy as np
from scipy.stats import mannwhitneyu

from benchmarks.finding_trials import CAUSES, with_causes
from benchmarks.time_designs import drawn, square_city
from qol.analysis.disclosure.blanking import published
from qol.analysis.disclosure.plan import Plan
from qol.analysis.estimate import estimate_outcome
from qol.study import Grouping

_LEAST = 5


def seconds_to_plan(people: int, side: int = 142) -> dict[str, float]:
    """For `side`² districts of about so many `people`: six years, two sexes, five causes and three groupings."""
    random, count = np.random.default_rng(0), side**2
    study = square_city(np.zeros((count, 6)), people)
    size = random.lognormal(0, 1, count)[:, None, None, None] / 2
    living, expected = (np.repeat(each, 2, axis=2) * size for each in (study.person_years, study.deaths))
    deaths = random.poisson(expected[..., None] * np.geomspace(0.6, 0.003, len(CAUSES))).astype(float)
    members = {"borough": np.arange(count) * 200 // count, "income": random.integers(5, size=count)}
    members["distance"] = np.arange(count) % side * 4 // side
    groupings = tuple(Grouping(name, tuple(map(str, np.unique(each))), each, False) for name, each in members.items())
    study = with_causes(replace(study, person_years=living, sexes=("male", "female"), groupings=groupings), deaths)
    start = time.perf_counter()
    plan = Plan(study, _LEAST)
    whole, *_ = map(plan.of, (study, study.during(2017, 2019), study.during(2014, 2016), study.of_sex("male")))
    is_small = study.deaths.sum(axis=(1, 2, 3)) < _LEAST
    return {"seconds": time.perf_counter() - start, "small": is_small.mean(), "withheld": whole.deaths.mean()}


def cells_with_a_death(people: int) -> float:
    """How often a withheld cell that had a death has a lower published life expectancy than one that had none.

    A half would mean that nothing shows. The grid has 900 cells of so many `people`, for one year, all at equal rates.
    """
    study = drawn(square_city(np.zeros((900, 1)), people), np.random.default_rng(0))
    table = published(estimate_outcome(study), Plan(study, _LEAST)).table
    had_one, is_withheld = study.deaths.sum(axis=(1, 2, 3)) > 0, table.deaths.isna()
    none, some = table.e0_smoothed[is_withheld & ~had_one], table.e0_smoothed[is_withheld & had_one]
    return float(mannwhitneyu(none, some).statistic / len(none) / len(some))
