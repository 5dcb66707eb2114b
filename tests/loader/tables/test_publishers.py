"""Simulated tables in the layouts of the big publishers, and the settings that describe any other."""

import numpy as np
import pandas as pd
import pytest

import qol
from tests import town


def test_eurostat(tmp_path):
    ages = {age: f"Y{age}" for age in town.AGES} | {"0": "Y_LT1", "85+": "Y_GE85"}
    deaths = town.table("deaths").replace({"age": ages, "sex": {"male": "M", "female": "F"}})
    deaths = town.with_totals(deaths, "deaths", sex="T", age="TOTAL", district="XX")
    rows = deaths.pivot_table("deaths", ["sex", "age", "district"], "year", sort=False).astype(int)
    lines = ["freq,unit,sex,age,geo\\TIME_PERIOD\t2017 \t2018 \t2019 \t2020 "]
    lines += [f"A,NR,{','.join(labels)}\t: \t{a} \t{b} e\t{c} bep" for labels, (a, b, c) in rows.iterrows()]
    town.assert_is_town(town.load(deaths=town.saved(tmp_path / "d.tsv", lines)))


def test_cdc_wonder_is_one_file_for_both_tables(tmp_path):
    both = (
        town.table("deaths")
        .merge(town.table("population"))
        .groupby(["district", "age"], sort=False)[["deaths", "population"]]
        .sum()
    )
    headers = ["Notes", "County", "County Code", "Five-Year Age Groups", "Five-Year Age Groups Code"]
    lines = ["\t".join([*(f'"{header}"' for header in headers), "Deaths", "Population", "Crude Rate"])]
    for key, name in zip(town.KEYS, town.NAMES, strict=True):
        place, part = f'"{name} County, XX"\t"{key}"', both.loc[key]
        for age, (deaths, people) in part.iterrows():
            rate = "Unreliable" if deaths < 20 else 1e5 * deaths // people
            label, code = ("< 1 year", "1") if age == "0" else (f"{age} years", age)
            lines.append(f'\t{place}\t"{label}"\t"{code}"\t{deaths}\t{people}\t{rate}')
        lines.append(f'\t{place}\t"Not Stated"\t"NS"\t0\tNot Applicable\tNot Applicable')
        lines.append(f'"Total"\t{place}\t\t\t{part.deaths.sum()}\t{part.population.sum()}\t812.1')
    lines += [f'"Total"\t\t\t\t\t{both.deaths.sum()}\t{both.population.sum()}\t812.1', '"---"', '"Dataset: simulated"']
    path = town.saved(tmp_path / "Underlying Cause of Death, 2018-2020.txt", lines)
    study = town.load(deaths=path, population=path)
    np.testing.assert_array_equal(study.deaths[:, 0, 0], town.arrays()[0].sum(axis=(1, 2)))
    np.testing.assert_array_equal(study.person_years[:, 0, 0], town.arrays()[1].sum(axis=(1, 2)))
    assert (study.years, study.warnings) == (tuple(town.YEARS), ())


def spelt(age):
    return {"0": "Under 1 year", "85+": "85 years and over"}.get(age, f"{age.replace('-', ' to ')} years")


def test_the_american_community_survey(tmp_path):
    people = town.arrays()[1][:, 1]
    columns = {"Total!!Total population": people.sum(axis=(1, 2))}
    for sex, counts in (("Total", people.sum(axis=1)), ("Male", people[:, 0]), ("Female", people[:, 1])):
        stem = f"{sex}!!Total population"
        columns |= {f"{stem}!!AGE!!{spelt(age)}": counts[:, n] for n, age in enumerate(town.AGES)}
        columns |= {
            f"Percent {stem}!!AGE!!{spelt(age)}": (counts[:, n] / 90).round(1) for n, age in enumerate(town.AGES)
        }
        columns[f"{stem}!!SELECTED AGE CATEGORIES!!65 years and over"] = counts[:, -5:].sum(axis=1)
        columns[f"{stem}!!SELECTED AGE CATEGORIES!!18 to 24 years"] = counts[:, 5] + counts[:, 4] // 3
        columns[f"{stem}!!SUMMARY INDICATORS!!Median age (years)"] = np.full(6, 38.2)
    table = {"Geography": [f"0500000US{key}" for key in town.KEYS], "Geographic Area Name": town.NAMES}
    for name, values in columns.items():
        table |= {f"Estimate!!{name}": values, f"Margin of Error!!{name}": ["*****", 12, 15, 9, 31, 7]}
    codes = ["GEO_ID", "NAME", *(f"S0101_C01_{n // 2 + 1:03}{'EM'[n % 2]}" for n in range(len(table) - 2))]
    path = town.saved(tmp_path / "ACSST5Y2019.S0101-Data.csv", [",".join(codes), *town.lines(pd.DataFrame(table))])
    study = town.load(population=path, deaths=town.table("deaths").query("year == 2019"))
    np.testing.assert_array_equal(study.person_years[:, 0], people)


def test_county_estimates_with_ages_run_together_and_coded_years():
    def code(age):
        return "AGE85PLUS" if age == "85+" else "AGE" + age.replace("-", "")

    people = (
        town.table("population")
        .replace({"age": {"0": "0-4", "1-4": "0-4"}})
        .groupby(town.AXES, sort=False, as_index=False)
        .sum()
    )
    people = town.with_totals(people, "population", sex="TOT").replace({"male": "MALE", "female": "FEM"})
    wide = people.pivot_table("population", ["district", "year"], ["age", "sex"], "sum", sort=False)
    wide.columns = [f"{code(age)}_{sex}" for age, sex in wide.columns]
    for sex in ("TOT", "MALE", "FEM"):
        extra = {
            "UNDER5": wide[f"AGE04_{sex}"],
            "AGE513": wide[f"AGE59_{sex}"] + 9,
            "AGE1417": wide[f"AGE1519_{sex}"],
            "MEDIAN_AGE": 40.5,
        }
        wide = wide.assign(**{f"{name}_{sex}": values for name, values in extra.items()})
    wide = wide.reset_index().assign(year=lambda table: table.year - 2007).rename(columns={"year": "YEAR"})
    study = town.load(population={"file": wide, "lookup": {"year": {11: 2018, 12: 2019, 13: 2020}}})
    np.testing.assert_array_equal(study.person_years[..., 1:], town.arrays()[1][..., 2:])
    one = town.load(population={"file": wide, "filter": {"YEAR": 12}, "period": 2019})
    assert (one.years, one.person_years.sum()) == ((2019,), town.arrays()[1][:, 1].sum())


@pytest.mark.parametrize("indent", ["    ", ""])
@pytest.mark.parametrize("with_sums", [False, True])
def test_axes_nested_in_one_column_under_dates(tmp_path, indent, with_sums):
    def row(depth, label, counts, is_shown=True):
        cells = [f"{n}\t{n + 7}" for n in counts] if is_shown else []
        return "\t".join([indent * depth + label, *cells])

    people = town.arrays()[1]
    lines = ["\t" + "\t".join(f"1 de {month} de {year}" for year in town.YEARS for month in ("julio", "enero"))]
    for place, (key, name) in enumerate(zip(town.KEYS, town.NAMES, strict=True)):
        lines.append(row(0, f"{key} {name}", people[place].sum(axis=(1, 2)), with_sums))
        for sex, label in enumerate(("Hombres", "Mujeres")):
            lines.append(row(1, label, people[place, :, sex].sum(axis=1), with_sums))
            lines += [row(2, f"{age} años", people[place, :, sex, n]) for n, age in enumerate(town.AGES)]
    study = town.load(population=town.saved(tmp_path / "p.csv", lines))
    town.assert_is_town(study)
    assert study.sexes == ("male", "female")


@pytest.mark.parametrize("by", ["year", "sex", "district"])
def test_blocks_stacked_under_their_own_titles(tmp_path, by):
    lines = []
    for label, block in town.wide("deaths", ["age"]).groupby(by, sort=False):
        title = {"year": f"Deaths in {label}", "sex": f"{label}s".title(), "district": f"District: {label}"}[by]
        lines += [title, *town.lines(block.drop(columns=by)), "(continued)", ""]
    study = town.load(deaths=town.saved(tmp_path / "d.csv", lines))
    town.assert_is_town(study)
    assert study.sexes == ("male", "female")


def test_blocks_whose_headers_have_other_years(tmp_path):
    table = town.wide("deaths", ["year"])
    lines = [*town.lines(table.drop(columns=2020)), "", *town.lines(table.drop(columns=[2018, 2019]))]
    town.assert_is_town(town.load(deaths=town.saved(tmp_path / "d.csv", lines)))


def test_a_range_and_header_rows_are_never_outvoted(tmp_path):
    with pd.ExcelWriter(tmp_path / "d.xlsx") as book:
        town.wide("population", ["age"]).to_excel(book, index=False)
        town.wide("deaths", ["age"]).to_excel(book, index=False, startrow=40, startcol=2)
    study = town.load(
        population={"file": tmp_path / "d.xlsx", "range": "A1:V37"},
        deaths={"file": tmp_path / "d.xlsx", "range": "C39:X77", "header": 41},
    )
    town.assert_is_town(study)
    assert [(p.rows.in_file, p.rows.used, p.rows.filtered) for p in study.proofs] == [(77, 36, 40), (77, 36, 38)]
    with pytest.raises(qol.InputError, match=r"deaths\.header names rows that are not among those read"):
        town.load(deaths={"file": tmp_path / "d.xlsx", "range": "C39:X77", "header": 1})


def test_headers_taken_apart_by_a_pattern():
    def spell(sex, age):
        return f"ageq_rec{town.AGES.index(age) + 1:02}s{town.SEXES.index(sex) + 1}rpop"

    people = town.wide("population", ["sex", "age"], spell)
    lookup = {"age": dict(enumerate(town.AGES, 1)), "sex": {1: "male", 2: "female"}}
    study = town.load(population={"file": people, "header_pattern": "ageq_rec{age}s{sex}r*", "lookup": lookup})
    town.assert_is_town(study)
    assert study.sexes == ("male", "female")


def test_columns_chosen_by_a_pattern():
    people = town.wide("population", ["age"], "Resident {}".format)
    foreign = town.wide("population", ["age"], "Foreign {}".format).iloc[:, 3:] // 9
    town.assert_is_town(town.load(population={"file": people.join(foreign), "columns": "Resident*"}))
    town.assert_is_town(town.load(population={"file": people.join(foreign), "ignore": "Foreign*"}))
