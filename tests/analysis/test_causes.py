import numpy as np
import pandas as pd
import pytest

import qol
from benchmarks import cause_trials


@pytest.fixture(scope="module")
def run(city):
    people = city.table("population")

    def results(deaths, **settings):
        return qol.estimate(qol.load(districts=city.districts, population=people, deaths=deaths, **settings))

    return results


@pytest.fixture(scope="module")
def named(city):
    """The deaths by an office's own causes, with a row for each."""
    deaths = city.deaths_by_cause()
    labels = deaths.cause.map({"I21.9": "Heart attack", "I64": "Stroke", "C34.9": "Cancer", "C25.9": "Cancer"})
    return deaths.assign(cause=labels.fillna("The rest")).pivot_table(
        "deaths", ["district", "year", "sex", "age"], "cause", "sum", 0
    )


def long(wide):
    return wide.stack().rename("deaths").reset_index()


def by_cause(results):
    return results.causes.groupby("cause").deaths.sum().to_dict()


def test_causes_change_no_other_figure_and_add_up(example, run, city):
    plain = run(city.table("deaths"))
    assert plain.causes is None
    for name in ("e0_smoothed", "b", "dsr"):
        np.testing.assert_allclose(example.districts[name], plain.districts[name])
    sums = example.causes.groupby("district")[["deaths", "gap", "gap_age_45_64"]].sum()
    np.testing.assert_allclose(sums, example.districts[["deaths", "ale_loss_smoothed", "gap_age_45_64"]], atol=1e-7)


def test_the_planted_cause_is_found_and_none_where_none_differs(example, city):
    assert [each.cause for each in example._outcome.causes.standing_out] == ["respiratory"]
    assert cause_trials.named(city, 0, 8)["any"] <= 1 / 8


def test_records_in_any_spelling_give_the_same(example, run, city):
    counts = city.deaths_by_cause()
    records = counts.loc[counts.index.repeat(counts.deaths)].drop(columns="deaths").rename(columns={"cause": "v7"})
    records["v7"] = records.v7.mask(np.arange(len(records)) % 2 == 0, records.v7.str.lower().str.replace(".", ""))
    pd.testing.assert_frame_equal(run(records).causes, example.causes)


def test_avoidable_deaths_by_hand(example, city):
    deaths, people = city.deaths_by_cause(), city.population.sum(axis=(0, 1, 2))[:16]
    shares = deaths.cause.map({"I21.9": 0.5, "I64": 0.5, "C34.9": 1, "J44.9": 1, "K70.3": 1, "V89.2": 1}).fillna(0)
    counts = (deaths.deaths * shares).groupby(deaths.age.str.extract(r"(\d+)")[0].astype(int)).sum().loc[:70]
    weights = [1, 4, 5.5, 5.5, 5.5, 6, 6, 6.5, 7, 7, 7, 7, 6.5, 6, 5.5, 5]
    assert example.area["dsr_preventable"] == pytest.approx(1e5 * np.average(counts / people, weights=weights))


def test_a_total_and_nested_causes_count_once(run, named):
    wide = named.assign(Circulatory=named["Heart attack"] + named.Stroke, **{"All causes": named.sum(axis=1)})
    assert by_cause(run(long(wide))) == wide[["Cancer", "Circulatory", "The rest"]].sum().to_dict()


def test_chosen_causes_beside_a_total_leave_others(run, named):
    wide = pd.DataFrame(
        {
            "All causes": named.sum(axis=1),
            "Circulatory (I00-I99)": named["Heart attack"] + named.Stroke,
            "Stroke (I60-I69)": named.Stroke,
        }
    )
    expected = {"Circulatory (I00-I99)": wide.iloc[:, 1].sum(), "other": named[["Cancer", "The rest"]].sum().sum()}
    assert by_cause(run(long(wide))) == expected


def test_overlapping_causes_are_named_and_the_advice_works(run, named):
    wide = pd.DataFrame(
        {"All causes": named.sum(axis=1), "Natural": named.sum(axis=1) - named.Stroke, "Cancer": named.Cancer}
    )
    results = run(long(wide))
    assert results.causes is None
    assert any("overlap" in text and "cause_groups" in text for text in results.warnings)
    assert by_cause(run({"file": long(wide), "cause_groups": {"Tumours": "Cancer"}}))["Tumours"] == named.Cancer.sum()


def test_own_groups_standard_and_a_scenario(run, city):
    deaths, standard = city.deaths_by_cause(), pd.DataFrame({"age": ["0-14", "15-64", "65+"], "weight": [1, 0, 0]})
    results = run(
        {"file": deaths, "cause_groups": {"Lung": "C33-C34"}},
        standard=standard,
        scenarios=[{"name": "clean", "cause": "lung", "change": -0.5}],
    )
    lung = deaths.deaths[deaths.cause == "C34.9"].sum()
    assert by_cause(results)["Lung"] == lung
    assert results.area["dsr"] == pytest.approx(1e5 * city.deaths[..., :4].sum() / city.population[..., :4].sum())
    assert results.area["scenario_clean_deaths"] == pytest.approx(-lung / 2 / 5, rel=0.03)
    assert results.area["scenario_clean_loss"] == pytest.approx(results.area["scenario_clean_first_order"], rel=0.05)
    with pytest.raises(qol.InputError, match=r'"gout".*Choose among'):
        run(deaths, scenarios=[{"name": "x", "cause": "gout", "change": -0.5}])


def test_uneven_ill_defined_causes_are_flagged(run, city):
    deaths = city.deaths_by_cause()
    results = run(deaths.assign(cause=deaths.cause.mask((deaths.district == "01") & (deaths.cause == "I21.9"), "R54")))
    assert results.districts.district[results.districts["flags"].str.contains("many_ill_defined")].tolist() == ["01"]


def test_no_small_count_of_a_cause_can_be_had_by_subtraction(run, city):
    results = run(city.deaths_by_cause(), min_count=5)
    shown = results.causes.pivot(index="district", columns="cause", values="deaths")
    assert shown.min().min() >= 5
    assert 1 not in {*shown.isna().sum(), *shown.isna().sum(axis=1)}
    assert results.causes.smr[results.causes.deaths.isna()].isna().all()


def test_argentina(reference_data):
    study = cause_trials.argentina(reference_data, years="2018-2021", groups="region")
    results = qol.estimate(study)
    assert results.causes.deaths.sum() == pytest.approx(study.account.used)
    assert results.groups.deaths.sum() == results.districts.deaths.sum()
    parts = results._annual.change.parts.query("ages == 'all'").set_index("cause").gap
    assert parts["all"] < -1
    assert parts["COVID-19"] / parts["all"] > 0.7
    found = cause_trials.cut_down(study, 25_000, 3)
    assert found["ratio"] < 0.75
    assert 0.88 < found["cover"] < 0.99


def test_small_counts_withheld_by_cause_need_a_total(run, named):
    deaths = long(named)
    marked = deaths.assign(deaths=deaths.deaths.astype(str).where(~deaths.deaths.between(1, 4), "<5"))
    for table in (marked, deaths[deaths.deaths > 4]):
        with pytest.raises(qol.InputError, match='by "cause" with no total, and withholds counts under 5'):
            run(table)
    assert any("Do not publish" in text for text in run({"file": marked, "fill": 1}).warnings)
    totals = long(named.sum(axis=1).to_frame("All causes").rename_axis(columns="cause"))
    assert run(pd.concat([marked, totals])).area["deaths"] == deaths.deaths.sum()


def test_causes_whose_small_rows_are_left_out_are_not_analysed(run, named):
    deaths, totals = long(named), long(named.sum(axis=1).to_frame("All causes").rename_axis(columns="cause"))
    table = pd.concat([deaths[deaths.deaths > 4], totals])
    results = run(table)
    assert (results.causes, results.area["deaths"]) == (None, deaths.deaths.sum())
    assert any("no rows for causes with under 5" in text for text in results.warnings)
    assert run({"file": table, "suppressed_below": 0}).causes is not None
