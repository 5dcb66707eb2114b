"""A study's country is found offline, and a study far from that country's mortality is doubted."""

from pathlib import Path

import numpy as np
import pytest
import shapely

import qol
from benchmarks import doubt_trials
from qol import countries
from qol.countries import Country, country_of
from qol.doubts.against_country import doubts_by_country
from qol.mortality.life_table import LifeTable
from tests import town

CITIES = {
    "CH": [(6.14, 46.20), (7.59, 47.55)],  # Geneva, Basel
    "FR": [(7.74, 48.58), (3.06, 50.63), (8.74, 41.92)],  # Strasbourg, Lille, Ajaccio
    "DK": [(12.57, 55.68)],
    "SE": [(13.00, 55.60)],
    "SG": [(103.82, 1.33)],
    "HK": [(114.17, 22.30)],
    "US": [(-106.42, 31.82), (-157.86, 21.31), (-83.10, 42.37)],  # El Paso, Honolulu, Detroit
    "MX": [(-106.44, 31.68)],
    "RU": [(37.62, 54.19), (20.51, 54.71), (177.5, 64.73)],  # Tula, Kaliningrad, Anadyr
    "ES": [(2.17, 41.39), (-15.43, 28.12)],
    "NA": [(17.08, -22.56)],
    "RE": [(55.45, -20.89)],
    "SK": [(17.12, 48.15)],
    "FJ": [(178.44, -18.14)],
}


def squares(*places):
    return np.array([shapely.Point(place).buffer(0.01, cap_style="square") for place in places])


@pytest.mark.parametrize("code", CITIES)
def test_cities_on_borders_coasts_and_islands_find_their_country(code):
    assert [country_of(squares(place), np.ones(1)) for place in CITIES[code]] == [Country(code)] * len(CITIES[code])


def test_the_people_decide_and_the_sea_is_no_country():
    both = squares((2.17, 41.39), (3.06, 50.63))
    found = [country_of(both, np.array(people)) for people in ([9, 1], [0, 1], [1, 1])]
    assert found == [Country("ES"), Country("FR"), None]
    assert country_of(squares((-31, 47)), np.ones(1)) is None


def test_the_data_are_small():
    assert sum(path.stat().st_size for path in Path(countries.__file__).parent.glob("*.gz")) < 1_000_000


@pytest.mark.parametrize(("code", "sex"), [("IT", "male"), ("RU", "female"), ("NA", "all")])
def test_each_years_rates_give_that_years_life_expectancy(code, sex):
    years, edges = [1980, 2019, 2020, 2021, 2035], np.array([*range(101), np.inf])
    table = LifeTable(Country(code).death_rates(years, sex, edges), edges)
    np.testing.assert_allclose(table.expectancy[:, 0], Country(code).life_expectancy(years, sex), atol=0.15)


def doubted(study):
    return {notice.kind for notice in study.warnings if notice.is_doubt}


def changed(name, factor, rows="year > 0"):
    table = town.table(name)
    return {name: table.assign(**{name: (table[name] * np.where(table.eval(rows), factor, 1)).round()})}


@pytest.mark.parametrize(
    ("kind", "change", "named"),
    [
        ("country_level", ("population", 2), "counts people twice"),
        ("country_level", ("population", 0.5), "only one sex"),
        ("country_year", ("deaths", 0.5, "year == 2020"), "2020 has"),
        ("country_year", ("deaths", 2, "year == 2018"), "2018 has"),
        ("country_sex", ("deaths", 0.3, "sex == 'male'"), "males have"),
        ("country_age", ("deaths", 0.05, "age == '0'"), "at age 0 there"),
        ("country_age", ("population", 3, "age in ('80-84', '85+')"), "age 80+ there"),
    ],
)
def test_a_doubt_names_the_part_and_its_likely_causes(kind, change, named):
    study = town.load(country="HU", **changed(*change))
    assert kind in doubted(study)
    assert named in town.said(study, kind)
    assert "Hungary" in town.said(study, kind)


def test_the_setting_chooses_the_country_or_none():
    assert (town.load().country, town.load(country="uk").country) == (Country("UA"), Country("GB"))
    assert not doubted(town.load(country="HU"))
    assert not doubted(town.load(country="none", **changed("population", 2)))
    with pytest.raises(qol.InputError, match=r'country = "Spain" is not.*"ES"'):
        town.load(country="Spain")


def test_withheld_counts_raise_no_doubt_and_hide_none():
    deaths = town.table("deaths").query("deaths >= 10")
    assert not doubted(town.load(country="HU", deaths=deaths))
    assert "country_level" in doubted(town.load(country="HU", deaths=deaths, **changed("population", 3)))


@pytest.mark.parametrize("name", doubt_trials.WHOLE_SETS)
def test_real_sets_are_doubted_only_with_a_fault(reference_data, name):
    study = doubt_trials.whole_set(reference_data, name)
    assert not doubted(study)
    assert all(doubts_by_country(fault(study)) for fault in doubt_trials.FAULTS.values())
    if name in ("italy", "sweden", "us-states"):
        assert np.mean([bool(doubts_by_country(part)) for part in doubt_trials.one_by_one(study)]) < 0.01
