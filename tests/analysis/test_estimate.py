import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import qol
from benchmarks import trials
from benchmarks.model_trials import true_e0
from benchmarks.simulation import EDGES
from qol.analysis.figures.tenths import mean_of_tenths
from qol.mortality.azbel import Azbel
from qol.mortality.bands import labels
from qol.mortality.life_table import LifeTable
from tests import town


def test_the_example_is_what_the_simulator_makes(city, example):
    assert example.districts.deaths.tolist() == city.deaths.sum(axis=(1, 2, 3)).tolist()


def test_smoothing_is_nearer_the_truth_and_its_limits_cover_it(city, example):
    mix = city.population.sum(axis=0) / city.population.sum(axis=(0, 1, 2))  # of years and sexes at each age
    truth, table = LifeTable((city.rates * mix).sum(axis=(1, 2)), EDGES).expectancy[:, 0], example.districts
    errors = (table[["e0_smoothed", "e0"]].sub(truth, axis=0).dropna() ** 2).mean() ** 0.5
    assert errors.e0_smoothed < 0.85 * errors.e0  # most districts have about 40,000 person-years
    assert np.mean((table.e0_smoothed_low < truth) & (truth < table.e0_smoothed_high)) > 0.88
    assert (truth[table.verdict == "worse"] < example.area["e0"]).all()
    assert (table.geometry.bounds.miny[table.cluster == "worse"] < table.geometry.bounds.miny.median()).all()
    assert (table.cluster == "worse").sum() >= 5


def test_the_examples_factors(example):
    effects = example.factors.set_index("factor")
    assert (effects.effect_low > 0).tolist()[:3] == [True, True, False]
    assert effects.effect_high["Dust, µg/m³"] < 0
    assert effects.group.tolist() == [1, 1, 2, 3, 3]
    assert effects.slope_index_low["Income index"] > 0


def test_equal_rates_on_different_pyramids_move_only_the_papers_b(city):
    people = city.population.sum(axis=(1, 2))
    study = trials.with_counts(trials.city_study(city), people * city.rates.mean(axis=(0, 1, 2)), people, EDGES)
    table = qol.estimate(study).districts
    spread = {name: np.ptp(Azbel().e0(table[name])) for name in ("b", "b_adjusted", "b_smoothed")}
    assert spread["b"] > 1
    assert spread["b_adjusted"] < 1e-4
    assert spread["b_smoothed"] < 0.25
    assert (table.verdict == "").all()


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 6), st.sampled_from([0.002, 0.05, 1, 1000]))
def test_sparse_and_strange_counts_give_figures_or_flags(seed, count, size):
    random = np.random.default_rng(seed)
    deaths, people = (counts.sum(axis=(1, 2))[:count] * size for counts in town.arrays())
    people = random.poisson(people) * (random.random(people.shape) > 0.05) * (random.random((count, 1)) > 0.2)
    deaths = random.poisson(deaths * random.choice([0, 0.2, 1, 1, 5], (count, 1)))
    deaths[0, -2], people[0, -2] = deaths[0, -2] + 1, people[0, -2] + 30
    assume(deaths[people.any(axis=1)].sum() < people.sum() / 4)
    table = qol.estimate(
        trials.with_counts(trials.among(town.load(), np.arange(count)), deaths, people * 1.0, town.EDGES)
    ).districts
    assert not np.isinf(table.select_dtypes("number")).any().any()
    assert (table.e0_smoothed.notna() | table["flags"].str.contains("smoothed_implausible")).tolist() == people.any(
        axis=1
    ).tolist()
    assert table.e0_smoothed.dropna().between(20, 105).all()
    assert (table["flags"] != "")[table[["b", "e0", "e0_gm", "b_low", "b_high"]].isna().any(axis=1)].all()
    for name in (column[:-4] for column in table if column.endswith("_low")):
        assert not ((table[f"{name}_low"] > table[name] + 1e-9) | (table[f"{name}_high"] < table[name] - 1e-9)).any(), (
            name
        )


def test_hamlets_get_no_impossible_figure(city):
    random = np.random.default_rng(0)
    people = city.population.sum(axis=(1, 2))
    people = random.poisson(people * np.geomspace(5, 3000, len(people))[:, None] / people.sum(axis=1, keepdims=True))
    deaths = random.poisson(people * city.rates.mean(axis=(0, 1, 2)) * 3)
    people[0], deaths[0] = 2 * (EDGES[:-1] == 60), EDGES[:-1] == 60  # two people, and one of them dies
    table = qol.estimate(trials.with_counts(trials.city_study(city), deaths, people * 1.0, EDGES)).districts
    assert table[["e0_low", "e65_low", "e0_gm_low", "e0_smoothed_low", "b_adjusted_low"]].min().min() == 0
    assert table.b_adjusted.min() > 2 / Azbel().x
    assert table.b_adjusted_high.max() <= 1
    unadjusted = table.b.notna() & table.b_adjusted.isna()
    assert unadjusted.any()
    assert table["flags"].str.contains("b_not_adjusted").tolist() == unadjusted.tolist()


def test_a_district_with_most_deaths_missing_is_flagged():
    deaths, people = (counts.sum(axis=(1, 2)) * 100.0 for counts in town.arrays())
    deaths[2] /= 20
    table = qol.estimate(trials.with_counts(town.load(), deaths, people, town.EDGES)).districts
    assert np.flatnonzero(table["flags"].str.contains("smoothed_implausible")).tolist() == [2]


def test_a_district_without_deaths_or_without_people():
    deaths, people = town.table("deaths"), town.table("population")
    people = people.assign(
        population=np.select(
            [people.district == "01", people.district == "02"], [people.population // 60, 0], people.population
        )
    )
    table = qol.estimate(
        town.load(deaths=deaths.assign(deaths=deaths.deaths * (deaths.district > "02")), population=people)
    ).districts
    assert table["flags"][0].startswith("no_deaths")
    assert table["flags"][1] == "no_people"
    assert table.b.isna().tolist() == [True, True] + [False] * 4
    assert table.e0_smoothed.isna().tolist() == [False, True] + [False] * 4


def test_the_order_of_districts_does_not_matter():
    forward, backward = (qol.estimate(town.load(districts=town.districts()[::step])).districts for step in (1, -1))
    pd.testing.assert_frame_equal(forward, backward[::-1].reset_index(drop=True), rtol=1e-5)


def test_narrowed_ages_touch_only_the_laws(caplog):
    whole, part = (qol.estimate(town.load(ages=ages)) for ages in (None, "30-80"))
    assert part.districts.deaths.sum() == town.arrays()[0][..., 7:17].sum()
    assert part.districts.e0.equals(whole.districts.e0)
    assert not part.districts.b.equals(whole.districts.b)
    assert "ages 30–79 only" in part.warnings[0]
    assert caplog.messages == part.warnings


def test_constants_can_be_set_or_asked_for():
    table = qol.estimate(town.load(), model={"ln_a": 2.3, "x": 100}).districts
    np.testing.assert_allclose(table.e0_azbel, Azbel(2.3, 100).e0(table.b))
    assert "to determine A and X" in qol.estimate(town.load(), model={"calibrate": True}).warnings[0]


@pytest.mark.parametrize("reference", [{}, {"best_tenth": True}, {"district": "Oakwood"}, "rates"])
def test_references_and_the_gap_by_age(city, example, reference):
    study, rates = example._outcome.study, city.rates.mean(axis=(0, 1, 2)) * 0.7
    if reference == "rates":
        table = pd.DataFrame({"age": labels(EDGES), "rate": 1000 * rates})
        study = qol.load(
            districts=city.districts,
            population=city.table("population"),
            deaths=city.table("deaths"),
            reference={"rates": table, "per": 1000},
        )
    table = qol.estimate(study, **({} if reference == "rates" else {"reference": reference})).districts
    np.testing.assert_allclose(
        table.filter(regex=r"^gap_age.*(\d|plus)$").sum(axis=1), table.ale_loss_smoothed, atol=1e-9
    )
    standards = [(table.ale_loss + table.e0_gm), (table.ale_loss_smoothed + table.e0_smoothed)]
    expected = {
        "{}": example.area["e0"],
        "{'best_tenth': True}": example._outcome.spread.tenths.best.value,
        "{'district': 'Oakwood'}": table.e0_smoothed[table.name == "Oakwood"].item(),
        "rates": LifeTable(rates[None], EDGES).expectancy[0, 0],
    }[str(reference)]
    np.testing.assert_allclose(standards[1], expected, atol=0.1)
    np.testing.assert_allclose(standards[0].dropna(), expected, atol=1.5 if "district" in reference else 0.25)


def test_the_best_tenth_lies_beyond_the_smoothed_one_and_its_limits_hold_the_truth(city, example):
    table, best, people = example.districts, example._outcome.spread.tenths.best, city.population + 1e-9
    _, true_best = mean_of_tenths(true_e0(people * city.rates, people, EDGES)[None], table.person_years.to_numpy())
    assert best.value > table.e0_smoothed.nlargest(8).mean()
    assert best.low < true_best[0] < best.high < best.low + 1.2


def test_settings_for_reading_are_refused_by_estimate():
    with pytest.raises(qol.InputError, match=r"Pass it to qol\.load"):
        qol.estimate(town.load(), years=2019)
