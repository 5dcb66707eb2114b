"""Tables that give only some of a total's parts, or of a year's."""

import numpy as np
import pandas as pd
import pytest

import qol
from tests import town

DEATHS, PEOPLE = town.arrays()


def doubted(study):
    return {notice.kind for notice in study.warnings if notice.is_doubt}


@pytest.mark.parametrize("limit", [5, 10])
def test_a_total_beside_withheld_rows_does_no_harm(limit):
    table = town.with_totals(town.table("deaths"), "deaths", age="Total").query("deaths >= @limit")
    study = town.load(deaths=table)
    np.testing.assert_allclose(study.deaths.sum(axis=3), DEATHS.sum(axis=3))
    assert study.people.used == PEOPLE.sum()
    true, found = (qol.estimate(each).districts.e0_smoothed for each in (town.load(), study))
    assert np.abs(found - true).max() < 1.5


def test_a_district_that_has_only_its_larger_totals_is_not_judged_by_them():
    table = town.with_totals(town.table("deaths"), "deaths", age="Total").query("deaths >= 10")
    study = town.load(deaths=table.query("not (district == '01' and year == 2018 and age == 'Total')"))
    assert set(study.withheld.index[0]) == {0}


def test_a_total_of_some_ages_is_a_subtotal():
    table = town.table("population")
    adults = table[table.age.isin(town.AGES[5:])].groupby(town.AXES[:3]).population.sum().reset_index()
    town.assert_is_town(town.load(population=pd.concat([table, adults.assign(age="Adults, total")])))


def test_totals_that_were_never_filled_in_only_warn():
    table = town.with_totals(town.table("deaths"), "deaths", age="Total")
    study = town.load(deaths=table.assign(deaths=table.deaths * (table.age != "Total")))
    town.assert_is_town(study)
    assert "totals_differ" in town.kinds(study)


def test_a_total_over_the_years_is_held_against_them():
    table = town.with_totals(town.table("deaths"), "deaths", year="Total")
    study = town.load(deaths=table.assign(deaths=table.deaths // np.where(table.year == 2019, 2, 1)))
    assert study.proofs[1].rows.set_aside > 0


def test_a_short_footer_is_a_note(tmp_path):
    (tmp_path / "deaths.csv").write_text(town.table("deaths").to_csv(index=False) + "Last updated,2020-05-01\n")
    town.assert_is_town(town.load(deaths=tmp_path / "deaths.csv"))


@pytest.mark.parametrize("labels", [("Deaths", "Deaths in hospital"), ("A00-R99", "V01-Y98", "S00-T98")])
def test_a_label_that_repeats_some_of_another_counts_once(labels):
    table = town.table("deaths")
    some = table.deaths // 3
    counts = [table.deaths, some] if len(labels) == 2 else [table.deaths - some, some, some]
    parts = [table.assign(kind=label, deaths=n) for label, n in zip(labels, counts, strict=True)]
    town.assert_is_town(town.load(deaths=pd.concat(parts)))


def test_five_equal_parts_are_no_repeats():
    table = town.table("population")
    fifths = [table.assign(income=f"Q{n + 1}", population=(table.population + n) // 5) for n in range(5)]
    town.assert_is_town(town.load(population=pd.concat(fifths)))


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("quarter", [f"Q{n}" for n in range(1, 5)]),
        ("Tid", [f"M{n:02}" for n in range(1, 13)]),
        ("week", [str(n) for n in range(1, 53)]),
    ],
)
def test_a_year_without_its_last_quarter_is_doubted(header, labels):
    rows = town.records()[town.AXES]
    part = np.arange(len(rows)) % len(labels)
    rows = rows.assign(**{header: np.array(labels)[part]})
    assert not doubted(town.load(deaths=rows))
    is_late = (rows.year == 2020) & (part >= 0.75 * len(labels)) & (np.arange(len(rows)) > 50)
    assert "partial_year" in doubted(town.load(deaths=rows[~is_late]))


@pytest.mark.parametrize(("months", "is_part"), [("January to September", True), ("Jan-Dec", False)])
def test_months_in_a_title_or_a_label_are_counted(tmp_path, months, is_part):
    table = town.table("deaths").query("year == 2020")
    (tmp_path / "d.csv").write_text(f'"Deaths, {months} 2020"\n\n' + table.drop(columns="year").to_csv(index=False))
    for deaths in (tmp_path / "d.csv", table.assign(year=f"2020 ({months})")):
        assert ("partial_year" in doubted(town.load(deaths=deaths))) == is_part


def test_a_run_for_one_sex_keeps_the_counts_of_both(tmp_path):
    for sex in (None, "male"):
        qol.estimate(town.load(sex=sex, out=tmp_path)).write()
    fewer = town.table("deaths").eval("deaths = deaths * 8 // 10")
    with pytest.raises(qol.QolError, match="changed_counts"):
        qol.estimate(town.load(deaths=fewer, out=tmp_path, strict=True)).write()
