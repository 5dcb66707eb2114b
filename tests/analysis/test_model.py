"""The model over place, time and sex, and the claims made from it. benchmarks/accuracy.py has the same at length."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

import qol
from benchmarks import claim_trials, model_trials, trials
from qol.analysis.estimate import estimate_outcome
from qol.mortality.censored import given_small
from tests import town


@pytest.fixture(scope="module")
def expected(city):
    """The simulated city with its expected deaths."""
    return replace(trials.city_study(city), deaths=city.population * city.rates)


@pytest.fixture(scope="module")
def barcelona(reference_data):
    return trials.real_study(reference_data, "barcelona")


def test_the_latest_period_and_its_change_in_sweden(reference_data):
    found = model_trials.periods(model_trials.by_period(reference_data, "sweden"), 5000, draws=6)
    assert found["RMSE e0_smoothed"] < 0.83  # of a period fitted alone
    assert found["RMSE e0_change"] < 0.62
    assert 0.9 < found["cover e0_smoothed"] < 0.99


def test_a_change_common_to_all_singles_out_nobody(expected):
    named = [wrongly for _, wrongly in model_trials.singled_out(model_trials.steady(expected), 10, planted=0)]
    assert sum(named) <= 2


def test_a_districts_sex_ratio_does_not_move_its_figure(expected):
    assert abs(claim_trials.sex_ratio_shift(claim_trials.cut_to(expected, 10**6))) < 0.05


@pytest.mark.parametrize(("age", "most"), [(65, 0.3), (75, 0.2), (80, 0.15)])
def test_an_early_open_band_invents_no_gaps(barcelona, age, most):
    full, closed = (estimate_outcome(each).table for each in (barcelona, model_trials.closed_at(barcelona, age)))
    assert np.sqrt(((closed.e0_smoothed - full.e0_smoothed) ** 2).mean()) < most


@given(st.floats(0.01, 30))
def test_the_mean_of_a_count_known_to_be_small(mean):
    counts = np.arange(10)
    chances = poisson.pmf(counts, mean)
    assert given_small(np.array([mean]), 0, 9).mean[0] == pytest.approx(counts @ chances / chances.sum())


@pytest.mark.parametrize("marked", [True, False])
def test_withheld_small_counts_do_not_bias_life_expectancy(city, marked):
    people, deaths = (
        city.table(name).groupby(["district", "age"], as_index=False)[name].sum() for name in ("population", "deaths")
    )
    small = deaths.deaths < 10
    hidden = deaths.assign(deaths=deaths.deaths.astype(str).mask(small, "Suppressed")) if marked else deaths[~small]
    full, found = (
        qol.estimate(qol.load(districts=city.districts, population=people, deaths=each)) for each in (deaths, hidden)
    )
    assert (found.districts.e0_smoothed - full.districts.e0_smoothed).mean() == pytest.approx(0, abs=0.3)


def test_a_covariate_keeps_the_social_gap(expected, city):
    income = np.log(city.rates[:, 0, 0, -5]) * -1
    found = claim_trials.social_gap(expected, income, 3000, draws=4)
    assert found["smoothed"] < 0.85 * found["true"]
    assert found["with the covariate"] == pytest.approx(found["true"], rel=0.2)


def test_a_covariate_must_be_a_factor(example):
    with pytest.raises(qol.InputError, match=r'"Wealth", which is no factor.*Income index'):
        qol.estimate(example._outcome.study, model={"covariates": ["Wealth"]})


def test_local_patterns_are_told_apart(barcelona):
    found = claim_trials.local_patterns(barcelona, 8)
    assert found["care home called worse with no flag"] <= 1 / 8
    assert found["young deaths: ratio credibly raised"] >= 0.5
    assert found["neighbour of a lone district in a cluster"] <= 1 / 8


def test_the_population_error_undoes_the_verdict(city):
    expected = trials.city_study(city)
    before = estimate_outcome(expected).table
    row = before.query("verdict == 'worse'").population_error.sub(0.1).abs().idxmin()
    people = expected.person_years.copy()
    people[row] *= 1 + before.population_error[row]
    assert estimate_outcome(replace(expected, person_years=people)).table.ale_loss_smoothed_low[row] == pytest.approx(
        0, abs=0.2
    )


def test_one_death_among_a_handful_of_children_does_not_make_every_district_look_good():
    deaths, people = town.table("deaths"), town.table("population")
    youngest = people.age == people.age.iloc[0]
    people.loc[youngest, "population"], deaths.loc[youngest, "deaths"] = 1, 0
    deaths.loc[0, "deaths"] = 1
    results = qol.estimate(town.load(deaths=deaths, population=people))
    assert results.area["e0"] < results.area["e0_smoothed"] - 1
    assert results.districts.ale_loss_smoothed.mean() == pytest.approx(0, abs=0.5)


def alike(city, scale):
    """The example's districts and people, `scale` times as many, with deaths at the same rates everywhere."""
    random, people = np.random.default_rng(3), city.table("population")
    by_age = ["sex", "age"]
    rates = city.table("deaths").groupby(by_age).deaths.sum() / people.groupby(by_age).population.sum()
    people["population"] *= scale
    expected = people.population * rates.reindex(people.set_index(by_age).index).to_numpy()
    return people, people.drop(columns="population").assign(deaths=random.poisson(expected))


def test_wide_bands_invent_few_verdicts(city):
    people, deaths = alike(city, 10)
    start = deaths.age.str.extract(r"(\d+)")[0].astype(int)
    deaths["age"] = np.array(["0-14", "15-44", "45-64", "65-84", "85+"])[np.digitize(start, [15, 45, 65, 85])]
    deaths = deaths.groupby(town.AXES, as_index=False).deaths.sum()
    results = qol.estimate(qol.load(districts=city.districts, population=people, deaths=deaths))
    assert (results.districts.verdict != "").mean() <= 0.05
    assert any("45–64, 65–84 are so wide" in text for text in results.warnings)


@pytest.mark.parametrize("cut", ["rounded", "rounded without zeros", "under 3 left out"])
def test_rounded_and_cut_off_counts_are_told_apart(city, cut):
    people, deaths = alike(city, 2)
    whole = qol.estimate(qol.load(districts=city.districts, population=people, deaths=deaths))
    if cut.startswith("rounded"):
        deaths["deaths"] = (deaths.deaths + np.random.default_rng(4).integers(5, size=len(deaths))) // 5 * 5
    if cut != "rounded":
        deaths = deaths[deaths.deaths >= 3]
    study = qol.load(districts=city.districts, population=people, deaths=deaths)
    districts = qol.estimate(study).districts
    assert ("rounded_counts" in town.kinds(study)) == cut.startswith("rounded") == (study.withheld is None)
    assert districts.e0_smoothed.mean() == pytest.approx(whole.area["e0"], abs=0.5)
    assert (districts.verdict != "").mean() <= 0.05
