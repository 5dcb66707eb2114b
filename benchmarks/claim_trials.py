"""The report's sentences, and the figures that qualify them, scored against a simulated truth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from benchmarks import trials
from benchmarks.model_trials import latest_and_change, redrawn, steady, true_e0
from qol.analysis.estimate import estimate_outcome
from qol.analysis.figures.tenths import mean_of_tenths
from qol.analysis.findings.finding import Finding
from qol.analysis.findings.statements import findings
from qol.arrays import Floats, Interval
from qol.study import Study

_IDLE_FACTORS = 10
_SAME = 1e-6
"""Years; true figures closer than this are equal."""


def cut_to(study: Study, size: int) -> Study:
    """The same expected rates with `size` person-years in each district and period."""
    scale = size / study.person_years.sum(axis=(2, 3), keepdims=True)
    return replace(study, deaths=study.deaths * scale, person_years=study.person_years * scale)


@dataclass(frozen=True)
class _Truth:
    """For the last period: each district's life expectancy and the area's, and their changes from the one before."""

    e0: Floats
    area: float
    change: Floats
    area_change: float
    gap: float


def _truth(study: Study) -> _Truth:
    deaths, people = (
        np.concatenate([counts, counts.sum(axis=0, keepdims=True)]) for counts in (study.deaths, study.person_years)
    )
    before, now = (true_e0(deaths[:, [place]], people[:, [place]], study.edges) for place in (-2, -1))
    (worst,), (best,) = mean_of_tenths(now[None, :-1], people[:-1, -1].sum(axis=(1, 2)))
    return _Truth(now[:-1], now[-1], (now - before)[:-1], now[-1] - before[-1], best - worst)


def _misses(limits: Interval | None, truth: float) -> bool:
    assert limits is not None
    return not limits.low <= truth <= limits.high


def _is_false(finding: Finding, truth: _Truth, table: pd.DataFrame) -> bool:
    """A figure is false if its limits miss the truth, and a list if any one that it names is not as it says."""
    rows, gap, relative = list(finding.rows), truth.e0 - truth.area, truth.change - truth.area_change
    figures = {"level": truth.area, "rose": truth.area_change, "fell": truth.area_change, "gap": truth.gap}
    if finding.kind in (*figures, "lowest", "lowest_clear"):
        return _misses(finding.size, truth.e0[rows[0]] if rows else figures[finding.kind])
    match finding.kind:
        case "worse" | "better":
            signed = gap if finding.kind == "better" else -gap
            return bool((signed[rows] < _SAME).any() or (signed > _SAME).sum() < finding.count)
        case "districts_worse" | "districts_better":
            return bool(((relative if finding.kind == "districts_better" else -relative)[rows] < _SAME).any())
        case "cluster":
            return bool(gap[table.cluster == "worse"].mean() > -_SAME)
        case "care_homes":
            return bool((gap[rows] > -_SAME).any())
        case "no_differences" | "too_few_to_tell":
            assert finding.size is not None
            return bool(np.abs(gap).max() > finding.size.value)
        case "none_singled_out":
            return bool(np.ptp(gap) < _SAME)
        case "shock" | "step" | "early_rise" | "link_holds" | "link_local":
            return True
        case "link_unsure" | "fifths_longer" | "fifths_shorter":
            return bool(np.ptp(gap) < _SAME)
    if finding.strength in ("none", "caution"):
        return False
    raise ValueError(f"No score for the finding {finding.kind}.")


def false_sentences(study: Study, draws: int) -> pd.Series:
    """The share of reports in which each kind of sentence is false; NaN for a kind that none of them has.

    `study` holds expected deaths, with no shock among its periods. Each report has ten factors, all idle.
    """
    truth, random, rows = _truth(study), np.random.default_rng(6), []
    for _ in range(draws):
        idle = pd.DataFrame(random.normal(size=(len(study.districts), _IDLE_FACTORS))).rename(columns=str)
        now, change = latest_and_change(replace(redrawn(study, 1, random), factors=idle))
        row: dict[str, bool] = {}
        for finding in (finding for group in findings(now, change) for finding in group):
            row[finding.kind] = row.get(finding.kind, False) or _is_false(finding, truth, now.table)
        rows.append(row)
    return pd.DataFrame(rows).astype(float).fillna(0).mean()


def without_differences(study: Study) -> Study:
    """Every district has the study area's rates in each period."""
    return replace(study, deaths=study.person_years * study.deaths.sum(axis=0) / study.person_years.sum(axis=0))


def _with_one_raised(
    study: Study, factor: float, ages: tuple[float, float], draws: int
) -> Iterator[tuple[int, Floats, pd.DataFrame]]:
    """Equal rates but for one district's at some ages. Gives its row, the true life expectancies and the results."""
    random, equal = np.random.default_rng(7), without_differences(study)
    for row in random.integers(len(study.districts), size=draws):
        deaths = equal.deaths.copy()
        deaths[row, ..., (study.edges[:-1] >= ages[0]) & (study.edges[:-1] < ages[1])] *= factor
        drawn = redrawn(replace(equal, deaths=deaths), 1, random)
        yield int(row), true_e0(deaths, study.person_years, study.edges), estimate_outcome(drawn).table


def local_patterns(study: Study, draws: int) -> dict[str, float]:
    """What is made of one district with a care home, with many young deaths, and with high mortality alone."""
    study, links = cut_to(steady(study, 1), 25_000), study.neighbours.links.toarray() > 0
    homes = [
        (table.verdict[row], table["flags"][row]) for row, _, table in _with_one_raised(study, 2, (80, np.inf), draws)
    ]
    young = [
        (table.ale_loss_smoothed[row] / (np.median(e0) - e0[row]), table.smr_age_15_44_low[row] > 1)
        for row, e0, table in _with_one_raised(study, 3, (15, 45), draws)
    ]
    alone = [
        (table.cluster[links[row]] != "").any() for row, _, table in _with_one_raised(study, 1.5, (0, np.inf), draws)
    ]
    return {
        "care home called worse with no flag": np.mean([v == "worse" and "care_home" not in f for v, f in homes]),
        "young deaths: share of the true loss found": np.mean(young, axis=0)[0],
        "young deaths: ratio credibly raised": np.mean(young, axis=0)[1],
        "neighbour of a lone district in a cluster": np.mean(alone),
    }


def against_the_best_tenth(study: Study, size: int, draws: int) -> dict[str, float]:
    """The mean loss against the best tenth, true and estimated, and the coverage of its limits."""
    settings = study.settings.model_copy(
        update={"reference": study.settings.reference.model_copy(update={"best_tenth": True})}
    )
    study, random = (
        replace(cut_to(study.during(study.years[-1], study.years[-1]), size), settings=settings),
        np.random.default_rng(8),
    )
    e0 = true_e0(study.deaths, study.person_years, study.edges)
    truth = mean_of_tenths(e0[None], np.ones(len(e0)))[1] - e0
    tables = [estimate_outcome(redrawn(study, 1, random)).table for _ in range(draws)]
    covered = [(table.ale_loss_smoothed_low <= truth) & (truth <= table.ale_loss_smoothed_high) for table in tables]
    found = np.mean([table.ale_loss_smoothed for table in tables])
    return {"true": float(truth.mean()), "found": float(found), "covered": float(np.mean(covered))}


def social_gap(study: Study, income: Floats, size: int, draws: int) -> dict[str, float]:
    """Years between the richest and the poorest fifth of districts: true, smoothed, and with income as a covariate."""
    deaths, people = (counts.sum(axis=(1, 2)) for counts in (study.deaths, study.person_years))
    study, random = cut_to(trials.with_counts(study, deaths, people, study.edges), size), np.random.default_rng(9)
    poorest, *_, richest = np.array_split(np.argsort(income), 5)

    def gap(e0: Floats) -> float:
        return float(e0[richest].mean() - e0[poorest].mean())

    found = {"true": gap(estimate_outcome(cut_to(study, 10**10)).table.e0_smoothed.to_numpy())}
    for name, covariates in (("smoothed", ()), ("with the covariate", ("income",))):
        model = study.settings.model.model_copy(update={"covariates": covariates})
        given = replace(
            study, factors=pd.DataFrame({"income": income}), settings=study.settings.model_copy(update={"model": model})
        )
        tables = [estimate_outcome(redrawn(given, 1, random)).table for _ in range(draws)]
        found[name] = float(np.mean([gap(table.e0_smoothed.to_numpy()) for table in tables]))
    return found


def sex_ratio_shift(study: Study) -> float:
    """The change in one district's smoothed life expectancy when its men of 20–59, and their deaths, are doubled."""
    scale = np.ones(study.deaths.shape)
    scale[0, :, study.sexes.index("male"), (study.edges[:-1] >= 20) & (study.edges[:-1] < 60)] = 2
    shifted = replace(study, deaths=study.deaths * scale, person_years=study.person_years * scale)
    return float(estimate_outcome(shifted).table.e0_smoothed[0] - estimate_outcome(study).table.e0_smoothed[0])
