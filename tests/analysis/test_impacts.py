"""Measures, against AirQ+, healthiar and quadrature."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qol
from benchmarks import finding_designs, impact_trials
from qol.mortality.risks import RISKS, Exposure, avoided_share
from tests import town

NO2 = pd.DataFrame({"district": town.KEYS, "NO2": [8.0, 15, 20, 30, 40, 25], "NDVI": [0.2, 0.5, 0.3, 0.1, 0.4, 0.2]})


@pytest.fixture(scope="module")
def study():
    return town.load(factors=NO2, groups="NO2")


def impacts(study, *measures, **settings):
    return qol.estimate(study, impacts=list(measures), **settings)


def one_area(counts, exposure):
    """A country as one district, from a table of `age`, `population` and `deaths`."""
    counts = counts.assign(district="all", age=counts.age.astype(str).where(counts.age < counts.age.max(), "99+"))
    return qol.load(
        districts=gpd.GeoDataFrame({"district": ["all"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326),
        population=counts[["district", "age", "population"]],
        deaths=counts[["district", "age", "deaths"]],
        factors=pd.DataFrame({"district": ["all"], "dust": [exposure]}),
    )


def test_airqs_cases_and_the_swiss_gains(reference_data):
    folder = reference_data / "health-impact"
    swiss, copd = pd.read_csv(folder / "switzerland-2019.csv"), pd.read_csv(folder / "airq-copd.csv")
    measure = {"factor": "dust", "target": 5, "per": 10}
    for sex, gain in (("male", 0.371), ("female", 0.333)):
        study = one_area(swiss[swiss.sex == sex], 8.85)
        found = impacts(study, measure | {"risk_ratio": [1.118, 1.06, 1.179], "ages": "20+"}).impacts
        assert found.e0_gain[0] == pytest.approx(gain, abs=0.02)
    found = impacts(study, measure | {"risk_ratio": copd.rr_per_10.tolist()}).impacts.iloc[0]
    cases = found[["counted", "counted_low", "counted_high"]] * copd.baseline_cases[0] / study.deaths.sum()
    np.testing.assert_allclose(cases.astype(float), copd.airq_cases, atol=0.5)


def test_healthiars_values_for_brussels(reference_data):
    expected = pd.read_csv(reference_data / "health-impact" / "brussels-no2.csv", index_col="SECTOR")
    study = qol.load(reference_data / "brussels" / "qol.toml", groups=[], factors=expected.NO2.reset_index())
    own = {"name": "own", "factor": "NO2", "target": 0, "risk_ratio": [1.045, 1.026, 1.065], "per": 10}
    results = impacts(study, own, {"factor": "NO2", "risk": "NO2"})
    found = results.impacts.query("impact == 'own'").set_index("district")
    has_all = results.districts.set_index("district").deaths.reindex(expected.index) == expected.deaths
    assert has_all.sum() >= len(expected) - 2
    np.testing.assert_allclose(found.counted[has_all.index[has_all]], expected.attributable[has_all], atol=1e-5)
    city = results.group_impacts.set_index("impact")
    assert city.deaths_a_year["own"] == pytest.approx(699.85, rel=0.005)
    assert (city.deaths_a_year["NO2"], city.e0_gain["NO2"]) == pytest.approx((148.5, 0.190), rel=0.05)


def test_shares_of_people_at_several_exposures(reference_data):
    noise = pd.read_csv(reference_data / "health-impact" / "norway-road-noise.csv")
    exposure = Exposure(
        np.zeros(len(noise), dtype=int), noise.exposure_mean.to_numpy(), noise.population_exposed_total.to_numpy()
    )
    assert avoided_share(exposure, exposure.value - 53, np.log(1.08) / 10, 1) == pytest.approx(0.0134867, abs=1e-7)


def test_the_built_in_ratios_are_the_published_ones(reference_data):
    published = pd.read_csv(reference_data / "health-impact" / "risk-ratios.csv")
    for risk in RISKS.values():
        row = published[published.study.str.startswith(risk.source.split()[0])].iloc[0]
        assert (risk.ratio[0], risk.per) == (row.rr, row.per)
        assert np.isnan(row.low) or risk.ratio[1:] == (row.low, row.high)


def test_the_limits_carry_both_uncertainties():
    for ratio in ((1.08, 1.06, 1.09), (1.08, 1.079, 1.081)):
        found = impact_trials.coverage(finding_designs.bell_curve(2000), ratio, 8)
        assert found["deaths_a_year, districts"] == pytest.approx(0.95, abs=0.04)


def test_targets_amounts_shares_and_districts(study):
    def shares(**more):
        found = impacts(study, {"factor": "NO2", "risk": "NO2", "ages": "0+"} | more).impacts
        return (found.counted * 3 / study.deaths.sum(axis=(1, 2, 3))).to_numpy()

    values = NO2.NO2.to_numpy()
    np.testing.assert_allclose(shares(), 1 - 1.02 ** -(np.maximum(values - 10, 0) / 10))
    np.testing.assert_allclose(shares(change=-10), 1 - 1.02 ** -(np.minimum(values, 10) / 10))
    np.testing.assert_allclose(shares(change="-20%", districts=["04"]), (values == 30) * (1 - 1.02**-0.6))
    greener = shares(factor="NDVI", risk="green space", target=0.4)
    np.testing.assert_allclose(greener, 1 - 0.96 ** (np.maximum(0.4 - NO2.NDVI, 0) / 0.1))


def test_measures_together_are_not_added(study):
    air, green = {"factor": "NO2", "risk": "NO2"}, {"factor": "NDVI", "risk": "green", "target": 0.6}
    city = impacts(study, air, green).group_impacts.query("grouping == ''").deaths_a_year.tolist()
    assert max(city[:2]) < city[2] < 0.99 * sum(city[:2])
    twice = impacts(study, air, air | {"name": "half way", "target": 20}).group_impacts.query("grouping == ''")
    assert twice.deaths_a_year.iloc[2] == pytest.approx(twice.deaths_a_year.iloc[0])


def test_groups_add_up_to_the_city(study):
    found = impacts(study, {"factor": "NO2", "risk": "NO2"}).group_impacts
    assert found.deaths_a_year[1:].sum() == pytest.approx(found.deaths_a_year[0])
    assert found.years_saved[0] / found.deaths_a_year[0] == pytest.approx(12, abs=3)


@pytest.mark.parametrize(
    ("measure", "fault"),
    [
        ({"factor": "NO2", "risk": "green", "target": 40}, "is in another unit"),
        ({"factor": "NO2", "risk_ratio": [1.08, 1.06, 1.09], "per": 0.1, "target": 5}, "cannot be right"),
        ({"factor": "NOx", "risk": "NO2"}, "no factor of this study"),
        ({"factor": "NO2", "risk": "ozone"}, "built-in risks are"),
        ({"factor": "NDVI", "risk": "green"}, "either a target or a change"),
        ({"factor": "NO2", "risk_ratio": [1.06, 1.08, 1.09], "per": 10, "target": 5}, r"\[central, low, high\]"),
    ],
)
def test_faults_are_named(study, measure, fault):
    with pytest.raises(qol.InputError, match=fault):
        impacts(study, measure)


@pytest.mark.parametrize(
    ("measures", "warning"),
    [
        ([{"factor": "NO2", "risk": "NO2", "target": 0}], "roughly covered"),
        ([{"factor": "NO2", "risk": "NO2", "change": -0.2}], '"-20%"'),
        ([{"factor": "NO2", "risk": "NO2", "change": 5}], "would raise mortality"),
    ],
)
def test_doubtful_measures_are_warned_of(study, measures, warning):
    assert warning in " ".join(impacts(study, *measures).warnings)


def test_overlapping_pollutants_get_a_caution():
    study = town.load(factors=NO2.assign(PM=[9.0, 7, 12, 8, 9, 6]))
    found = impacts(study, {"factor": "NO2", "risk": "NO2"}, {"factor": "PM", "risk": "pm2.5"})
    assert "probably too high" in " ".join(found.warnings)


def test_deaths_avoided_give_no_withheld_count_back():
    deaths, people = town.table("deaths"), town.table("population")
    second = deaths.district == "02"
    deaths.loc[second, "deaths"] = np.isin(np.arange(second.sum()), [17, 37, 56]) * 1
    people.loc[second, "population"] //= 100
    study, measure = (
        town.load(deaths=deaths, population=people, factors=NO2, min_count=5),
        {"factor": "NO2", "risk": "NO2"},
    )
    results = impacts(study, measure, measure | {"name": "there", "districts": ["02"]})
    hidden = results.impacts[results.impacts.district.isin(results.districts.district[results.districts.deaths.isna()])]
    assert hidden[["deaths_a_year", "deaths_a_year_high", "years_saved"]].isna().all(axis=None)
    assert results.impacts.counted.isna().all()
    assert np.isnan(results.group_impacts.set_index("impact").deaths_a_year["there"])


def test_a_large_sum_over_a_withheld_district_is_rounded_and_not_withheld():
    deaths, people = town.table("deaths"), town.table("population")
    second = deaths.district == "02"
    deaths.loc[second, "deaths"] = np.isin(np.arange(second.sum()), [17, 37, 56]) * 1
    people.loc[second, "population"] //= 100
    study = town.load(deaths=deaths, population=people, factors=NO2)
    exact, guarded = (
        impacts(study, {"factor": "NO2", "risk": "NO2"}, min_count=least).group_impacts.deaths_a_year[0]
        for least in (0, 5)
    )
    assert guarded == pytest.approx(round(exact, 1)) != exact


def test_districts_with_no_exposure_gain_nothing_and_a_mark_of_that_is_refused():
    measure, has_value = {"factor": "NO2", "risk": "NO2"}, np.arange(6) > 2
    results = impacts(town.load(factors=NO2.assign(NO2=NO2.NO2.where(has_value))), measure)
    mean = np.average(results.impacts.e0_gain.fillna(0), weights=results.districts.person_years)
    assert results.group_impacts.e0_gain[0] == pytest.approx(mean)
    assert "counts no gain" in " ".join(results.warnings)
    with pytest.raises(qol.InputError, match='-999 in "Орёл"'):
        impacts(town.load(factors=NO2.replace(8, -999)), measure)
