"""A reader with code of its own tries to solve guarded studies' published tables for their small counts."""

from dataclasses import replace

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from benchmarks.finding_trials import CAUSES, with_causes
from benchmarks.time_designs import square_city
from qol.analysis.disclosure.audit import Groups, Lines, suppress
from qol.analysis.estimate import estimate_outcome
from qol.analysis.figures.groups import with_groups
from qol.analysis.trends.history import History
from qol.publish.tables import annual_tables, whole_tables
from qol.study import Account, Grouping

LEAST, COUNT = 5, 9
AGE_GROUPS = {"0_14": (0, 15), "15_44": (15, 45), "45_64": (45, 65), "65_79": (65, 80), "80_plus": (80, 200)}
CUTS = np.array([0, 15, 45, 65, 75, 80])


def random_study(seed, years):
    """Nine districts, from tiny to large, with two sexes, five causes and two groupings that overlap."""
    random = np.random.default_rng(seed)
    study = square_city(np.zeros((COUNT, years)), 1)
    size = random.choice([20, 150, 700, 3000, 40_000], COUNT, p=[0.12, 0.13, 0.2, 0.3, 0.25])
    size[0] = 8000
    people, expected = (
        np.repeat(each, 2, axis=2) * size[:, None, None, None] / 2 for each in (study.person_years, study.deaths)
    )
    deaths = random.poisson(expected[..., None] * random.dirichlet([4, 4, 1, 0.5, 0.1])).astype(float)
    groupings = tuple(
        Grouping(name, tuple("abc")[:count], random.permutation(COUNT) % count, is_ordered=False)
        for name, count in (("borough", 3), ("clinic", 2))
    )
    chosen = study.settings.model_copy(update={"min_count": LEAST})
    study = replace(study, person_years=people, sexes=("male", "female"), groupings=groupings, settings=chosen)
    return with_causes(replace(study, account=Account(deaths.sum(), deaths.sum())), deaths), deaths


class Reader:
    """Knows the sums that the tables show, over cells of district × year × sex × age × cause."""

    def __init__(self, study, deaths):
        self.study, self.sums = study, []
        self.cells = np.add.reduceat(deaths, np.searchsorted(study.edges, CUTS), axis=3)

    def mask(self, districts=slice(None), years=None, sex="all", ages=(0, 200), cause=None):
        chosen = np.zeros(self.cells.shape, dtype=bool)
        chosen[districts] = True
        chosen[:, ~np.isin(self.study.years, years or self.study.years)] = False
        chosen[:, :, [each != sex != "all" for each in self.study.sexes]] = False
        chosen[:, :, :, (ages[0] > CUTS) | (ages[1] <= CUTS)] = False
        chosen[..., [cause not in (None, each) for each in CAUSES]] = False
        return chosen.ravel()

    def learn(self, row, districts=slice(None), **where):
        """A ratio or a rate counts as its number of deaths, which its limits give away."""
        columns = {"deaths": {}, "dsr_under75": {"ages": (0, 75)}, "ill_defined": {"cause": "ill-defined"}}
        columns |= {f"smr_age_{name}": {"ages": ages} for name, ages in AGE_GROUPS.items()}
        for name, part in columns.items():
            if pd.notna(row.get(name)):
                self.sums.append(self.mask(districts, **where, **part))
        if pd.notna(row.get("deaths")):
            assert np.isclose(row["deaths"], self.cells.ravel() @ self.mask(districts, **where))

    def largest(self, mask):
        sums = np.array(self.sums, dtype=float)
        solved = linprog(-1.0 * mask, A_eq=sums, b_eq=sums @ self.cells.ravel())
        return -solved.fun if solved.success else np.inf


def reader_of_everything(study, deaths):
    history, reader = History(with_groups(estimate_outcome(study))), Reader(study, deaths)
    annual, keys = history.annual(), list(study.districts.district)
    for view in (history.whole(), *annual.periods, *annual.sexes.values()):
        where = {"years": view.study.years, "sex": view.study.sex}
        reader.learn(view.area, **where)
        for row in view.table.to_dict("records"):
            reader.learn(row, keys.index(row["district"]), **where)
        tables = whole_tables(view)
        for row in [] if view.causes is None else view.causes.area.to_dict("records"):
            reader.learn(row, cause=row["cause"], **where)
        for stem in {"causes", "groups", "group_causes"} & set(tables):
            for row in tables[stem].to_dict("records"):
                grouping = next((each for each in study.groupings if each.name == row.get("grouping")), None)
                rows = (
                    grouping.members == grouping.labels.index(row["group"]) if grouping else keys.index(row["district"])
                )
                reader.learn(row, rows, **where, **({"cause": row["cause"]} if "cause" in row else {}))
    return reader, annual, annual_tables(annual)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 4]))
def test_no_count_can_be_shown_to_be_small(seed, years):
    study, deaths = random_study(seed, years)
    reader, annual, _ = reader_of_everything(study, deaths)
    parts = [{}, *({"years": (year,)} for year in study.years), *({"cause": cause} for cause in CAUSES)]
    parts += [{"years": annual.current.study.years, "sex": sex} for sex in study.sexes]
    parts += [{"ages": ages} for ages in (*AGE_GROUPS.values(), (65, 75), (75, 80))]
    masks = [reader.mask(rows, **part) for rows in (slice(None), *range(COUNT)) for part in parts]
    small = [mask for mask in masks if reader.cells.ravel() @ mask < LEAST]
    assert small
    assert min(map(reader.largest, small)) > LEAST - 1e-6


def totals_withheld(counts, *groupings):
    groups = [
        Groups(np.zeros(len(counts), dtype=int), 1, 100),
        *(Groups(np.array(g), max(g) + 1, 4) for g in groupings),
    ]
    found = suppress(np.array(counts, dtype=float)[:, None], Lines.of((np.ones(1), 1)), groups, LEAST)
    return np.flatnonzero(found.rows).tolist(), [np.flatnonzero(each).tolist() for each in found.groups]


def test_no_more_is_withheld_than_it_takes():
    assert totals_withheld([50, 9, 30, 7]) == ([], [[]])
    assert totals_withheld([50, 2, 30, 7]) == ([1, 3], [[]])
    assert totals_withheld([50, 2, 30, 3]) == ([1, 3], [[]])
    assert totals_withheld([50, 2, 30, 7, 8, 60], [0, 0, 0, 1, 1, 1]) == ([1, 2], [[], []])


def test_a_study_with_no_small_count_withholds_nothing_in_the_reports_period():
    study = square_city(np.zeros((COUNT, 4)), 10**6)
    study = replace(study, settings=study.settings.model_copy(update={"min_count": LEAST}))
    now = History(estimate_outcome(study)).annual().current
    assert now.table[["deaths", "dsr_under75", "smr_age_0_14"]].notna().all(axis=None)
