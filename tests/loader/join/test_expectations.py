"""After the join, each cell is held against what its people make likely."""

import numpy as np
import pandas as pd
import pytest

import qol
from tests import town

DEATHS, PEOPLE = town.arrays()


def without(name, rows):
    return town.table(name).query(f"not ({rows})")


def test_one_lost_row_of_population_is_named_and_its_deaths_left_out():
    study = town.load(
        population=without("population", "district == '05' and year == 2019 and sex == 'male' and age == '80-84'")
    )
    assert '"05", 2019, male, age 80–84' in town.said(study, "rows_missing")
    assert study.account.left_out == {"no_population": DEATHS[4, 1, 0, -2]}
    assert study.flags["rows_missing"].tolist() == [False] * 4 + [True, False]


@pytest.mark.parametrize("name", ["population", "deaths"])
@pytest.mark.parametrize("other_by_sex", [True, False])
def test_a_district_that_lacks_a_sex_has_no_figures(name, other_by_sex):
    other = "deaths" if name == "population" else "population"
    table = (
        town.table(other)
        if other_by_sex
        else town.table(other).groupby(["district", "year", "age"], as_index=False)[other].sum()
    )
    study = town.load(**{name: without(name, "district == '05' and sex == 'female'"), other: table})
    assert '"05", 2018, female' in town.said(study, "rows_missing")
    assert qol.estimate(study).districts.e0_smoothed.isna().tolist() == [False] * 4 + [True, False]


@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_district_without_its_oldest_deaths_is_not_ranked_best(is_sparse):
    deaths = without("deaths", "district == '06' and age in ('80-84', '85+')")
    study = town.load(deaths=deaths[deaths.deaths >= is_sparse])
    assert "Västra" in town.said(study, "cells_without_deaths")
    figures = qol.estimate(study).districts.e0_smoothed
    assert np.ptp(figures) < 3


def test_a_figure_that_cannot_be_true_is_blank_and_out_of_ranks():
    deaths, people = town.table("deaths"), town.table("population")
    deaths["deaths"] *= 30 * ~((deaths.district == "06") & deaths.age.isin(town.AGES[-5:]))
    results = qol.estimate(town.load(deaths=deaths, population=people.assign(population=people.population * 30)))
    last = results.districts.iloc[-1]
    assert last[["e0_smoothed", "rank", "b_smoothed"]].isna().all()
    assert "smoothed_implausible" in last["flags"]
    assert results.districts["rank"].max() == 5
    assert results.area["e0"] < 85


def test_deaths_with_no_people_and_counts_far_from_expectation_are_named():
    people, deaths = town.table("population"), town.table("deaths")
    cell = people.eval("district == '06' and year == 2020 and sex == 'female' and age == '85+'")
    name = '"Västra", 2020, female, age 85+'
    assert name in town.said(
        town.load(population=people.assign(population=people.population * ~cell)), "deaths_without_people"
    )
    assert name in town.said(
        town.load(deaths=deaths.assign(deaths=deaths.deaths * np.where(cell, 10, 1))), "implausible_cell"
    )
    assert name in town.said(
        town.load(population=people.assign(population=people.population * np.where(cell, 100, 1))), "implausible_cell"
    )


def test_a_stray_point_is_named_and_left_off_the_grid():
    people, deaths = (town.records(name)[["lon", "lat", "year", "age"]] for name in ("population", "deaths"))
    people.loc[5, ["lon", "lat"]] = people.loc[5, ["lat", "lon"]].to_numpy()
    study = qol.load(population=people, deaths=deaths, grid=1000)
    assert "row 7," in town.said(study, "stray_point")
    assert np.ptp(pd.Series(study.districts.total_bounds[::2])) < 0.2


def test_a_few_deaths_among_even_fewer_people():
    deaths, people = town.table("deaths"), town.table("population")
    deaths.loc[0, "deaths"], people.loc[0, "population"] = 5, 1
    assert "5 among 1 people" in town.said(town.load(deaths=deaths, population=people), "implausible_cell")
