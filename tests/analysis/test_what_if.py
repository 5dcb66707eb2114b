"""Scenarios on the smoothed rates, against the law that made the deaths."""

from dataclasses import replace

import numpy as np
import pytest

import qol
from benchmarks.time_designs import drawn, square_city
from qol.analysis.estimate import estimate_outcome
from qol.mortality.band_rates import band_rates
from qol.mortality.makeham import Makeham
from qol.mortality.scenarios import Change, change_for, loss
from qol.mortality.survival import survival
from qol.settings.analysis import ModelSettings, ScenarioSettings
from tests import town

LAW = Makeham.of([2e-5], [0.1], [5e-4])


def city(people, *scenarios, **model):
    study = square_city(np.zeros((25, 1)), people)
    changes = {"scenarios": tuple(ScenarioSettings(**each) for each in scenarios), "model": ModelSettings(**model)}
    deaths = study.person_years * band_rates(LAW, study.edges).rates.ravel()
    return replace(study, deaths=deaths, settings=study.settings.model_copy(update=changes))


def test_each_kind_gives_what_the_law_does():
    sizes = {"proportional": -0.2, "additive": 1e-3, "linear": 2e-5, "exponential": 2e-3, "a": 1, "b": 0.05, "c": -1}
    scenarios = [{"name": kind, "kind": kind, "change": size} for kind, size in sizes.items()]
    load = {"name": "load", "kind": "load", "change": 0.1, "ages": "20-59"}
    found = estimate_outcome(city(10**7, *scenarios, load, target_e0=82)).area
    for change in (*(Change(*each) for each in sizes.items()), Change("load", 0.1, (20, 60))):
        names = [f"scenario_{change.kind}_{part}" for part in ("loss", "first_order")]
        np.testing.assert_allclose([found[name] for name in names], np.ravel(loss(LAW, change)), rtol=0.01)
    assert found["change_needed"] == pytest.approx(change_for(LAW, 82).exact[0], rel=0.01)


def test_a_change_can_be_confined_to_ages_that_cut_a_band():
    def cumulative(age):
        return LAW.cumulative(age) - 0.3 * (LAW.cumulative(np.clip(age, 33, 68)) - LAW.cumulative(33.0))

    found = estimate_outcome(city(10**7, {"name": "s", "change": -0.3, "ages": "33-67"})).area["scenario_s_loss"]
    assert found == pytest.approx((LAW.survival().e0 - survival(cumulative, [*LAW.kinks(), 33, 68]).e0)[0], rel=0.01)


def test_tiny_districts_have_steady_figures_with_limits_that_hold():
    study, random = city(300, {"name": "s", "change": -0.1}), np.random.default_rng(0)
    found = [estimate_outcome(drawn(study, random)) for _ in range(10)]
    true_loss, true_deaths = loss(LAW, Change("proportional", -0.1)).exact[0], -0.1 * study.deaths.sum()
    losses = np.array([each.table.scenario_s_loss for each in found])
    assert np.sqrt(np.mean((losses - true_loss) ** 2)) < 0.12
    assert (
        sum(each.area["scenario_s_deaths_low"] < true_deaths < each.area["scenario_s_deaths_high"] for each in found)
        >= 9
    )
    assert found[0].area["scenario_s_deaths_high"] < 0.6 * true_deaths


def test_scenarios_in_chosen_districts():
    results = qol.estimate(town.load(), scenarios=[{"name": "cut", "change": -0.08, "districts": [2, "mill end"]}])
    table, chosen = results.districts, np.isin(np.arange(6), [1, 3])
    assert ((table.scenario_cut_loss < 0) == chosen).all()
    np.testing.assert_allclose(table.scenario_cut_deaths, chosen * -0.08 * table.deaths / 3, rtol=0.05)
    assert results.area["scenario_cut_deaths"] == pytest.approx(table.scenario_cut_deaths.sum())
    with pytest.raises(qol.InputError, match="Atlantis"):
        qol.estimate(town.load(), scenarios=[{"name": "x", "change": 0.1, "districts": "Atlantis"}])


def test_a_change_that_would_make_mortality_negative_is_blank_and_flagged():
    now = estimate_outcome(city(10**5, {"name": "s", "kind": "additive", "change": -0.01}))
    assert now.table.scenario_s_loss.isna().all()
    assert np.isnan(now.area["scenario_s_deaths"])
    assert now.table["flags"].str.contains("scenario_impossible").all()
