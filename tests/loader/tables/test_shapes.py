"""Wide tables, blocks, totals and further dimensions."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import qol
from tests import town

TOTALS = {"sex": "Both sexes", "age": "All ages", "district": "Whole town"}


def wide(across, totals=False):
    deaths = town.with_totals(town.table("deaths"), "deaths", **(TOTALS if totals else {}))
    return deaths.pivot_table("deaths", [axis for axis in town.AXES if axis not in across], across, "sum", sort=False)


@pytest.mark.parametrize("totals", [False, True])
@pytest.mark.parametrize(
    "across", [["age"], ["year"], ["sex"], ["age", "sex"], ["sex", "age"], ["year", "sex"], ["district"]], ids="-".join
)
def test_wide_tables_as_excel_saves_them(tmp_path, across, totals):
    with pd.ExcelWriter(tmp_path / "d.xlsx") as book:
        table = wide(across, totals)
        table.to_excel(book, startrow=3)  # merged cells: labels on a block's first row only
        sheet = book.sheets["Sheet1"]
        sheet.write(0, 0, "Table 2. Deaths by age and sex, 2018-2020")
        sheet.write(len(table) + 9, 0, "1) Provisional figures.")
        sheet.write_row(len(table) + 10, 0, ["Source:", "a simulation"])
    town.assert_is_town(town.load(deaths=tmp_path / "d.xlsx"))
    town.assert_is_town(town.load(deaths=table))


@pytest.mark.parametrize("order", list(permutations(town.AXES))[::2], ids="-".join)
def test_unnamed_codes_and_labels_in_any_order(tmp_path, order):
    """As PX-Web writes them: a code and a label for each dimension, given once a block, with totals."""
    deaths = town.with_totals(town.table("deaths"), "deaths", sex="total", age="total", district="00")
    label = {
        "district": dict(zip([*town.KEYS, "00"], [*town.NAMES, "The town"], strict=True)).get,
        "sex": {"male": "men", "female": "women", "total": "total"}.get,
        "age": lambda age: age if age == "total" else f"{age} years",
        "year": str,
    }
    code = {"sex": {"male": "1", "female": "2", "total": "1+2"}.get, "age": lambda age: age.replace("total", "tot")}
    table = deaths.pivot_table("deaths", list(order[:3]), order[3], "sum", sort=False)
    table = table.reindex(pd.MultiIndex.from_product([deaths[axis].unique() for axis in order[:3]]))
    rows, above = (
        [["Deaths by " + ", ".join(order)], [], [""] * 6 + list(map(label[order[3]], table.columns))],
        (None,) * 3,
    )
    for index, values in table.iterrows():
        pairs = [[code.get(axis, str)(item), label[axis](item)] for axis, item in zip(order, index, strict=False)]
        rows.append(
            [cell * (index[: place + 1] != above[: place + 1]) for place, pair in enumerate(pairs) for cell in pair]
            + values.tolist()
        )
        above = index
    pd.DataFrame([dict(enumerate(row)) for row in (*rows, [], ["Latest update:"], ["20200220 09:30"])]).to_excel(
        tmp_path / "d.xlsx", header=False, index=False
    )
    town.assert_is_town(town.load(deaths=tmp_path / "d.xlsx"))


@pytest.mark.parametrize("spell", ["{sex}_{age}", "{sex} aged {age}", "{age} {sex}", "deaths_{sex}_{age}"])
def test_headers_that_join_sex_and_age(spell):
    table = wide(["sex", "age"])
    table.columns = [spell.format(sex=sex, age=age) for sex, age in table.columns]
    study = town.load(deaths=table.reset_index())
    town.assert_is_town(study)
    assert len(study.sexes) == 2


def test_a_russian_form_with_numbered_columns_and_sections(tmp_path):
    lines = ["Умершие по возрасту", "Возраст;2018 г.;2019 г.;2020 г.", "А;1;2;3"]
    for name, counts in zip(town.NAMES, town.arrays()[0].sum(axis=2), strict=True):
        lines += [f"{name.upper().replace('Ё', 'Е')};;;", ";".join(["Всего", *map(str, counts.sum(axis=1))])]
        lines += [
            ";".join([f"{age} лет", *(str(n or "-") for n in row)])
            for age, row in zip(town.AGES, counts.T, strict=True)
        ]
    (tmp_path / "d.csv").write_text("\n".join(lines), encoding="utf-8")
    study = town.load(deaths=tmp_path / "d.csv")
    town.assert_is_town(study)
    assert "dash_as_zero" in town.kinds(study)


def by_cause(labels=("Cancer", "Other causes")):
    deaths = town.table("deaths")
    first = deaths.deaths // 3
    return pd.concat(
        [deaths.assign(cause=labels[0], deaths=first), deaths.assign(cause=labels[1], deaths=deaths.deaths - first)]
    )


def test_a_further_dimension_is_summed_or_filtered():
    study = town.load(deaths=by_cause())
    town.assert_is_town(study)
    assert "summed_dimension" in town.kinds(study)
    cancer = town.load(deaths={"file": by_cause(), "filter": {"cause": "cancer"}})
    assert cancer.deaths.sum() == (town.arrays()[0] // 3).sum()
    with pytest.raises(qol.InputError, match=r'"Stroke".*holds "Cancer"'):
        town.load(deaths={"file": by_cause(), "filter": {"cause": "Stroke"}})


@pytest.mark.parametrize("label", ["All causes", "A00-Y89"])
def test_a_total_over_causes_is_known_by_its_name_or_its_sum(label):
    town.assert_is_town(town.load(deaths=town.with_totals(by_cause(("C00-D48", "I00-I99")), "deaths", cause=label)))


@pytest.mark.parametrize("label", ["Total", "", "999"])
def test_totals_over_ages_whatever_they_are_called(label):
    town.assert_is_town(town.load(deaths=town.with_totals(town.table("deaths"), "deaths", age=label)))


def test_overlapping_bands():
    people = town.table("population")

    def band(label, parts):
        return people[people.age.isin(parts)].groupby(town.AXES[:3]).population.sum().reset_index().assign(age=label)

    extra = [band("80+", ["80-84", "85+"]), band("0-4", ["0", "1-4"]), band("15-64", town.AGES[4:14])]
    town.assert_is_town(town.load(population=pd.concat([people, *extra])))
    town.assert_is_town(town.load(population=pd.concat([people[~people.age.isin(["80-84", "1-4"])], *extra])))


def test_parent_regions_are_not_counted_twice_or_reported_as_lost():
    deaths = town.table("deaths")
    regions = (
        deaths.assign(district=np.where(deaths.district <= "02", "West", "East")).groupby(town.AXES).sum().reset_index()
    )
    study = town.load(deaths=pd.concat([regions, deaths]))
    town.assert_is_town(study)
    assert not study.warnings


def test_one_file_with_both_counts():
    both = town.table("deaths").merge(town.table("population"))
    town.assert_is_town(town.load(deaths=both, population=both))
    long = both.melt(town.AXES, var_name="measure")
    town.assert_is_town(town.load(deaths=long, population=long))


def test_rates_need_their_base():
    rates = (
        town.table("deaths")
        .assign(deaths=(1e5 * town.arrays()[0] / town.arrays()[1]).ravel())
        .rename(columns={"deaths": "rate"})
    )
    with pytest.raises(qol.InputError, match=r"deaths\.per"):
        town.load(deaths=rates)
    town.assert_is_town(town.load(deaths={"file": rates, "per": 100_000}))


def test_repeated_rows():
    deaths = town.table("deaths")
    town.assert_is_town(town.load(deaths=by_cause().drop(columns="cause")))
    for copied in (deaths, deaths[deaths.deaths > 5].head(1)):
        with pytest.raises(qol.InputError, match=r"rows \d+ and \d+ repeat.*deaths\.repeats"):
            town.load(deaths=pd.concat([deaths, copied]))
        town.assert_is_town(town.load(deaths={"file": pd.concat([deaths, copied]), "repeats": "once"}))


def test_columns_are_found_without_known_headers_or_can_be_named(tmp_path):
    deaths = town.table("deaths")
    town.assert_is_town(town.load(deaths=deaths.set_axis(list("pqrst"), axis=1)))
    deaths.to_csv(tmp_path / "d.csv", header=False, index=False)
    town.assert_is_town(town.load(deaths=tmp_path / "d.csv"))
    two = deaths.rename(columns={"deaths": "first"}).assign(second=deaths.deaths * 2)
    with pytest.raises(qol.InputError, match=r"more than one column.*deaths\.count"):
        town.load(deaths=two)
    town.assert_is_town(town.load(deaths={"file": two, "count": "first"}))


@pytest.mark.parametrize(
    ("column", "message"), [("age", "no column of ages"), ("deaths", "no column of counts"), ("district", "district")]
)
def test_a_missing_column_is_named(column, message):
    with pytest.raises(qol.InputError, match=message):
        town.load(deaths=town.table("deaths").drop(columns=column))


@pytest.mark.parametrize("row", [0, 40, 683])
@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        ("deaths", "-2", "negative"),
        ("deaths", "two", "not a number"),
        ("age", "old", "not an age"),
        ("year", "soon", "not a year"),
    ],
)
def test_a_bad_cell_is_named_with_its_row(tmp_path, row, column, value, fault):
    deaths = town.table("deaths").astype(str)
    deaths.loc[row, column] = value
    deaths.to_csv(tmp_path / "d.csv", index=False)
    with pytest.raises(qol.InputError, match=rf'd\.csv, row {row + 2}, column "{column}": "{value}" .*{fault}'):
        town.load(deaths=tmp_path / "d.csv")


def test_an_unreadable_age_in_a_header_is_not_passed_over():
    with pytest.raises(qol.InputError, match="eldest"):
        town.load(deaths=wide(["age"]).rename(columns={"85+": "eldest"}))
    with pytest.raises(qol.InputError, match="babies"):
        town.load(deaths=wide(["age"]).rename(columns={"0": "babies"}))


def test_one_column_with_thousands_marks_among_plain_ones(tmp_path):
    def spelt(mark):
        wide = town.wide("population", ["age"])
        return wide.assign(**{"0": [f"{count:,}".replace(",", mark) for count in wide["0"]]})

    town.assert_is_town(town.load(population=town.saved(tmp_path / "commas.csv", town.lines(spelt(",")))))
    points = town.saved(tmp_path / "points.csv", town.lines(spelt("."), ";"))
    with pytest.raises(qol.InputError, match="decimal"):
        town.load(population=points)
    town.assert_is_town(town.load(population={"file": points, "decimal": ","}))
