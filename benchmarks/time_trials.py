"""Trials of what qol says about time: the latest period, shocks, years between censuses, and withheld ages.

The priors of events were chosen on the simulated corner and on Italy, and the baseline of shocks on Italy and the US.
Russia and Argentina were looked at while the priors were chosen, and the US states were not.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import qol
from benchmarks import doubt_trials, time_designs
from benchmarks.model_trials import true_e0
from qol.analysis.estimate import estimate_outcome
from qol.analysis.figures.tenths import mean_of_tenths
from qol.analysis.fit.model import Model
from qol.analysis.outcome import Outcome
from qol.analysis.trends.change import change_between
from qol.analysis.trends.shocks import unusual_years
from qol.analysis.view import view_outcome
from qol.arrays import Floats, Mask
from qol.mortality.azbel import Azbel
from qol.study import Study

SERIES = ("italy", "sweden", "russia", "us-states", "argentina")
_EARLIER_YEARS = 10
_SWING = 0.015
"""The standard deviation of a simulated ordinary year's log mortality."""


def _period(model: Model, years: int, periods_back: int = 0) -> Outcome:
    end = len(model.study.years) - periods_back * years
    return view_outcome(model, model.study.in_years(model.study.years[end - years : end]), Azbel(), extras=False)


def _true_e0(study: Study, years: int, periods_back: int = 0) -> Floats:
    end = len(study.years) - periods_back * years
    return true_e0(study.deaths[:, end - years : end], study.person_years[:, end - years : end], study.edges)


def _holds(table: pd.DataFrame, name: str, truth: Floats) -> pd.Series:
    return (table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])


def fell_most(study: Study, years: int) -> Mask:
    """The tenth of the districts whose true life expectancy did worst from the period before to the last `years`."""
    change = _true_e0(study, years) - _true_e0(study, years, 1)
    return change.argsort().argsort() < round(len(change) / 10)


def latest_period(study: Study, years: int, focus: Mask, draws: int) -> pd.Series:
    """How well the last `years` of a `study` of expected deaths are estimated: in all districts, and in the `focus`.

    "error without early years" is that of the same deaths with the first ten years dropped, or all but the period.
    """
    truth, random, rows = _true_e0(study, years), np.random.default_rng(21), []
    true_change = truth - _true_e0(study, years, 1)
    true_gap = np.ptp(mean_of_tenths(truth[None], study.person_years[:, -years:].sum(axis=(1, 2, 3))))
    for _ in range(draws):
        drawn = time_designs.drawn(study, random)
        model, short = Model(drawn), Model(drawn.in_years(drawn.years[min(_EARLIER_YEARS, len(drawn.years) - years) :]))
        now = _period(model, years)
        table, change, gap = now.table, change_between(model, _period(model, years, 1), now).table, now.spread.gap
        rows.append(
            {
                "error": ((table.e0_smoothed - truth) ** 2).mean(),
                "error without early years": ((_period(short, years).table.e0_smoothed - truth) ** 2).mean(),
                "error of change": ((change.e0_change - true_change) ** 2).mean(),
                "coverage": _holds(table, "e0_smoothed", truth).mean(),
                "focus: bias": (table.e0_smoothed - truth)[focus].mean(),
                "coverage there": _holds(table, "e0_smoothed", truth)[focus].mean(),
                "bias of change": (change.e0_change - true_change)[focus].mean(),
                "its coverage": _holds(change, "e0_change", true_change)[focus].mean(),
                "cluster there": (table.cluster[focus] == "worse").any(),
                "gap stated": now.spread.differ,
                "and false": now.spread.differ and not gap.low <= true_gap <= gap.high,
            }
        )
    means = pd.DataFrame(rows).astype(float).mean()
    return means.where(~means.index.str.startswith("error"), means.abs() ** 0.5)


def with_a_shock(study: Study) -> int:
    """The number of districts that have a shock year when each is studied alone."""
    return sum(bool(Model(alone).unusual_years.shocks) for alone in doubt_trials.one_by_one(study))


def excess_since(study: Study, first: int) -> dict[str, object]:
    """What is made of 2020 and 2021 when the `study` starts in the year `first`."""
    unusual = Model(study.during(first, study.years[-1])).unusual_years
    excess = {shock.year: round(float(shock.excess.value)) for shock in unusual.shocks}
    return {
        "2020": excess.get(2020),
        "2021": excess.get(2021),
        "2021 set aside": 2021 in unusual.set_aside,
        "too early to tell": bool(unusual.early_rises),
    }


def _shapes() -> dict[str, tuple[Floats, set[int]]]:
    """Log mortality over twenty years, each with the places of its true shocks."""
    passed = np.arange(20)
    falling, stalling = -0.015 * passed, -0.028 * np.minimum(passed, 11) - 0.003 * np.maximum(passed - 11, 0)
    pandemic = np.zeros(20)
    pandemic[15:17] = 0.16, 0.08
    return {
        "steady fall": (falling, set()),
        "fall that stalls": (stalling, set()),
        "fall that turns": (stalling + 0.012 * np.maximum(passed - 11, 0), set()),
        "step up of 12%": (falling + 0.12 * (passed >= 13), set()),
        "step down of 12%": (falling - 0.12 * (passed >= 13), set()),
        "pandemic": (falling + pandemic, {15, 16}),
        "stall, then pandemic": (stalling + pandemic, {15, 16}),
    }


def shapes_of_series(deaths: int, draws: int) -> dict[tuple[str, str], float]:
    """For simulated series of about so many `deaths` a year: how often a false shock is named, and the true one."""
    random, found = np.random.default_rng(22), {}
    for name, (level, true) in _shapes().items():
        places, expected = tuple(range(len(level))), np.full(len(level), float(deaths))
        counts = random.poisson(deaths * np.exp(random.normal(level - level.mean(), _SWING, (draws, len(level)))))
        named = [
            {shock.year for shock in unusual_years(places, each, expected, np.zeros((len(level),) * 2)).shocks}
            for each in counts
        ]
        found[name, "false shock"] = float(np.mean([bool(each - true) for each in named]))
        if true:
            found[name, "found"] = float(np.mean([min(true) in each for each in named]))
    return found


def with_censuses(data: Path, name: str, counted: tuple[int, ...], last: int, years: int) -> dict[str, float]:
    """The `years` up to `last`, with a population for the `counted` years only, against those with every year's."""
    people = pd.read_csv(data / name / ("long" if name == "sweden" else "tidy") / "population.csv.gz", dtype=str)
    census = {"file": people[people.year.astype(int).isin(counted)], "stand_in": True}
    report = {"year": last, "window": years}
    full, found = (
        qol.estimate(time_designs.real_series(data, name, **given), report=report)._annual
        for given in ({}, {"population": census})
    )
    truth, table, area = full.current.table, found.current.table, found.current.area
    assert found.change is not None
    return {
        "error": float(np.sqrt(((table.e0_smoothed - truth.e0_smoothed) ** 2).mean())),
        "within limits": float(_holds(table, "e0_smoothed", truth.e0_smoothed).mean()),
        "verdicts changed": float((table.verdict != truth.verdict).sum()),
        "area's error": area["e0_smoothed"] - full.current.area["e0_smoothed"],
        "its margin": area["e0_smoothed_high"] - area["e0_smoothed"],
        "singled out": float((found.change.table.change_relative != "").sum()),
    }


def with_ages_withheld(study: Study, draws: int) -> pd.Series:
    """Bias and coverage, for the districts and the study area, when a `study`'s counts of 0–9 are withheld."""
    truth, random, rows = true_e0(study.deaths, study.person_years, study.edges), np.random.default_rng(23), []
    (of_area,) = true_e0(study.deaths.sum(axis=0)[None], study.person_years.sum(axis=0)[None], study.edges)
    for _ in range(draws):
        found = estimate_outcome(time_designs.with_small_counts_withheld(time_designs.drawn(study, random)))
        area = found.area
        rows.append(
            {
                "bias": (found.table.e0_smoothed - truth).mean(),
                "coverage": _holds(found.table, "e0_smoothed", truth).mean(),
                "area's bias": area["e0_smoothed"] - of_area,
                "its margin": area["e0_smoothed_high"] - area["e0_smoothed"],
                "its coverage": area["e0_smoothed_low"] <= of_area <= area["e0_smoothed_high"],
                "with a verdict": (found.table.verdict != "").mean(),
            }
        )
    return pd.DataFrame(rows).astype(float).mean()
