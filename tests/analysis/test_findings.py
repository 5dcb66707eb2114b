"""Findings are true, and true ones are not missed. benchmarks/accuracy.py has the same at length."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import qol
from benchmarks import finding_designs, finding_trials, trials
from benchmarks.time_designs import SIDE, background, drawn, square_city
from qol.analysis.estimate import estimate_outcome
from qol.analysis.figures.groups import with_groups
from qol.analysis.findings.factor_statements import of_factors
from qol.analysis.findings.statements import headline
from qol.analysis.trends.history import History
from qol.spatial.gradients import find_gradient
from tests import town
from tests.analysis.series import annual_of, said


def outcome_of(study, seed=0):
    return with_groups(estimate_outcome(drawn(study, np.random.default_rng(seed))))


@pytest.mark.parametrize("design", ["two_levels", "long_tail", "bell_curve"])
def test_the_gap_between_tenths_does_not_need_a_bell_curve(design):
    found = finding_trials.on_districts(getattr(finding_designs, design)(12_000), 5)
    assert found["gap ÷ truth"] == pytest.approx(1, abs=0.2)
    assert found["gap"] <= 2 / 5


def test_the_gap_of_districts_that_are_known_exactly_is_theirs():
    study = finding_designs.long_tail(10**8)
    e0 = np.sort(finding_trials.true_e0(study))
    np.testing.assert_allclose(estimate_outcome(study).spread.gap, e0[-10:].mean() - e0[:10].mean(), atol=0.1)


@pytest.fixture(scope="module")
def homes():
    edges = finding_designs.bell_curve(1).edges
    residents = np.interp(edges[:-1], [55, 75, 85], [0, 0.3, 1])
    return finding_designs.care_homes(residents / residents.sum())


def test_care_homes_are_flagged_and_their_beds_are_allowed_for(homes):
    found = finding_trials.on_care_homes(homes, 3)
    assert found["homes called worse"] > 0.2
    assert found["of those, flagged"] >= 0.8
    assert found["others flagged"] <= 0.1
    assert found["homes worse with beds"] <= 0.05
    assert found["others still worse"] >= 0.9


def test_districts_that_are_worse_at_younger_ages_are_named_before_those_with_homes(homes):
    now = outcome_of(homes.study)
    named = [(each.kind, row) for group in headline(now, None) for each in group for row in each.rows]
    assert homes.truly_worse[[row for kind, row in named if kind.startswith(("lowest", "worse"))]].all()
    assert homes.beds[[row for kind, row in named if kind == "care_homes"]].min() > 0


def test_an_implausible_district_has_no_verdict_until_it_is_accepted():
    study = square_city(np.log(3) * (np.arange(SIDE**2) == 44)[:, None], 5000)
    study = replace(study, flags={"implausible_rate": np.arange(SIDE**2) == 44})
    annual = annual_of(drawn(study, np.random.default_rng(1)))
    assert (annual.current.table.verdict == "").all()
    assert "D44" not in said(annual)
    assert "1 district has figures that are hard to believe" in said(annual)
    accepted = replace(study, settings=study.settings.model_copy(update={"accept": ("implausible_rate",)}))
    assert outcome_of(accepted).table.verdict[44] == "worse"


def test_districts_and_their_whole_are_on_one_footing_where_the_young_are_few():
    study = square_city(np.zeros((SIDE**2, 1)), 3000)
    share = np.where(study.edges[:-1] < 25, 0.01, 1)
    deaths = study.deaths * (share == 1)
    now = estimate_outcome(replace(study, deaths=deaths, person_years=study.person_years * share))
    assert now.area["e0"] - now.area["e0_smoothed"] > 0.3
    assert abs(now.table.ale_loss_smoothed.mean()) < 0.1
    for name in ("b_smoothed", "entropy_smoothed"):
        assert now.table[name].mean() == pytest.approx(now.area[name], rel=0.01)


def test_no_gradient_is_found_by_trying_shapes():
    random = np.random.default_rng(0)
    distance, usual = random.exponential(2, 200) + 0.01, np.full(200, 30.0)
    found = [find_gradient(distance, random.poisson(usual) - usual, usual).p_value for _ in range(2000)]
    assert 0.03 < np.mean(np.array(found) < 0.05) < 0.06


def test_effects_of_four_standard_errors_are_reported():
    found = finding_trials.four_standard_errors(3)
    assert found.drop(["one district worse", "one district's change", "a cluster"]).min() >= 2 / 3


def test_a_gradient_alone_is_said_but_costs_no_deaths():
    study = square_city(background(0.15), 200_000)
    lottery = pd.DataFrame({"lottery": np.random.default_rng(3).normal(size=SIDE**2)})
    now = outcome_of(finding_trials.grouped_by_its_factor(replace(study, factors=lottery)))
    kinds = [each.kind for each in of_factors(now)["lottery"]]
    assert kinds[0] == "link_unsure"
    assert "group_deaths" not in kinds
    assert (now.effects.gradient[0] != "", now.effects.association[0]) == (True, "")


def test_all_the_years_speak_where_the_period_is_too_weak():
    distance = np.linalg.norm(np.indices((SIDE, SIDE)).reshape(2, -1).T - [3, 3], axis=1)
    study = square_city(np.outer(0.2 * np.exp(-distance / 2), np.ones(12)), 1000)
    settings = study.settings.model_copy(update={"report": study.settings.report.model_copy(update={"window": 1})})
    study = replace(study, factors=pd.DataFrame({"km to plants": distance}), settings=settings)
    text = said(History(with_groups(estimate_outcome(finding_trials.grouped_by_its_factor(study)))).annual())
    assert "Over 2008–2019, lives were shorter near “plants”" in text
    assert "In 2008–2019, people in the districts highest in" in text


def test_barcelonas_income_has_an_association_as_its_logarithm(reference_data):
    income = reference_data / "barcelona" / "raw" / "2015_Distribucio_territorial_renda_familiar.csv"
    study = trials.real_study(reference_data, "barcelona", factors=income)
    row = estimate_outcome(study).effects.iloc[-1]
    assert (row.gradient, row.association, row["shape"]) == ("longer", "longer", "logarithm")


@pytest.mark.parametrize(("change", "right"), [("no recoding", 1), ("recoded", 0), ("to ill-defined", 0)])
def test_a_cause_is_not_named_where_coding_could_be_the_reason(change, right):
    assert finding_trials.cause_named(finding_trials.changes_of_cause()[change], 2) == {"right": right, "wrong": 0}


def test_run_json_lists_the_findings_and_a_grouped_factor_has_one_slope_index(tmp_path):
    results = qol.estimate(qol.load("qol.toml", years=2024, deaths={"cause": ""}, scenarios=[]))
    listed = json.loads((results.write(tmp_path) / "run.json").read_text(encoding="utf-8"))["findings"]
    assert {tuple(each) for each in listed} == {("kind", "about", "strength", "text")}
    answers = [each for each in listed if each["kind"].startswith("link_")]
    assert sorted(each["about"] for each in answers) == sorted(results.factors.factor)
    assert results.factors.slope_index.dropna().tolist() == [results.inequality.sii[0]]


def test_many_homes_in_one_large_district_are_flagged():
    city = square_city(np.zeros((SIDE**2, 1)), 30_000)
    deaths = city.deaths.copy()
    deaths[0, ..., city.edges[:-1] >= 80] *= 2
    table = outcome_of(replace(city, deaths=deaths)).table
    assert table.verdict[0] == "worse"
    assert "care_home_pattern" in table["flags"][0]


def test_a_district_that_is_little_but_a_home_is_flagged_though_its_young_die_too(homes):
    deaths, people = homes.study.deaths.copy(), homes.study.person_years.copy()
    row, starts = int(homes.beds.argmin()), homes.study.edges[:-1]
    people[row] = np.interp(starts, [40, 85], [1, 40])
    deaths[row] = people[row] * np.interp(starts, [40, 50, 85], [0, 0.15, 0.3])
    assert (
        "care_home_pattern" in outcome_of(replace(homes.study, deaths=deaths, person_years=people)).table["flags"][row]
    )


class TestReadingBeds:
    def test_a_table_of_homes_is_summed_by_district(self):
        table = pd.DataFrame({"district": ["01", "01", "04"], "built": [1970, 1990, 2001], "Beds": [30, 45, 80]})
        assert town.load(care_homes=table).beds.tolist() == [75, 0, 0, 80, 0, 0]

    def test_a_layer_with_one_size_for_all_and_a_home_outside(self):
        layer = town.districts().iloc[[2, 2, 5]][["geometry"]]
        layer.geometry = [*layer.representative_point()[:2], layer.representative_point().translate(5, 5).iloc[2]]
        study = town.load(care_homes={"file": layer, "beds": 60})
        assert study.beds.tolist() == [0, 0, 120, 0, 0, 0]
        assert "homes_outside" in [notice.kind for notice in study.warnings]

    @pytest.mark.parametrize(
        ("columns", "fault"),
        [
            ({"beds": [30, None]}, "row 3.*no number of beds"),
            ({"staff": [30, 40]}, "which column"),
            ({"beds": [30, 40], "year": [2019, 2020]}, "several years"),
            ({"beds": [30_000, 40_000]}, "70,000 beds"),
        ],
    )
    def test_faults_are_named(self, columns, fault):
        with pytest.raises(qol.InputError, match=fault):
            town.load(care_homes=pd.DataFrame({"district": ["01", "02"]} | columns))
