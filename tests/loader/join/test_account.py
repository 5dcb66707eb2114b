"""Years, ages, gaps, and the account in which no death is lost or doubled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qol
from tests import town

DEATHS, PEOPLE = town.arrays()


@given(
    seed=st.integers(0, 1000),
    totals=st.sets(st.sampled_from(["sex", "age", "district", "year"])),
    odd=st.lists(
        st.sampled_from([("district", "99"), ("age", "Unknown"), ("sex", "Unknown"), ("year", 2011)]), unique=True
    ),
    settings=st.fixed_dictionaries(
        {}, optional={"years": st.just("2019-2020"), "sex": st.just("male"), "ages": st.just("30-80")}
    ),
)
def test_no_death_is_lost_or_doubled(seed, totals, odd, settings):
    deaths = town.table("deaths")
    extras = [
        deaths.sample(4, random_state=seed).assign(deaths=[1, 2, 3, 1], **{column: value}) for column, value in odd
    ]
    deaths = pd.concat([deaths, *extras]).groupby(town.AXES).sum().reset_index()
    table = town.with_totals(deaths, "deaths", **dict.fromkeys(sorted(totals), "Total"))
    study = town.load(deaths=table[table.deaths > 0].sample(frac=1, random_state=seed), **settings)
    account = study.account
    assert account.read == pytest.approx(deaths.deaths.sum())
    assert account.used == pytest.approx(study.deaths[..., study.fitted].sum())
    assert account.used + sum(account.left_out.values()) == pytest.approx(account.read)
    if not settings:
        assert account.used == pytest.approx(deaths.deaths[(deaths.district != "99") & (deaths.year != 2011)].sum())


def test_unknown_ages_are_spread_in_proportion():
    unknown = pd.DataFrame([["06", 2019, "male", "Not stated", 10]], columns=[*town.AXES, "deaths"])
    study = town.load(deaths=pd.concat([town.table("deaths"), unknown]))
    np.testing.assert_allclose(study.deaths[5, 1, 0], DEATHS[5, 1, 0] * (1 + 10 / DEATHS[5, 1, 0].sum()))
    assert study.account.unknown_age == 10


def test_different_bands_are_merged_to_common_ones():
    coarse = town.table("deaths").replace({"age": {"0": "0-4", "1-4": "0-4", "80-84": "80+", "85+": "80+"}})
    study = town.load(deaths=coarse.groupby(town.AXES).sum().reset_index())
    assert study.edges.tolist() == [*range(0, 85, 5), np.inf]
    np.testing.assert_array_equal(study.person_years[..., -1], PEOPLE[..., -2:].sum(axis=-1))


def test_ages_that_a_whole_table_lacks_are_not_zeros():
    deaths = town.table("deaths")
    with pytest.raises(qol.InputError, match="no rows for the age 70–74"):
        town.load(deaths=deaths[deaths.age != "70-74"])
    premature = qol.estimate(town.load(deaths=deaths[~deaths.age.isin(town.AGES[-3:])])).districts
    assert premature.e0.isna().all()
    assert premature.b_smoothed.notna().all()
    assert premature["flags"].str.contains("ages_incomplete").all()


@pytest.mark.parametrize(("date", "years"), [("01-01", (2018, 2019)), ("12-31", (2019, 2020))])
def test_population_on_one_day_is_averaged(date, years):
    study = town.load(population_date=date)
    assert study.years == years
    np.testing.assert_allclose(study.person_years, (PEOPLE[:, 1:] + PEOPLE[:, :-1]) / 2)
    assert "population_one_end" in town.kinds(town.load(population_date=date, years="2018-2020"))


def test_a_census_year_stands_in_only_when_asked():
    census = town.table("population").query("year == 2019")
    assert town.load(population=census).years == (2019,)
    for settings in ({"population": census, "years": "2018-2020"}, {"population": {"file": census, "stand_in": True}}):
        study = town.load(**settings)
        assert study.person_years.sum() == 3 * PEOPLE[:, 1].sum()
        assert "population_stands_in" in town.kinds(study)
    with pytest.raises(qol.InputError, match="share no year"):
        town.load(population=census.assign(year=2001))
    with pytest.raises(qol.InputError, match="deaths are for 2018–2020"):
        town.load(years="2015-2020")


def test_deaths_pooled_over_years():
    pooled = town.table("deaths").groupby(["district", "age"]).deaths.sum().reset_index()
    with pytest.raises(qol.InputError, match=r"deaths\.period"):
        town.load(deaths=pooled)
    for deaths in ({"file": pooled, "period": "2018-2020"}, pooled.assign(period="2018-2020")):
        study = town.load(deaths=deaths)
        assert (study.deaths.sum(), study.person_years.sum(), study.years) == (
            DEATHS.sum(),
            PEOPLE.sum(),
            (2018, 2019, 2020),
        )


@pytest.mark.parametrize("mark", ["..", ":", "Suppressed", "", "<5"])
def test_suppressed_cells_are_not_zeros(mark):
    deaths = town.table("deaths").astype(str)
    deaths.loc[18, "deaths"] = mark
    study = town.load(deaths=deaths)
    assert study.flags["suppressed"].tolist() == [True] + [False] * 5
    assert study.person_years.sum() == PEOPLE.sum() - PEOPLE[0, 0, 0, 18]
    assert town.load(deaths={"file": deaths, "fill": 2.5}).deaths[0, 0, 0, 18] == 2.5


def test_absent_rows_are_zeros_unless_the_pattern_suggests_suppression():
    study = town.load(deaths=town.table("deaths").query("deaths > 0"))
    town.assert_is_town(study)
    assert not study.warnings
    assert "hidden_suppression" in town.kinds(town.load(deaths=town.table("deaths").query("deaths >= 10")))


def test_a_year_that_a_district_lacks_does_not_lower_its_mortality():
    study = town.load(deaths=town.table("deaths").query("district != '06' or year != 2019"))
    assert study.flags["missing_years"].tolist() == [False] * 5 + [True]
    assert study.person_years[5, 1].sum() == 0


def test_implausible_data_are_warned_of():
    deaths = town.table("deaths")
    swapped = town.load(deaths=town.table("population"), population=deaths)
    assert "swapped" in town.kinds(swapped)
    with pytest.raises(qol.InputError, match="swapped"):
        qol.estimate(swapped)
    tripled = town.load(deaths=deaths.assign(deaths=deaths.deaths * np.where(deaths.district == "05", 3, 1)))
    assert tripled.flags["implausible_rate"].tolist() == [False] * 4 + [True, False]
    assert "partial_year" in town.kinds(
        town.load(deaths=deaths.assign(deaths=deaths.deaths / np.where(deaths.year == 2020, 2, 1)))
    )
    assert "implausible_level" in town.kinds(town.load(deaths=deaths.assign(deaths=deaths.deaths * 10)))


def test_a_table_without_the_infants_deaths_is_warned_of():
    deaths = town.table("deaths")
    assert "ages_without_deaths" not in town.kinds(town.load())
    (warning,) = town.load(deaths=deaths[deaths.age != "0"]).warnings
    assert warning.kind == "ages_without_deaths"
    assert 'at the ages "0",' in warning.text


def test_a_study_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        town.load().deaths[0] = 1
