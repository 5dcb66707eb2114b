"""Ways of writing ages, years, places and causes that are easily misread."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import qol
from qol.loader.values.ages import parse_ages
from qol.mortality.icd import CodeSet, parse_code
from tests import town

DEATHS, PEOPLE = town.arrays()


def infants_in_days(header, units):
    records = town.records()[town.AXES]
    is_infant = records.age == 0
    return records.assign(
        age=records.age.mask(is_infant, 1 + records.index % 11), **{header: np.where(is_infant, units[1], units[0])}
    )


@pytest.mark.parametrize(
    ("header", "units"), [("age_unit", ("Y", "D")), ("x7", ("años", "días")), ("u", ("Jahre", "Monate"))]
)
def test_ages_with_a_column_of_units(header, units):
    records = infants_in_days(header, units)
    town.assert_is_town(town.load(deaths=records))
    counted = records.groupby(list(records.columns), as_index=False).size().rename(columns={"size": "deaths"})
    town.assert_is_town(town.load(deaths=counted))


@pytest.mark.parametrize("header", ["EDAD_TIPO", "v12"])
def test_coded_units_of_age_are_asked_about(header):
    records = infants_in_days(header, ("1", "3"))
    with pytest.raises(qol.InputError, match=f'"{header}" seems to give the unit of the ages'):
        town.load(deaths=records)
    town.assert_is_town(town.load(deaths={"file": records, "lookup": {"age_unit": {"1": "years", "3": "days"}}}))


def test_a_label_that_only_children_have_is_no_unit():
    records = town.records()[town.AXES]
    town.assert_is_town(town.load(deaths=records.assign(school=np.where(records.age < 15, "9", "1"))))


@pytest.mark.parametrize(
    ("labels", "bands"),
    [
        ("P00_01 P01_02 P02_05 P05_06 P06_07 P07_65 P65_110", "0 1 2–4 5 6 7–64 65–109"),
        ("0 1- 5- 10- 50- 85+", "0 1–4 5–9 10–49 50–84 85+"),
    ],
)
def test_bands_whose_ends_are_implied(labels, bands):
    assert list(map(str, parse_ages(labels.split())))[:-1] == bands.split()[:-1]


def test_men_1_is_under_one_and_1_mes_a_month():
    wide = town.wide("deaths", ["age"])
    town.assert_is_town(town.load(deaths=wide.rename(columns={"0": "Men 1 año"})))
    assert str(parse_ages(["1 mês"])[0]) == "0"


def test_overlapping_groups_beside_five_year_bands():
    wide = town.wide("population", ["sex", "age"], "Estimate!!{}!!AGE!!{} years".format)
    wide = wide.rename(columns=lambda name: name.replace("85+ years", "85 years and over"))
    for place, sex in enumerate(town.SEXES):
        for age in (16, 18, 21, 60, 62, 65, 75):
            older = PEOPLE[:, :, place, np.searchsorted(town.EDGES, age) :].sum(axis=-1)
            wide[f"Estimate!!{sex}!!SELECTED!!{age} years and over"] = older.ravel()
    study = town.load(population=wide)
    assert study.person_years.sum() == PEOPLE.sum()


def test_a_total_that_includes_unknown_ages():
    wide = town.wide("population", ["sex", "age"], lambda sex, age: f"{'男' if sex == 'male' else '女'}{age}歳")
    for place, sex in enumerate("男女"):
        wide[f"{sex}の総数（年齢不詳を含む）"] = PEOPLE[:, :, place].sum(axis=-1).ravel() + 10
    people = town.load(population=wide).people
    assert (people.used, people.unknown_age) == (PEOPLE.sum() + 360, 360)


def test_a_total_under_the_districts_name_and_groups_in_words():
    people = town.table("population").replace({"district": dict(zip(town.KEYS, town.NAMES, strict=True))})
    groups = np.where(people.age.isin(town.AGES[:5]), "Before work", np.where(people.age == "85+", "Old", "At work"))
    sums = [people.assign(age=age).groupby(town.AXES, as_index=False).sum() for age in (people.district, groups)]
    town.assert_is_town(town.load(population=pd.concat([people, *sums])))


@pytest.mark.parametrize("column", ["date", "month"])
def test_half_a_year_beside_a_column_of_years_is_a_doubt(column):
    records = town.records().query("not (year == 2020 and died.dt.month > 6)")
    deaths = records[town.AXES].assign(**{column: records.died if column == "date" else records.died.dt.month})
    for years, is_doubt in (("2018-2020", True), ("2018-2019", False)):
        notice = next(each for each in town.load(deaths=deaths, years=years).warnings if each.kind == "partial_year")
        assert ("6 of its 12 months" in notice.text, notice.is_doubt) == (True, is_doubt)


@pytest.mark.parametrize(("spelling", "day"), [("{}-Q4", "12-31"), ("{}K1", "01-01"), ("Dec {}", "12-31")])
def test_a_quarter_is_not_the_years_mean(spelling, day):
    people = town.table("population")
    study = town.load(population=people.assign(year=people.year.map(spelling.format)))
    assert f"--population-date {day}" in town.said(study, "population_date")


def test_an_age_that_a_whole_table_lacks_is_named():
    people = town.records("population").groupby(town.AXES, as_index=False).size().rename(columns={"size": "people"})
    assert "no rows for the age 38" in town.said(town.load(population=people[people.age != 38]), "rows_missing")


@pytest.mark.parametrize("home", ["CODMUNRES", "CODMUN2"])
def test_the_place_of_birth_is_never_advised(home):
    records = town.records()
    deaths = records[["year", "age"]].assign(CODMUNNATU=records.district[::-1].to_numpy(), **{home: records.district})
    with pytest.raises(qol.InputError) as raised:
        town.load(deaths=deaths)
    assert [remedy.changes for remedy in raised.value.message.remedies] == [{"deaths.district": home}]


def test_a_class_of_terrain_is_no_key():
    people = town.table("population")
    other_codes = pd.concat([people.assign(district="9" + people.district), people[people.district <= "02"]])
    with pytest.raises(qol.InputError, match="share no district"):
        town.load(districts=town.districts().assign(code=list("abcdef"), terrain=[1, 2] * 3), population=other_codes)


@pytest.mark.parametrize("foot", [["", "Source: City register, 2023"], ["Total,981"], ["", "Revised, in part, later"]])
def test_remarks_with_commas_below_a_table(tmp_path, foot):
    town.assert_is_town(town.load(deaths=town.saved(tmp_path / "d.csv", town.lines(town.table("deaths")) + foot)))


def test_blocks_under_titles_of_a_name_and_a_value(tmp_path):
    lines = []
    for (year, sex), block in town.table("population").groupby(["year", "sex"]):
        wide = block.replace({"district": dict(zip(town.KEYS, town.NAMES, strict=True))})
        wide = wide.pivot_table("population", "age", "district", "sum", sort=False).reset_index()
        lines += ["Residents", f"date,{year}", f"gender,{sex}", "", *town.lines(wide), ""]
    town.assert_is_town(town.load(population=town.saved(tmp_path / "p.csv", lines)))


def test_a_column_that_starts_with_many_dashes(tmp_path):
    people = town.table("population").replace({"district": dict(zip(town.KEYS, town.NAMES, strict=True))})
    wide = people.pivot_table("population", town.AXES[1:], "district", "sum", sort=False).reset_index()
    early = [wide.assign(year=wide.year - 3 * step, Northgate="-") for step in range(5, 0, -1)]
    town.assert_is_town(town.load(population=town.saved(tmp_path / "p.csv", town.lines(pd.concat([*early, wide])))))


def workbook(path, rows, top=0, extra=lambda sheet: None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows, top):
            sheet.write_row(number, 0, row)
        extra(sheet)
    return path


def test_a_title_over_numbered_ages_with_blanks_for_no_deaths(tmp_path):
    wide = pd.crosstab(*(town.records()[["district", "age"]].to_numpy().T)).reindex(columns=range(105), fill_value=0)
    wide.loc[:, 1:9:2] = 0
    rows = [
        ["", "Age"],
        ["district", *wide.columns],
        *([key, *(n or None for n in row)] for key, row in wide.iterrows()),
    ]
    study = town.load(deaths={"file": workbook(tmp_path / "d.xlsx", rows), "period": "2018-2020"})
    assert (study.account.used, study.people.left_out) == (wide.to_numpy().sum(), {})


def test_a_stray_cell_moves_no_range(tmp_path):
    rows = [[*town.AXES, "deaths"], *town.table("deaths").to_numpy().tolist()]
    path = workbook(tmp_path / "d.xlsx", rows, 99, lambda sheet: sheet.write(900_000, 9000, "x"))
    town.assert_is_town(town.load(deaths={"file": path, "range": f"A100:E{99 + len(rows)}"}))


def test_one_saved_formula_does_not_make_the_others_zeros(tmp_path):
    rows = [[*town.AXES], *([*row[:4], f"={row[4]}"] for row in town.table("deaths").to_numpy().tolist())]
    path = workbook(
        tmp_path / "d.xlsx", rows, extra=lambda sheet: sheet.write_formula(0, 4, '="deaths"', None, "deaths")
    )
    with pytest.raises(qol.InputError, match="formula with no saved value"):
        town.load(deaths=path)


@pytest.mark.parametrize("text", ["C33-C34", "C33-34", "c33 – c34", "C33 to C34", "С33-С34", "C33.0-C34.9", "C33-4"])
def test_one_grammar_for_ranges_of_codes(text):
    assert (CodeSet.named_in(text).ranges, parse_code(text)) == ((("C330", "C349"),), None)


def with_causes(*by_year):
    records = town.records()[town.AXES]
    return records.assign(cause=[by_year[year - 2018][row % 3] for row, year in enumerate(records.year)])


def test_labels_that_differ_in_case_or_spacing_are_one():
    names = ("Cancer", "Heart disease", "Injury")
    deaths = with_causes(names, [name.upper() for name in names], ("cancer", "Heart  disease", "injury"))
    boroughs = town.districts().assign(borough=["North", "NORTH", "north", "South Bank", "South  Bank", "SouthBank"])
    study = town.load(districts=boroughs, deaths=deaths, groups="borough")
    assert sorted(name.lower() for name in study.causes.names) == ["cancer", "heart disease", "injury"]
    assert study.groupings[0].labels == ("North", "South Bank")


@pytest.mark.parametrize(
    ("other", "revision"), [(("BA41.Z", "2C25", "CA40"), "ICD-11"), (("410", "162.9", "486"), "ICD-9")]
)
def test_another_revision_is_not_compared_with_the_tenth(other, revision):
    tenth = ("I21", "C34.9", "J18")
    mixed = town.load(deaths=with_causes(other, tenth, tenth))
    assert (mixed.causes, revision in town.said(mixed, "causes_unread")) == (None, True)
    assert town.load(deaths=with_causes(other, tenth, tenth), years="2019-2020").causes.is_coded
    assert revision in town.said(town.load(deaths=with_causes(other, other, other)), "other_revision")


def test_injuries_coded_by_their_nature_are_warned_of():
    assert "avoidable" in town.said(town.load(deaths=with_causes(*[("I21", "S06.9", "J18")] * 3)), "causes_by_nature")
    assert "causes_by_nature" not in town.kinds(town.load(deaths=with_causes(*[("I21", "W19", "J18")] * 3)))


def test_ready_made_quintiles_keep_their_labels():
    quintiles = pd.DataFrame({"district": town.KEYS, "quintile": [1, 1, 1, 2, 4, 5]})
    (grouping,) = town.load(factors=quintiles, groups="quintile").groupings
    assert (grouping.labels, grouping.members.tolist()) == (("1", "2", "4", "5"), [0, 0, 0, 1, 2, 3])
