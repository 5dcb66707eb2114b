"""Every column has a role or is unused; one that could be the count, the key or the date is a question."""

import numpy as np
import pandas as pd
import pytest

import qol
from tests import town


def with_causes():
    records = town.records()
    records["age"] = np.array(town.AGES)[np.searchsorted(town.EDGES, records.age, side="right") - 1]
    return records[town.AXES].assign(
        CAUSA=np.random.default_rng(0).choice([f"I{n}" for n in range(10, 40)], len(records))
    )


def test_a_sparse_tables_counts_are_used_whatever_their_header():
    town.assert_is_town(town.load(deaths=with_causes().value_counts().rename("CUENTA").reset_index()))


def test_a_persons_own_numbers_are_no_counts():
    records = with_causes()
    random = np.random.default_rng(1)
    study = town.load(deaths=records.assign(ESTCIV=random.choice(4, len(records), p=[0.1, 0.5, 0.3, 0.1])))
    town.assert_is_town(study)
    assert study.proofs[1].columns["ESTCIV"] == "unused"
    with pytest.raises(qol.InputError, match=r'one person, or "DAYS" holds counts'):
        town.load(deaths=records.assign(DAYS=random.geometric(0.3, len(records))))


def test_a_count_that_varies_only_with_age_is_still_the_count():
    people = town.table("population").assign(population=lambda table: 900 + table.age.map(town.AGES.index))
    assert town.load(population=people).person_years.sum() == people.population.sum()


def test_the_date_of_death_among_other_dates():
    records = town.records()[["district", "age", "died", "born"]]
    later = records.died + pd.Timedelta(days=40)
    plain = records.assign(died=records.died.dt.strftime("%d%m%Y"), born=records.born.dt.strftime("%d%m%Y"))
    town.assert_is_town(
        town.load(deaths=plain.set_axis(["district", "age", "DTOBITO", "DTNASC"], axis=1).assign(VERSAO="3.2.00"))
    )
    town.assert_is_town(town.load(deaths=records.assign(**{"Date death registered": later})))
    with pytest.raises(qol.InputError, match=r'date of death: "DT1", "DT2"'):
        town.load(deaths=records[["district", "age"]].assign(DT1=records.died, DT2=later))


@pytest.mark.parametrize("slip", ["20199", "219", "2O19"])
def test_a_slip_in_a_year_is_refused(slip):
    for deaths in (town.table("deaths"), town.records()[town.AXES]):
        deaths = deaths.astype(str)
        deaths.loc[30, "year"] = slip
        with pytest.raises(qol.InputError, match=f'row 32, column "year": "{slip}" is not a year'):
            town.load(deaths=deaths)


def test_a_stray_year_is_named_and_makes_no_year_of_the_study():
    deaths = town.records()[town.AXES]
    deaths.loc[30, "year"] = 2091
    study = town.load(deaths=deaths, population={"file": town.table("population"), "stand_in": True})
    assert study.years == tuple(town.YEARS)
    assert "row 32" in town.said(study, "stray_year")


def test_codes_of_age_do_not_pass_for_ages():
    codes = {f"{n:02}": age for n, age in enumerate(town.AGES, 1)}
    deaths = town.table("deaths").replace({"age": {age: code for code, age in codes.items()}})
    with pytest.raises(qol.InputError, match="look like codes of age bands"):
        town.load(deaths=deaths)
    with pytest.raises(qol.InputError, match='"07" is a code that the lookup lacks'):
        town.load(
            deaths={"file": deaths, "lookup": {"age": {k: v for k, v in codes.items() if k != "07"} | {"30": "5-9"}}}
        )
    people = town.records("population")[town.AXES]
    with pytest.raises(qol.InputError, match=r"deaths\.lookup\.age"):
        town.load(deaths=deaths, population=people, lookup={"age": codes})
    town.assert_is_town(town.load(deaths={"file": deaths, "lookup": {"age": codes}}, population=people))


@pytest.mark.parametrize("where", ["sheet", "title", "file", "header"])
def test_what_a_caption_says_of_sex_is_used(tmp_path, where):
    men, path = town.table("population").query("sex == 'male'").drop(columns="sex"), tmp_path / "p.xlsx"
    path = tmp_path / "population_males.xlsx" if where == "file" else path
    with pd.ExcelWriter(path) as book:
        men.rename(columns={"population": "Males" if where == "header" else "population"}).to_excel(
            book, sheet_name="Males" if where == "sheet" else "Data", startrow=2, index=False
        )
        next(iter(book.sheets.values())).write(0, 0, "Males, by age" if where == "title" else "Isle of Man")
    study = town.load(population=path)
    assert (study.sexes, study.deaths.sum()) == (("male",), town.arrays()[0][:, :, 0].sum())
    both = town.table("deaths").groupby(["district", "year", "age"], as_index=False).deaths.sum()
    with pytest.raises(qol.InputError, match="males only"):
        town.load(population=path, deaths=both)
    assert "setting_contradicted" in town.kinds(town.load(population={"file": path, "sex_covered": "all"}))


def test_the_year_in_a_name_must_agree_with_the_other_table(tmp_path):
    def named(name, role):
        return town.saved(tmp_path / name, town.lines(town.table(role).query("year == 2019").drop(columns="year")))

    assert town.load(deaths=named("deaths_2019_2024-03-07.csv", "deaths")).years == (2019,)
    with pytest.raises(qol.InputError, match=r"share no year.*deaths\.period"):
        town.load(deaths=named("deaths_2011.csv", "deaths"), population=named("people_2019.csv", "population"))
    assert town.load(population=named("people_2019.csv", "population")).years == tuple(town.YEARS)


def test_a_russian_register_with_its_year_in_its_name(tmp_path):
    people = town.records("population").query("year == 2019")
    born = pd.Timestamp("2019-07-01") - pd.to_timedelta(people.age * 365.25 + 100, unit="D")
    register = pd.DataFrame(
        {"Дата рождения": born.dt.strftime("%d.%m.%Y"), "Долгота": people.lon, "Широта": people.lat}
    )
    register.to_csv(tmp_path / "жители_2019.csv", sep=";", decimal=",", encoding="cp1251", index=False)
    study = town.load(population=tmp_path / "жители_2019.csv", deaths=town.table("deaths").query("year == 2019"))
    np.testing.assert_array_equal(study.person_years[:, 0, 0], town.arrays()[1][:, 1].sum(axis=1))


def test_records_cover_all_ages_whoever_is_oldest():
    tables = {name: town.records(name)[town.AXES].query("age < 93") for name in ("deaths", "population")}
    assert town.load(**tables).edges[[0, -1]].tolist() == [0, np.inf]
    under_75 = {name: table.query("age < 75") for name, table in tables.items()}
    assert "ages_incomplete" in town.kinds(town.load(**under_75))
