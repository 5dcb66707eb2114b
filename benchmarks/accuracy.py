"""The figures in docs/validation.md. Needs QOL_REFERENCE_DATA, and takes about ten minutes.

python -m benchmarks.accuracy [structure] [tables] [small] [null] [factors]
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import qol
from benchmarks import trials
from benchmarks.simulation import simulate
from qol.analysis.estimate import estimate_outcome
from qol.mortality.azbel import Azbel

_DRAWS = 200
_SIZES = (2000, 5000, 25_000, 100_000)
_SMOOTHED = ("e0_smoothed", "b_smoothed", "entropy_smoothed")
_UNSMOOTHED = ("e0", "e65", "b_adjusted", "e0_gm", "entropy_gm", "ale_loss", "b")


def structure(data: Path) -> None:
    print("set: false spread of implied e0, b and b_adjusted; rank correlation with e0, b and b_adjusted")
    for name in trials.REAL_YEARS:
        study = trials.real_study(data, name, model={"open_age": 85})
        real = qol.estimate(study).districts.query("deaths > 200")
        same = qol.estimate(trials.with_equal_rates(study)).districts
        spreads = [f"{np.ptp(Azbel().e0(same[column])):.3f}" for column in ("b", "b_adjusted")]
        print(name, *spreads, *(f"{real[column].corr(real.e0, 'spearman'):.3f}" for column in ("b", "b_adjusted")))


def tables(data: Path) -> None:
    print(f"Worked life table, largest gap: {trials.worked_table_gap(data):.1e}")
    gaps = trials.swedish_gaps(data)
    print(f"Statistics Sweden, {gaps.count()} values: median gap {gaps.median():.3f}, largest {gaps.max():.2f}")


def small(data: Path) -> None:
    """Real districts' rates as the truth, with their populations cut down and deaths drawn again."""
    for name in trials.REAL_YEARS:
        study, rows = trials.real_study(data, name), {}
        for size in _SIZES:
            draws, true = trials.cut_down(study, size, _DRAWS)
            errors = {column: np.sqrt(((draws[column] - true.e0) ** 2).mean()) for column in ("e0", "e0_smoothed")}
            covered = {
                c: true[c].between(draws[f"{c}_low"], draws[f"{c}_high"]).where(draws[c].notna()).astype(float)
                for c in _SMOOTHED + _UNSMOOTHED
            }
            rows[size] = {
                **{f"RMSE {column}": error for column, error in errors.items()},
                "ratio": errors["e0_smoothed"] / errors["e0"],
                **{f"blank {column}": draws[column].isna().mean() for column in errors},
                **{f"cover {column}": values.mean() for column, values in covered.items()},
                "cover e0_smoothed, worst tenth": covered["e0_smoothed"][true.e0 <= true.e0.quantile(0.1)].mean(),
            }
        print(name, pd.DataFrame(rows).round(3), sep="\n", flush=True)


def null(_: Path) -> None:
    """A simulated city in which every district has the same rates."""
    city, random = simulate(differences=0), np.random.default_rng(0)
    study, found = trials.city_study(city), []
    for _draw in range(2 * _DRAWS):
        table = estimate_outcome(
            replace(study, deaths=random.poisson(city.population * city.rates).astype(float))
        ).table
        found.append([(table[column] != "").any() for column in ("cluster", "verdict")])
    print(
        "No real differences: runs with any cluster {:.1%}, with any credible district {:.1%}".format(
            *np.mean(found, axis=0)
        )
    )


def factors(_: Path) -> None:
    """A planted factor, and smooth factors unrelated to mortality, with and without a smooth unexplained trend."""
    city, random = simulate(differences=0), np.random.default_rng(0)
    study = trials.city_study(city)
    places = study.neighbours.places
    for trend in (None, 0.15, 0.4, 1.5):
        rows = []
        for _draw in range(_DRAWS):
            table = pd.DataFrame(
                {f"range {reach}": trials.smooth_field(places, reach, random) for reach in (0.15, 0.4, 1.5)}
            )
            table["planted"] = (trials.smooth_field(places, 0.3, random) + random.normal(size=len(places))) / np.sqrt(2)
            level = 0.06 * table.planted.to_numpy() + (0.1 * trials.smooth_field(places, trend, random) if trend else 0)
            deaths = random.poisson(city.population * city.rates * np.exp(level)[:, None, None, None]).astype(float)
            effects = qol.estimate(replace(study, deaths=deaths, factors=table)).factors
            assert effects is not None
            rows.append(((effects.effect_low > 0) | (effects.effect_high < 0)).set_axis(effects.factor))
        print(f"Trend of range {trend}; share called real:", pd.DataFrame(rows).mean().round(2).to_dict(), flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (structure, tables, small, null, factors)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted](Path(os.environ["QOL_REFERENCE_DATA"]))
