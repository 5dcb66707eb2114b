"""The latest period belongs to itself. benchmarks/accuracy.py has the same trials at length."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import time_designs, time_trials
from benchmarks.model_trials import true_e0
from benchmarks.time_designs import CORNER
from qol.analysis.estimate import estimate_outcome
from qol.analysis.figures.groups import with_groups
from qol.analysis.fit.model import Model
from qol.mortality.population_basis import PopulationBasis
from qol.over_time import shared_change
from qol.over_time.events import Contrasts
from qol.study import Grouping
from tests.analysis.series import annual_of, said


@given(st.lists(st.floats(10, 1e4), min_size=2, max_size=8), st.integers(0, 100))
def test_contrasts_keep_all_but_the_mean(deaths, seed):
    contrasts, levels = Contrasts.for_deaths(np.array(deaths)), np.random.default_rng(seed).normal(size=len(deaths))
    found = levels @ contrasts.of_years @ contrasts.to_years
    np.testing.assert_allclose(found, levels - np.average(levels, weights=deaths), atol=1e-6)


def test_a_corner_that_caught_up_is_neither_a_cluster_nor_worse():
    found = time_trials.latest_period(time_designs.changing_corner("caught up at once", 0), 3, CORNER, draws=3)
    assert (found["cluster there"], found["gap stated"]) == (0, 0)
    assert abs(found["focus: bias"]) < 0.4
    assert found["error"] < 1.1 * found["error without early years"]


def test_a_corner_that_fell_behind_is_found_with_limits_that_hold():
    found = time_trials.latest_period(time_designs.changing_corner("falls behind at once", 0), 3, CORNER, draws=3)
    assert found["cluster there"] == 1
    assert found["coverage there"] >= 0.85


def test_a_lasting_cluster_is_still_found_when_the_period_alone_is_too_weak():
    study = time_designs.changing_corner("always worse", 0, people=500)
    assert time_trials.latest_period(study, 1, CORNER, draws=2)["cluster there"] == 1


def test_a_clear_change_in_one_district_is_kept_nearly_whole():
    study, chosen = time_designs.five_get_worse()
    study = replace(study, deaths=2 * study.deaths, person_years=2 * study.person_years)
    found = time_trials.latest_period(study, 3, chosen, draws=3)
    assert abs(found["bias of change"]) < 0.5  # of about 1.8 years
    assert found["its coverage"] >= 0.7


def test_a_large_maps_blocks_share_a_change_too(monkeypatch):
    monkeypatch.setattr(shared_change, "_MOST_BLOCKS", 25)
    change = Model(time_designs.changing_corner("falls behind at once", 0, people=3000)).yearly_change
    rise = np.log(change.factors[:, -1, -5] / change.factors[:, 0, -5])
    assert rise[CORNER].mean() - rise[~CORNER].mean() == pytest.approx(0.26, abs=0.08)
    relevance = change.relevance(np.arange(20) >= 17).mean(axis=0)
    assert relevance[:14].max() < 0.6 < 0.9 < relevance[14:].min()


def test_italys_worst_hit_provinces(reference_data):
    study = time_designs.cut_down(time_designs.real_series(reference_data, "italy").during(2014, 2020), 8000)
    found = time_trials.latest_period(study, 1, time_trials.fell_most(study, 1), draws=4)
    # Over many draws the bias is about 0.3, and the mean of four has a standard error of 0.18. The lasting map has 1.0.
    assert abs(found["focus: bias"]) < 0.3 + 2 * 0.18
    assert found["coverage there"] >= 0.8


def test_a_gaps_trend_compares_whole_named_periods_and_passes_over_a_pandemic():
    excess = np.array([0.1] * 6 + [0.45, 0.45, 0.25, 0.2, 0.2, 0.2])
    pandemic = np.array([0] * 6 + [0.15, 0.15, 0, 0, 0, 0])
    study = time_designs.square_city(np.outer(CORNER, excess) + pandemic, 20_000)
    study = replace(study, groupings=(Grouping("income", ("low", "high"), 1 - CORNER, is_ordered=True),))
    annual = annual_of(study)
    assert re.search(r"The gap has widened by [^)]*\) from 2008–2010 to 2017–2019", said(annual))
    then, now = (
        np.subtract(*true_e0(study.deaths[:, [y]], study.person_years[:, [y]], study.edges)[[-1, 0]]) for y in (1, -2)
    )
    assert annual.current.groups[0].change.years.value == pytest.approx(now - then, abs=0.02)
    (whole,) = with_groups(estimate_outcome(study)).groups
    assert (whole.inequality.gap_change_from, whole.inequality.gap_change_to) == ("2008-2013", "2014-2019")


@pytest.mark.parametrize("level", [0.6, 1.5])
def test_limits_hold_where_whole_ages_are_withheld(level):
    study = time_designs.square_city(np.full((100, 2), np.log(level)), 8000)
    found = time_trials.with_ages_withheld(study, draws=1)
    assert (found["its coverage"], found["with a verdict"]) == (1, 0)
    assert found["coverage"] >= 0.95
    assert found["bias"] == pytest.approx(found["area's bias"], abs=0.2)


def test_withheld_ages_are_warned_of_only_where_they_matter():
    def kinds(people):
        study = time_designs.drawn(time_designs.square_city(np.zeros((100, 1)), people), np.random.default_rng(0))
        return {each.kind for each in estimate_outcome(time_designs.with_small_counts_withheld(study)).warnings}

    assert "ages_withheld" in kinds(10_000)
    assert "ages_withheld" not in kinds(1_000_000)


def test_a_gap_that_changed_sides_has_not_widened():
    study = time_designs.square_city(np.outer(CORNER, [-0.2] * 3 + [0.15] * 3), 20_000)
    study = replace(study, groupings=(Grouping("income", ("low", "high"), 1 - CORNER, is_ordered=True),))
    assert "From 2014–2016 to 2017–2019 the gap has moved by" in said(annual_of(study))


def test_a_stale_census_lowers_the_gaps_lower_limit_and_does_not_raise_the_gap():
    study = time_designs.square_city(time_designs.background(0.08), 50_000)
    stale = replace(study, population_basis=PopulationBasis(estimated=(2019,), counts=(2012,)))
    exact, found = (estimate_outcome(each).spread.gap for each in (study, stale))
    assert found.value <= exact.value
    assert found.low < exact.low - 0.5


def test_withheld_ages_do_not_hide_districts_that_are_plainly_worse():
    study = time_designs.drawn(
        time_designs.square_city(0.4 * np.outer(CORNER, np.ones(4)), 10_000), np.random.default_rng(0)
    )
    verdict = estimate_outcome(time_designs.with_small_counts_withheld(study)).table.verdict
    assert (verdict[CORNER] == "worse").mean() > 0.5
    assert not (verdict[~CORNER] == "worse").any()
