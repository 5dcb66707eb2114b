"""Totals are known by arithmetic, and a known total is never dropped for unknown parts."""

import numpy as np
import pandas as pd
import pytest

import qol
from tests import town

DEATHS, PEOPLE = town.arrays()


def divided(frame, column, labels, name="deaths"):
    """Share each count among some labels at random."""
    parts = np.random.default_rng(len(column)).multinomial(frame[name], np.ones(len(labels)) / len(labels))
    return pd.concat([frame.assign(**{column: label, name: parts[:, n]}) for n, label in enumerate(labels)])


def summed(frame, name="deaths", **labels):
    return frame.assign(**labels).groupby(list(frame.columns.drop(name)), as_index=False)[name].sum()


@pytest.mark.parametrize("header", ["Total", "All ages", "Omnu"])
def test_a_grand_total_beside_sex_by_age(header):
    people = town.wide("population", ["sex", "age"], "{}_{}".format)
    people.insert(2, header, people.iloc[:, 2:].sum(axis=1))
    town.assert_is_town(town.load(population=people))


def test_each_sexs_total_beside_both_sexes_ages():
    people = summed(town.table("population"), "population", sex="Total")
    town.assert_is_town(
        town.load(population=pd.concat([people, summed(town.table("population"), "population", age="Total")]))
    )


@pytest.mark.parametrize("labels", [("Total", "Total"), ("A00-Y89", "0")])
def test_a_total_over_two_dimensions_at_once(labels):
    deaths = divided(divided(town.table("deaths"), "cause", ["C", "I", "J"]), "status", ["1", "2", "3"])
    town.assert_is_town(town.load(deaths=pd.concat([deaths, summed(deaths, cause=labels[0], status=labels[1])])))


def test_nested_causes_count_once():
    deaths = divided(town.table("deaths"), "cause", ["C00-C97", "D00-D48", "I20", "I60", "J18"])
    chapters = [summed(deaths[deaths.cause.str[0].isin(list(letters))], cause=letters) for letters in ("CD", "I")]
    town.assert_is_town(town.load(deaths=pd.concat([deaths, *chapters])))
    town.assert_is_town(town.load(deaths=pd.concat([deaths, *chapters, summed(deaths, cause="A-Y")])))


def test_a_flag_t_is_no_total_and_a_false_total_is_a_question():
    deaths = divided(town.table("deaths"), "MAT", ["", "M", "T", "x"]).query("deaths > 0")
    town.assert_is_town(town.load(deaths=deaths))
    with pytest.raises(qol.InputError, match='"Total" is called a total, but other labels have larger'):
        town.load(deaths=deaths.replace({"MAT": {"T": "Total"}}))


def test_subtotal_columns():
    people = divided(town.table("population"), "status", ["celibi", "coniugati", "vedovi"], "population")
    people = pd.concat([people, summed(people, "population", status="Totale")]).replace(
        {"male": "Maschi", "female": "Femmine"}
    )
    wide = people.pivot_table("population", ["district", "year", "age"], ["sex", "status"], sort=False)
    wide.columns = [" ".join(labels) for labels in wide.columns]
    town.assert_is_town(town.load(population=wide.reset_index()))


@pytest.mark.parametrize("axis", ["age", "sex"])
@pytest.mark.parametrize("mark", ["..", None])
def test_a_total_gives_back_one_withheld_or_lost_part(axis, mark):
    people = town.with_totals(town.table("population"), "population", **{axis: "Total"}).astype(str)
    people.loc[17, "population"] = mark
    town.assert_is_town(town.load(population=people.dropna()))


def test_a_total_stands_in_for_several_withheld_parts():
    deaths = town.with_totals(town.table("deaths"), "deaths", age="Total").astype(str)
    deaths.loc[[15, 16, 17], "deaths"] = "Suppressed"
    study = town.load(deaths=deaths)
    assert (study.deaths.sum(), study.person_years.sum()) == pytest.approx((DEATHS.sum(), PEOPLE.sum()))
    assert '"01", 2018, male' in town.said(study, "shared_out")


@pytest.mark.parametrize("label", ["80+", "Y_OPEN"])
def test_a_district_that_gives_only_its_open_band_keeps_it(label):
    people = town.table("population")
    old = people.age.isin(["80-84", "85+"]) & (people.district == "01")
    hidden = people[old].query("age == '80-84'").assign(population=":")
    study = town.load(population=pd.concat([people[~old], hidden, summed(people[old], "population", age=label)]))
    assert (study.deaths.sum(), study.person_years.sum()) == pytest.approx((DEATHS.sum(), PEOPLE.sum()))


@pytest.mark.parametrize(
    ("axis", "cell"), [("age", '"02", 2019, male'), ("sex", '"02", 2019, age 80–84'), ("district", "2019, age 80–84")]
)
def test_a_total_that_differs_is_named_with_its_cell(axis, cell):
    deaths = town.with_totals(town.table("deaths"), "deaths", **{axis: "Total"})
    deaths.loc[deaths.eval("district == '02' and year == 2019 and sex == 'male' and age == '80-84'"), "deaths"] += 2
    assert cell in town.said(town.load(deaths=deaths), "totals_differ")


def test_a_slip_in_an_age_is_not_taken_for_a_band():
    people = town.table("population")
    for slip, is_refused in (("5-11", True), ("5-19", False)):
        people.loc[2, "age"] = slip
        try:
            said = town.said(town.load(population=people), "totals_differ")
        except qol.InputError as error:
            said = str(error)
        assert slip.replace("-", "–") in said
        assert ("overlaps others" in said) == is_refused


def test_overlapping_aggregates_and_parts_of_districts_are_not_lost():
    keys = dict(zip(town.KEYS, ["AA11", "AA12", "AA21", "BB11", "BB12", "CC11"], strict=True))
    unions = {"AA": "AA11 AA12 AA21", "PACT": "AA12 BB11 CC11", "UNION": "AA11 AA21 BB11 BB12", "AA1": "AA11 AA12"}
    tables = {}
    for name in ("deaths", "population"):
        table = town.table(name).replace({"district": keys})
        sums = [
            summed(table[table.district.isin(parts.split())], name, district=label) for label, parts in unions.items()
        ]
        parts = divided(table[table.district == "BB12"], "district", ["BB121", "BB122"], name)
        tables[name] = pd.concat([table, *sums, parts]).sort_values("district")
    study = town.load(districts=town.districts().assign(code=list(keys.values())), **tables)
    town.assert_is_town(study)
    assert not study.warnings


def test_two_codes_for_one_band_and_parts_of_the_first_year_add_up():
    deaths = town.table("deaths")
    infants, rest = deaths[deaths.age == "0"], deaths[deaths.age != "0"]
    coded = pd.concat([divided(infants, "age", ["A00", "A01"]), rest])
    town.assert_is_town(town.load(deaths={"file": coded, "lookup": {"age": {"A00": "0", "A01": "0"}}}))
    days = divided(infants, "age", ["0 a 6 dias", "7 a 27 dias", "28 a 364 dias"])
    town.assert_is_town(town.load(deaths=pd.concat([days, rest])))
    town.assert_is_town(town.load(deaths=pd.concat([days, deaths])))


@pytest.mark.parametrize("spelling", ["{year}Q{part}", "Q{part} {year}", "{year}-{part:02}-01"])
def test_quarters_add_up_to_years(spelling):
    quarters = divided(town.table("deaths"), "part", [1, 2, 3, 4])
    quarters["year"] = [
        spelling.format(year=y, part=p * (3 if "-" in spelling else 1))
        for y, p in zip(quarters.year, quarters.part, strict=True)
    ]
    last, quarters = quarters.year.iloc[-1], quarters.drop(columns="part")
    town.assert_is_town(town.load(deaths=quarters))
    town.assert_is_town(town.load(deaths=pd.concat([quarters, town.table("deaths")])))
    assert "only 3 parts of 2020" in town.said(town.load(deaths=quarters[quarters.year != last]), "partial_year")
