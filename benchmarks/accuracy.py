"""The figures in docs/validation.md. Needs QOL_REFERENCE_DATA, and takes about an hour on two slow cores.

python -m benchmarks.accuracy [PART ...]

The parts are those of `PARTS`; with none named, all run, side by side on the cores that there are.

What was tuned on which trial: the smoothing's priors on `small`; the priors of the gap between the tenths on `unlike`;
those of care homes on `homes`; the population's errors on `censuses`; and the doubts' bounds on `doubts`. The one real
year in doubt there is Barcelona's 2016, whose table has 7 deaths under 5 where 43 would be expected.
"""

import io
import logging
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import qol
from benchmarks import (
    cause_trials,
    claim_trials,
    disclosure_trials,
    doubt_trials,
    factor_trials,
    finding_designs,
    finding_trials,
    group_trials,
    impact_trials,
    model_trials,
    time_designs,
    time_trials,
    trials,
)
from benchmarks.simulation import simulate
from qol.analysis.estimate import estimate_outcome
from qol.analysis.fit.model import Model
from qol.mortality.azbel import Azbel

_DRAWS, _TIME_DRAWS = 60, 20
_INCOME = "2015_Distribucio_territorial_renda_familiar.csv"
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
            draws, true = trials.cut_down(study, size, 40)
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
    for _draw in range(3 * _DRAWS):
        table = estimate_outcome(
            replace(study, deaths=random.poisson(city.population * city.rates).astype(float))
        ).table
        found.append([(table[column] != "").any() for column in ("cluster", "verdict")])
    print(
        "No real differences: runs with any cluster {:.1%}, with any credible district {:.1%}".format(
            *np.mean(found, axis=0)
        )
    )


def factors(data: Path) -> None:
    """Smooth factors unrelated to mortality, and a planted one."""
    found = {
        name: factor_trials.called_real(design, 100, seed=2) for name, design in factor_trials.designs(data).items()
    }
    print(pd.DataFrame(found).T.to_string())


def periods(data: Path) -> None:
    """The latest period and its change; and districts singled out when all, or all but five, change alike."""
    for name in model_trials.PERIODS:
        study = model_trials.by_period(data, name)
        print(name, pd.DataFrame({size: model_trials.periods(study, size, 30) for size in (5000, 25_000)}).round(3))
    steady = model_trials.steady(trials.real_study(data, "barcelona"))
    for planted in (0, 5):
        found, others = np.mean(list(model_trials.singled_out(steady, _DRAWS, planted)), axis=0)
        print(f"{planted} planted: {found:.0%} of them found; some other district named in {others:.0%} of runs")


def corners(_: Path) -> None:
    """Twenty simulated years in which a corner of the city changes; and five scattered districts that get worse."""
    found = {
        f"{course}, spread {spread}": time_trials.latest_period(
            time_designs.changing_corner(course, spread), 3, time_designs.CORNER, _TIME_DRAWS
        )
        for course in time_designs.COURSES
        for spread in (0, 0.08)
    }
    study, chosen = time_designs.five_get_worse()
    found["five get worse"] = time_trials.latest_period(study, 3, chosen, _TIME_DRAWS)
    print(pd.DataFrame(found).T.round(3).to_string())


def series(data: Path) -> None:
    """The latest period of real series, cut down. The focus is on the tenth of the districts that fell most."""
    real = {name: time_designs.real_series(data, name) for name in time_trials.SERIES}
    designs = {
        "Italy 2020, 8,000": (time_designs.cut_down(real["italy"].during(2014, 2020), 8000), 1),
        "Italy 2018-20, 8,000": (time_designs.cut_down(real["italy"].during(2014, 2020), 8000), 3),
        "Italy 2019, 8,000": (time_designs.cut_down(real["italy"].during(2014, 2019), 8000), 1),
        "Russia 2021, 5,000": (time_designs.cut_down(real["russia"], 5000), 1),
        **{
            f"{name}, {people:,}": (time_designs.cut_down(real[name], people), 3)
            for name in ("us-states", "argentina")
            for people in (3000, 25_000)
        },
    }
    found = {
        name: time_trials.latest_period(study, years, time_trials.fell_most(study, years), _TIME_DRAWS)
        for name, (study, years) in designs.items()
    }
    print(pd.DataFrame(found).T.round(3).to_string())


def shocks(data: Path) -> None:
    """Real series as they are, and simulated ones that bend, step or have a pandemic."""
    real = {name: time_designs.real_series(data, name) for name in time_trials.SERIES}
    print("US states with a shock year:", time_trials.with_a_shock(real["us-states"]))
    for name, study in real.items():
        print(name, {shock.year: round(float(shock.excess.value)) for shock in Model(study).unusual_years.shocks})
    print(pd.DataFrame({first: time_trials.excess_since(real["italy"], first) for first in range(2014, 2020)}))
    print(pd.DataFrame({deaths: time_trials.shapes_of_series(deaths, 400) for deaths in (1000, 20_000)}).round(3))


def censuses(data: Path) -> None:
    """Real series whose population is given for some years only, against their results with all the years'."""
    designs = [
        ("sweden", (2011, 2019), 2019, 3),
        ("sweden", (2011, 2019), 2016, 3),
        ("italy", (2014, 2021), 2017, 1),
        ("russia", (2015, 2021), 2019, 3),
        ("sweden", (2011, 2016), 2019, 3),
        ("sweden", (2011,), 2019, 3),
        ("italy", (2014,), 2019, 3),
    ]
    found = {str(design): time_trials.with_censuses(data, *design) for design in designs}
    print(pd.DataFrame(found).T.round(3).to_string())


def withheld(data: Path) -> None:
    """Real rates in 25 districts of 10,000 people for four years, with counts of 0–9 withheld by year and sex."""
    found = {}
    for name in time_trials.SERIES:
        study = time_designs.real_series(data, name).during(2013, 2019)
        study = time_designs.cut_down(study.in_years(study.years[-4:]), 10_000, 25, by_sex=True)
        found[name] = time_trials.with_ages_withheld(study, 10)
    print(pd.DataFrame(found).T.round(2).to_string())


def sentences(data: Path) -> None:
    """The share of reports in which each kind of sentence is false."""
    sweden, russia = (model_trials.by_period(data, name) for name in ("sweden", "russia"))
    designs = {
        "Sweden 5,000": claim_trials.cut_to(sweden, 5000),
        "Sweden 25,000": claim_trials.cut_to(sweden, 25_000),
        "Russia 5,000": claim_trials.cut_to(russia, 5000),
        "no differences": claim_trials.without_differences(claim_trials.cut_to(sweden, 25_000)),
    }
    table = pd.DataFrame({name: claim_trials.false_sentences(study, 80) for name, study in designs.items()}).fillna(0)
    print(table.assign(all=table.mean(axis=1)).round(3).to_string())


def unlike(data: Path) -> None:
    """The gap between the tenths, and the sentences on districts, in cities that are unlike the model."""
    residents = finding_designs.home_residents(data, finding_designs.bell_curve(1).edges)
    sweden, russia = (model_trials.by_period(data, name).during(3, 3) for name in ("sweden", "russia"))
    designs = {
        "two levels": finding_designs.two_levels(12_000),
        "sharp edge": finding_designs.sharp_edge(12_000),
        "long tail": finding_designs.long_tail(12_000),
        "bell curve": finding_designs.bell_curve(12_000),
        "care homes, 5 years": finding_designs.care_homes(residents, years=5, worse=0).study,
        "care homes, 1 year": finding_designs.care_homes(residents, years=1, worse=0).study,
        "Brussels's sizes": finding_designs.brussels(data, homes=True).study,
        "Sweden 25,000": claim_trials.cut_to(sweden, 25_000),
        "Russia 5,000": claim_trials.cut_to(russia, 5000),
    }
    found = {name: finding_trials.on_districts(study, 40) for name, study in designs.items()}
    print(pd.DataFrame(found).T.round(2).to_string())


def homes(data: Path) -> None:
    """Districts with care homes, beside others that are worse at every age."""
    residents = finding_designs.home_residents(data, finding_designs.bell_curve(1).edges)
    designs = {
        "2,500 people, 1 year": finding_designs.care_homes(residents, years=1),
        "2,500 people, 3 years": finding_designs.care_homes(residents),
        "8,000 people, 5 years": finding_designs.care_homes(residents, 8000, 5),
        "Brussels's sizes": finding_designs.brussels(data, homes=True),
    }
    found = {name: finding_trials.on_care_homes(city, _TIME_DRAWS) for name, city in designs.items()}
    print(pd.DataFrame(found).T.round(2).to_string())


def plants(data: Path) -> None:
    """Plants that shorten lives, and harmless ones."""
    print("Harmful:", finding_trials.on_plants(0.45, 0, _TIME_DRAWS))
    print("Harmless, in the same city:", finding_trials.on_plants(0, 0.1, _TIME_DRAWS))
    sweden = claim_trials.cut_to(model_trials.by_period(data, "sweden").during(3, 3), 100_000)
    for name, study in (("sharp edge", finding_designs.sharp_edge(12_000)), ("Sweden", sweden)):
        print(f"Harmless, {name}:", finding_trials.harmless_plants(study, _DRAWS))


def missed(_: Path) -> None:
    """Effects of four standard errors; and the cause of a change, with and without a change of coding."""
    print(finding_trials.four_standard_errors(40).round(2).to_string())
    print(
        {
            name: finding_trials.cause_named(each, _TIME_DRAWS)
            for name, each in finding_trials.changes_of_cause().items()
        }
    )


def guard(_: Path) -> None:
    """The time that it takes to decide what 20,000 districts withhold, and what a sparse grid's figures show."""
    print(pd.DataFrame({people: disclosure_trials.seconds_to_plan(people) for people in (10, 100, 1500)}).round(2))
    print({people: round(disclosure_trials.cells_with_a_death(people), 2) for people in (10, 50, 200)})


def impacts(data: Path) -> None:
    """The coverage of a measure's limits, with two published risk ratios and with one that is all but certain."""
    sweden, russia = (model_trials.by_period(data, name).during(3, 3) for name in ("sweden", "russia"))
    cities = {"Sweden 5,000": claim_trials.cut_to(sweden, 5000), "Russia 25,000": claim_trials.cut_to(russia, 25_000)}
    cities["two levels 2,000"] = finding_designs.two_levels(2000)
    ratios = {"PM2.5": (1.08, 1.06, 1.09), "NO2": (1.02, 1.01, 1.04), "certain": (1.08, 1.078, 1.082)}
    found = {
        (name, kind): impact_trials.coverage(study, ratio, _TIME_DRAWS)
        for name, study in cities.items()
        for kind, ratio in ratios.items()
    }
    print(pd.DataFrame(found).T.round(3).to_string())


def groups(data: Path) -> None:
    """The sentences on the gap between fifths, and on shock years."""
    sweden, russia = (claim_trials.cut_to(model_trials.by_period(data, name), 5000) for name in ("sweden", "russia"))
    designs = {"Sweden": sweden, "Russia": russia, "no differences": claim_trials.without_differences(sweden)}
    table = pd.DataFrame({name: group_trials.false_on_groups(study, 100) for name, study in designs.items()}).fillna(0)
    print(table.assign(all=table.mean(axis=1)).round(3).to_string())
    steady = model_trials.steady(trials.real_study(data, "barcelona"), 1)
    print(pd.DataFrame({excess: group_trials.shock_years(steady, excess, 100) for excess in (0, 0.15)}))


def faults(data: Path) -> None:
    """An early open band, local patterns, the best tenth, a social gap, and the sex ratio."""
    barcelona = trials.real_study(data, "barcelona", factors=data / "barcelona" / "raw" / _INCOME)
    assert barcelona.factors is not None
    income, barcelona = barcelona.factors.iloc[:, -1].to_numpy(), replace(barcelona, factors=None)
    full = estimate_outcome(barcelona).table.e0_smoothed
    for age in (65, 75, 80):
        error = estimate_outcome(model_trials.closed_at(barcelona, age)).table.e0_smoothed - full
        print(f"Barcelona closed at {age}+: RMSE {np.sqrt((error**2).mean()):.2f}")
    print(claim_trials.local_patterns(barcelona, 30), claim_trials.social_gap(barcelona, income, 5000, 20))
    print("Best tenth:", claim_trials.against_the_best_tenth(model_trials.by_period(data, "sweden"), 5000, 30))
    print(f"Men doubled: {claim_trials.sex_ratio_shift(model_trials.by_period(data, 'russia')):.2f} years")


def causes(data: Path) -> None:
    """Argentina's provinces cut down; and the example with no cause that differs, and with its planted one."""
    for years in ("2015-2019", "2010-2023"):
        print(years, cause_trials.cut_down(cause_trials.argentina(data, years=years), 25_000, 30))
    print("Any cause named where none differs:", cause_trials.named(simulate(), 0, 3 * _DRAWS)["any"])
    print("The planted cause named:", cause_trials.named(simulate(), 1, 10)["J44.9"])


def doubts(data: Path) -> None:
    """The share of real studies that the comparison with the country doubts: as they are, and with each fault."""
    wholes = {name: doubt_trials.whole_set(data, name) for name in doubt_trials.WHOLE_SETS}
    designs = {
        "whole sets": list(wholes.values()),
        "their single years": [part for study in wholes.values() for part in doubt_trials.year_by_year(study)],
    }
    for name in ("italy", "sweden", "us-states", "argentina", "russia"):
        designs[f"{name}, one by one"] = list(doubt_trials.one_by_one(wholes[name]))
    print(
        pd.DataFrame({name: doubt_trials.shares_in_doubt(each) for name, each in designs.items()})
        .T.round(3)
        .to_string()
    )


PARTS = {
    part.__name__: part
    for part in (
        *(corners, sentences, series, small, factors, periods, groups, faults, causes, doubts),
        *(unlike, homes, plants, missed, guard, impacts),
        *(shocks, censuses, withheld, null, structure, tables),
    )
}


def _printed_by(name: str) -> str:
    logging.getLogger("qol").setLevel(logging.ERROR)
    with redirect_stdout(io.StringIO()) as printed:
        PARTS[name](Path(os.environ["QOL_REFERENCE_DATA"]))
    return f"== {name}\n{printed.getvalue()}"


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for text in pool.map(_printed_by, sys.argv[1:] or PARTS):
            print(text, flush=True)
