"""Shocks, told from trends that bend or step, and what the report says of them."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import time_designs, time_trials
from qol.analysis.fit.model import Model
from qol.analysis.trends.shocks import unusual_years
from qol.arrays import Interval, ratio
from tests.analysis.series import annual_of, said

DEATHS = 50_000


def judged(log_levels):
    count = len(log_levels)
    years, expected = tuple(range(2000, 2000 + count)), np.full(count, float(DEATHS))
    return unusual_years(years, DEATHS * np.exp(log_levels), expected, np.zeros((count, count)))


def city_with(log_levels):
    """Its expected deaths, for years that end with 2019."""
    return time_designs.square_city(np.tile(log_levels, (100, 1)), 10_000)


@given(st.floats(-0.04, 0), st.floats(-0.01, 0.01), st.integers(3, 17))
def test_a_trend_that_bends_has_no_shock(before, after, bend):
    passed = np.arange(20)
    assert not judged(before * np.minimum(passed, bend) + after * np.maximum(passed - bend, 0)).shocks


@given(st.lists(st.floats(-0.02, 0.02), min_size=0, max_size=12))
def test_years_long_before_a_shock_do_not_move_its_size(earlier):
    recent = [0, -0.01, -0.03, -0.03, -0.05, 0.12]
    (alone,), (shock,) = judged(recent).shocks, judged([*earlier, *recent]).shocks
    assert shock.excess.value == pytest.approx(alone.excess.value)
    assert shock.excess.low < DEATHS * (np.exp(0.12) - np.exp(-0.06)) < shock.excess.high


def test_a_rise_that_lasts_is_a_step_and_a_later_shock_is_measured_from_it():
    found = judged(-0.013 * np.arange(14) + np.repeat([0, 0.12, 0.3, 0.12], [6, 6, 1, 1]))
    assert [step.years[0] for step in found.steps] == [2006]
    assert [(shock.year, round(shock.share, 2)) for shock in found.shocks] == [(2012, round(np.expm1(0.18), 2))]


def test_a_plateau_after_one_year_is_not_called_lasting():
    found = judged([0, 0.15, 0.15, 0.14])
    assert (found.steps, found.shocks, found.early_rises[0].years) == ((), (), (2001, 2002, 2003))


def test_a_dip_makes_no_shock_of_the_next_year():
    assert not judged([0, 0, 0, 0, -0.15, 0, 0]).shocks


def test_the_years_beside_a_shock_are_not_compared_as_ordinary():
    annual = annual_of(city_with([0] * 7 + [0.2, 0.03]))
    assert [shock.year for shock in annual.current.shocks] == [2018]
    assert annual.change.area["change"] == "worse"
    assert "above the trend of 2013–2017" in said(annual)
    assert re.search("Leaving out 2018–2019 [^.]*rose by 0.4 years", said(annual))  # three years of 1.2%
    assert "from 2012–2014 to 2015–2017" in said(annual)


def test_the_clear_end_of_a_period_is_compared_with_as_many_years_before_the_shock():
    clear = annual_of(city_with([0] * 6 + [0.2, 0, 0, 0])).change.without_shocks
    assert (clear.before, clear.after, clear.verdict) == ((2014, 2015), (2018, 2019), "better")


def test_without_enough_earlier_years_it_cannot_be_told():
    annual = annual_of(city_with([0, 0, 0.2]))
    assert not annual.current.shocks
    assert [each.kind for each in annual.current.warnings] == ["shock_year"]
    assert "higher than 2017–2018 would lead one to expect, but there are too few earlier years" in said(annual)


def test_a_certain_but_tiny_change_is_no_finding():
    study = city_with([0, 0.012 - 0.002])
    annual = annual_of(replace(study, deaths=study.deaths * 1e4, person_years=study.person_years * 1e4))
    assert 0 < annual.change.area["e0_change_low"] < annual.change.area["e0_change"] < 0.05
    assert "No clear change from 2018 to 2019" in said(annual)
    assert (annual.change.table.change == "").all()


@given(st.floats(1, 1e7), st.floats(0.01, 0.9))
def test_a_rounded_count_stays_well_within_its_limits(count, margin):
    exact = Interval(*np.array([count, count * (1 - margin), count * (1 + margin)]))
    rounded = exact.as_known()
    assert abs(rounded.value - count) <= max(count * margin / 8, 0.5)
    assert len(f"{rounded.value:.0f}".rstrip("0")) <= 2 - np.log10(margin) + 1


def test_no_us_state_has_a_shock_to_speak_of(reference_data):
    states = time_designs.real_series(reference_data, "us-states")
    with_a_shock, no_error = 0, np.zeros((len(states.years),) * 2)
    for deaths, people in zip(states.deaths.sum(axis=2), states.person_years.sum(axis=2), strict=True):
        expected = people @ ratio(deaths.sum(axis=0), people.sum(axis=0), 0)
        with_a_shock += bool(unusual_years(states.years, deaths.sum(axis=1), expected, no_error).shocks)
    assert with_a_shock <= 2


def test_italys_excess_does_not_depend_on_the_first_year(reference_data):
    italy = time_designs.real_series(reference_data, "italy")
    found = {first: time_trials.excess_since(italy, first) for first in range(2014, 2020)}
    excess = [found[first]["2020"] for first in range(2014, 2018)]
    assert 95_000 < min(excess) <= max(excess) < 1.1 * min(excess)
    assert all(each["2021 set aside"] for each in found.values())
    assert all(found[first]["too early to tell"] and found[first]["2020"] is None for first in (2018, 2019))
    assert not Model(italy.during(2014, 2019)).unusual_years.shocks
