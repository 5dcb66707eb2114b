from math import inf

import numpy as np
import pytest

import qol
from qol.loader.values.age_labels import ALL_AGES, UNKNOWN_AGE, parse_age
from qol.loader.values.ages import parse_ages
from qol.loader.values.dates import parse_date, parse_years
from tests import town

SPELLINGS = {
    (0, 1): [
        "0",
        "<1",
        "Under 1",
        "0 years",
        "до 1 года",
        "до года",
        "Y_LT1",
        "Less than 1 year",
        "under 1 year old",
        "0.0",
    ],
    (1, 5): [
        "1–4",
        "от 1 до 4 лет",
        " 1 \u00ad 4",
        "1 to 4 years",
        "Y1-4",
        "01-04",
        "04-Jan",
        "1-Apr",
        "2021-01-04",
        "1_4",
    ],
    (5, 10): ["09-May", "5-Sep", "05.сен", "2020-05-09 00:00:00", "5 to under 10", "9/5/2020", "43960", "5-9 лет"],
    (10, 15): ["Oct-14", "окт.14", "2014-10-01", "14-Oct", "2023-10-14", "Aged 10 - 14"],
    (0, 5): ["Y_LT5", "Under 5", "0-4", "≤4", "00-04"],
    (85, inf): [
        "85+",
        "85 и старше",
        "85 лет и старше",
        "85 and over",
        "85 years and older",
        "≥85",
        "85plus",
        ">84",
        "85 y más",
    ],
    (90, inf): ["Y_GE90", "90 or more", "90-120"],
    (95, inf): [">=95"],
    (99, inf): ["99-"],
    ALL_AGES: ["All ages", "TOTAL", "Всего", "Все возрасты"],
    UNKNOWN_AGE: ["Unknown", "UNK", "Not stated", "возраст не указан", "неизвестно", "999"],
    None: ["old", "9-5", "-3", "250", "5-9-x", "abc 5"],
}


@pytest.mark.parametrize(("text", "band"), [(text, band) for band, texts in SPELLINGS.items() for text in texts])
def test_age_spellings(text, band):
    assert parse_age(text) == band


def test_ages_are_read_as_a_set():
    assert parse_ages(["0", "1", "5", "10"]) == [(0, 1), (1, 5), (5, 10), (10, inf)]
    assert parse_ages(["0-5", "5-10", "10-15", "15+"]) == [(0, 5), (5, 10), (10, 15), (15, inf)]


@pytest.mark.parametrize(
    "text",
    [
        "2019-03-25",
        "25.03.2019",
        "25/3/2019",
        "20190325",
        "25 Mar 2019",
        "March 25th, 2019",
        "25MAR2019",
        "25 марта 2019 г.",
        "43549",
        "2019-03-25T10:11:12Z",
    ],
)
def test_date_spellings(text):
    assert parse_date(text)[:3] == (2019, 3, 25)


def test_year_spellings():
    assert {parse_years(text) for text in ("2019", "2019 г.", "2019*", "2019-12-31", "2,019", "2019M03")} == {
        (2019, 2019)
    }
    assert parse_years("2015–2019") == parse_years("2015-19") == (2015, 2019)


def test_coded_ages_sexes_and_districts(tmp_path):
    (tmp_path / "ages.csv").write_text("code,age\n" + "".join(f"{n},{age}\n" for n, age in enumerate(town.AGES, 1)))
    places = {f"9{key}": name for key, name in zip(town.KEYS, town.NAMES, strict=True)}
    tables = {
        name: town.table(name).assign(
            age=lambda t: t.age.map(town.AGES.index) + 1,
            sex=lambda t: 2 - (t.sex == "male"),
            district=lambda t: "9" + t.district,
        )
        for name in ("deaths", "population")
    }
    study = town.load(
        **tables, lookup={"age": tmp_path / "ages.csv", "sex": {1: "male", 2: "female"}, "district": places}
    )
    town.assert_is_town(study)
    assert study.sexes == ("male", "female")


def test_unexplained_sex_codes_are_summed_but_never_guessed():
    deaths = town.with_totals(town.table("deaths"), "deaths", sex="0").replace({"male": "1", "female": "2"})
    study = town.load(deaths=deaths)
    town.assert_is_town(study)
    assert study.sexes == ("all",)
    with pytest.raises(qol.InputError, match=r"lookup\.sex"):
        town.load(deaths=deaths, sex="male")


def test_m_is_for_women_beside_h():
    study = town.load(deaths=town.table("deaths").replace({"male": "H", "female": "M"}), sex="female")
    np.testing.assert_array_equal(study.deaths[:, :, 0], town.arrays()[0][:, :, 1])
