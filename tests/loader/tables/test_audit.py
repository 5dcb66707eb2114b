"""The proof can fail: a row is a total only if it adds up, and people are accounted for as deaths are."""

import numpy as np
import pandas as pd
import pytest

import qol
from tests import town

DEATHS, PEOPLE = town.arrays()


def with_total(name, axis, factor, rows="year > 0"):
    """The table with totals over an axis, which are `factor` times the truth in some `rows`."""
    table = town.with_totals(town.table(name), name, **{axis: "Total"})
    is_changed = (table[axis] == "Total") & table.eval(rows)
    return table.assign(**{name: (table[name] * np.where(is_changed, factor, 1)).round()})


@pytest.mark.parametrize("name", ["population", "deaths"])
@pytest.mark.parametrize("axis", ["age", "sex"])
@pytest.mark.parametrize(("factor", "rows"), [(1 / 3, "year > 0"), (1.2, "year > 0"), (1.6, "district == '02'")])
def test_a_total_far_from_its_parts_stops_the_run(name, axis, factor, rows):
    table = with_total(name, axis, factor, rows)
    with pytest.raises(qol.InputError, match=rf"the total for .* but its parts add up to .*{name}\.remainder"):
        town.load(**{name: table})
    study = town.load(**{name: {"file": table, "remainder": "ignore"}})
    town.assert_is_town(study)
    assert study.proofs[name == "deaths"].rows.set_aside > 0


@pytest.mark.parametrize("axis", ["age", "sex"])
def test_a_remainder_can_count_as_unknown(axis):
    table = with_total("population", axis, 1.2)
    study = town.load(population={"file": table, "remainder": "unknown"})
    assert study.people.used == pytest.approx(table.population[table[axis] == "Total"].sum())


def test_a_total_of_all_districts_cannot_be_less_than_they_are():
    with pytest.raises(qol.InputError, match=r'"Total" is .* but the districts add up to'):
        town.load(population=with_total("population", "district", 0.5))
    wider = town.load(population=with_total("population", "district", 40))  # the nation's, beside one town
    town.assert_is_town(wider)
    assert (wider.proofs[0].rows.totals, wider.proofs[0].rows.set_aside) == (0, 114)


def test_pooled_years_are_totals_only_of_years_that_are_there():
    deaths = town.table("deaths")
    pooled = deaths.groupby(["district", "sex", "age"], as_index=False).deaths.sum().assign(year="2018-2020")
    study = town.load(deaths=pd.concat([deaths[deaths.district != "03"], pooled]))
    assert (study.account.read, study.account.left_out) == (DEATHS.sum(), {"only_totals": DEATHS[2].sum()})
    assert study.people.left_out == {"no_deaths": PEOPLE[2].sum()}
    assert '"03", 2018–2020' in town.said(study, "totals_alone")
    assert "no_death_rows" not in town.kinds(study)


def only_totals(name, rows):
    table = town.with_totals(town.table(name), name, age="Total")
    return table.assign(**{name: table[name].astype(str).mask(table.eval(rows) & (table.age != "Total"), ":")})


def test_a_total_of_deaths_is_shared_by_the_districts_own_ages():
    older = town.table("population")
    older["population"] *= np.where((older.district == "01") & older.age.isin(town.AGES[-3:]), 4, 1)
    rates = DEATHS.sum(axis=(0, 1)) / PEOPLE.sum(axis=(0, 1))
    true = older.population.to_numpy().reshape(PEOPLE.shape) * rates
    deaths = town.with_totals(town.table("deaths").assign(deaths=true.ravel()), "deaths", age="Total").astype(str)
    deaths.loc[(deaths.district == "01") & (deaths.age != "Total"), "deaths"] = ":"
    shared = town.load(population=older, deaths=deaths).deaths[0]
    np.testing.assert_allclose(shared[..., -6:].sum(axis=(0, 1)), true[0, ..., -6:].sum(axis=(0, 1)), rtol=0.05)


def test_the_ages_of_the_living_are_not_made_up():
    study = town.load(population=only_totals("population", "district == '01'"))
    assert study.people.left_out == {"only_totals": PEOPLE[0].sum()}
    assert np.isnan(qol.estimate(study).districts.e0_smoothed[0])


@pytest.mark.parametrize("rows", ["year == 2020", "year == 2020 and district != '01'"])
def test_a_year_of_mere_totals_makes_up_no_ages(rows):
    study = town.load(deaths=only_totals("deaths", rows))
    assert study.account.read == DEATHS.sum()
    assert study.deaths.sum() == DEATHS[:, :2].sum() + DEATHS[0, 2].sum() * ("district" in rows)
    assert (2020 in study.years) == ("district" in rows)


def test_a_year_of_zeros_is_not_in_the_period():
    deaths = town.table("deaths")
    study = town.load(deaths=deaths.assign(deaths=deaths.deaths * (deaths.year < 2020)), years="2018-2020")
    assert (study.years, "2020" in town.said(study, "years_without_data")) == ((2018, 2019), True)


def test_every_person_year_is_used_or_left_out_for_a_reason():
    people, deaths = town.table("population"), town.table("deaths").astype(str)
    deaths.loc[18, "deaths"] = ".."
    stranger = people[people.district == "06"].assign(district="77", population=7)
    study = town.load(population=pd.concat([people, stranger]), deaths=deaths, sex="male", ages="30+")
    assert study.people.left_out == {
        "unmatched": 7 * len(stranger),
        "other_sex": PEOPLE[:, :, 1].sum(),
        "suppressed": PEOPLE[0, 0, 0, -1],
        "other_ages": PEOPLE[:, :, 0, :7].sum(),
    }
    assert study.people.read == PEOPLE.sum() + 7 * len(stranger)


def titled(tmp_path, title, sexes):
    deaths = town.table("deaths").query(f"sex in {sexes}").groupby(["district", "year", "age"], as_index=False)
    return town.saved(tmp_path / "d.csv", [f'"{title}"', "", *town.lines(deaths.deaths.sum())])


@pytest.mark.parametrize(
    "title",
    ["Deaths (for males, see Table 2)", "Ministry of Women, Family and Health", "Deaths, women in prison included"],
)
def test_a_sex_that_a_title_only_mentions_is_a_question(tmp_path, title):
    path = titled(tmp_path, title, town.SEXES)
    with pytest.raises(qol.InputError, match=r"deaths\.sex_covered=all"):
        town.load(deaths=path)
    town.assert_is_town(town.load(deaths={"file": path, "sex_covered": "all"}))


@pytest.mark.parametrize("setting", [{}, {"range": "A3:D999"}])
def test_a_sex_that_a_title_states_is_taken_with_a_doubt(tmp_path, setting):
    study = town.load(deaths={"file": titled(tmp_path, "Registered deaths by age, males", ["male"]), **setting})
    (doubt,) = [notice for notice in study.warnings if notice.kind == "one_sex"]
    assert (study.sexes, doubt.is_doubt, "the title says" in doubt.text) == (("male",), True, True)


def test_a_range_leaves_the_check_of_ragged_rows_on(tmp_path):
    lines = town.lines(town.table("deaths").assign(rate=7))
    lines[30] = lines[30].replace(",", "", 1).replace("01", "01,", 1).rsplit(",", 2)[0] + ",7"
    with pytest.raises(qol.InputError, match="row 31: it has 5 cells"):
        town.load(deaths={"file": town.saved(tmp_path / "d.csv", lines), "range": "A:E"})


def test_one_answer_serves_for_aggregates_that_do_not_add_up():
    """The unions hold a place that has no rows, and each larger one is the smaller and a district."""
    tables = {}
    for name in ("deaths", "population"):
        table = town.table(name)
        parts = {"EU15": town.KEYS[:4], "EU25": town.KEYS[:5], "EU27": town.KEYS, "EFTA": town.KEYS[3:]}
        sums = [
            table[table.district.isin(keys)].groupby(town.AXES[1:], as_index=False)[name].sum()
            for keys in parts.values()
        ]
        unlisted = table[table.district == "06"].groupby(town.AXES[1:], as_index=False)[name].sum()[name] * 2 + 3
        unions = [
            each.assign(district=key, **{name: each[name] + unlisted}) for key, each in zip(parts, sums, strict=True)
        ]
        tables[name] = pd.concat([table, *unions])
    with pytest.raises(qol.InputError, match="set totals = ") as refusal:
        town.load(**tables)
    named = str(refusal.value).partition("set totals = [")[2].partition("]")[0].replace('"', "").split(", ")
    town.assert_is_town(town.load(**tables, **{"districts.totals": named}))
