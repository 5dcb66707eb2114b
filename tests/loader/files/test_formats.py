"""The standard containers, several sheets or members as one table, and the formats that are only named."""

import gzip
import json
import zipfile

import pandas as pd
import pyreadstat
import pytest

import qol
from tests import town

LABELS = {"region": town.NAMES, "year": town.YEARS, "sex": ["men", "women"], "age": [f"{a} years" for a in town.AGES]}


def test_pc_axis(tmp_path):
    def quoted(texts):
        return ",\n".join(f'"{text}"' for text in texts)

    head = [
        'CHARSET="ANSI";\nLANGUAGES="en","sv";\nTITLE="Simulated deaths; by region"\n" and age";',
        'STUB="region","year";\nSTUB[sv]="kommun","år";\nHEADING="sex","age";',
        *(f'VALUES("{name}")={quoted(labels)};' for name, labels in LABELS.items()),
        f'CODES("region")={quoted(town.KEYS)};\nDATA=',
    ]
    values = [str(count) for count in town.arrays()[0].ravel()]
    town.assert_is_town(town.load(deaths=town.saved(tmp_path / "d.px", [*head, " ".join(values), ";"])))
    withheld = town.saved(tmp_path / "d.px", [*head, '".." ' + " ".join(values[1:]), ";"])
    assert town.load(deaths=withheld).flags["suppressed"].sum() == 1
    with pytest.raises(qol.InputError, match="call for 684 values, and it has 683"):
        town.load(deaths=town.saved(tmp_path / "d.px", [*head, " ".join(values[1:])]))


@pytest.mark.parametrize("version", [1, 2])
def test_json_stat(tmp_path, version):
    dimensions = {
        name: {
            "category": {
                "index": {f"c{n}": n for n in range(len(labels))},
                "label": {f"c{n}": str(each) for n, each in enumerate(labels)},
            }
        }
        for name, labels in LABELS.items()
    }
    order = {"id": list(LABELS), "size": list(map(len, LABELS.values()))}
    values = town.arrays()[0].ravel().tolist()
    content = {"class": "dataset", **order, "dimension": dimensions, "value": dict(enumerate(values))}
    if version == 1:
        content = {"dataset": {"dimension": dimensions | order, "value": values}}
    town.assert_is_town(town.load(deaths=town.saved(tmp_path / "d.json", [json.dumps(content)])))


def test_sdmx_csv(tmp_path):
    ages = {age: f"Y{age.replace('-', 'T')}: {age} years" for age in town.AGES} | {"85+": "Y_GE85: 85 or over"}
    places = {key: f"{key}: {name}" for key, name in zip(town.KEYS, town.NAMES, strict=True)}
    deaths = town.table("deaths").replace(
        {"age": ages, "district": places, "sex": {"male": "M: Male", "female": "F: Female"}}
    )
    deaths = town.with_totals(deaths, "deaths", sex="_T: Total", age="_T: Total")
    deaths.columns = ["REF_AREA: Area", "TIME_PERIOD: Time", "SEX: Sex", "AGE: Age", "OBS_VALUE"]
    deaths.insert(0, "DATAFLOW", "SIM:DEATHS(1.0)")
    deaths.assign(OBS_STATUS="A", UNIT_MULT=0).to_csv(tmp_path / "d.csv", index=False)
    town.assert_is_town(town.load(deaths=tmp_path / "d.csv"))


@pytest.mark.parametrize("suffix", ["dta", "sav", "xpt"])
def test_statistical_packages_with_value_labels(tmp_path, suffix):
    deaths, path = town.table("deaths"), str(tmp_path / f"d.{suffix}")
    if suffix == "xpt":
        pyreadstat.write_xport(deaths.astype(dict.fromkeys(("district", "sex", "age"), object)), path)
    else:
        coded = deaths.assign(sex=deaths.sex.map(town.SEXES.index) + 1, age=deaths.age.map(town.AGES.index) + 1)
        labels = {"sex": dict(enumerate(town.SEXES, 1)), "age": dict(enumerate(town.AGES, 1))}
        getattr(pyreadstat, f"write_{suffix}")(coded.astype({"district": object}), path, variable_value_labels=labels)
    study = town.load(deaths=path)
    town.assert_is_town(study)
    assert study.sexes == ("male", "female")


def sheets(path, frame, by, name=str, title=None):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["Simulated"]}).to_excel(book, sheet_name="About", index=False)
        for label, part in frame.groupby(by, sort=False):
            part.drop(columns=by).to_excel(book, sheet_name=name(label), index=False, startrow=2)
            book.sheets[name(label)].write(0, 0, title(label) if title else "Simulated deaths")
    return path


def test_a_sheet_for_each_year_sex_or_district(tmp_path):
    deaths, path = town.table("deaths"), tmp_path / "d.xlsx"
    town.assert_is_town(town.load(deaths=sheets(path, deaths, "year")))
    assert town.load(deaths={"file": path, "sheet": 2019}).years == (2019,)
    assert town.load(deaths={"file": path, "sheet": ["201*"]}).years == (2018, 2019)
    by_title = sheets(path, deaths, "year", lambda year: f"Table {year - 2017}", "Deaths in {}".format)
    town.assert_is_town(town.load(deaths=by_title))
    with_total = town.with_totals(deaths, "deaths", sex="person")
    study = town.load(deaths=sheets(path, with_total, "sex", lambda sex: f"MYE2 - {sex.title()}s"))
    town.assert_is_town(study)
    assert study.sexes == ("male", "female")
    names = dict(zip([*town.KEYS, "00"], [*town.NAMES, "Whole town"], strict=True))
    by_place = sheets(path, town.with_totals(deaths, "deaths", district="00"), "district", lambda k: f"{k}-{names[k]}")
    town.assert_is_town(town.load(deaths=by_place))


def test_sheets_that_repeat_a_year_are_not_added_up(tmp_path):
    deaths = town.table("deaths")
    both = pd.concat([deaths.assign(issue="Final"), deaths.assign(issue="Provisional", deaths=deaths.deaths + 1)])
    with pytest.raises(qol.InputError, match="none is the total"):
        town.load(deaths={"file": sheets(tmp_path / "d.xlsx", both, "issue"), "sheet": ["Final", "Provisional"]})


def test_a_zip_or_a_pattern_of_yearly_files_in_their_own_calendar(tmp_path):
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        archive.writestr("readme.txt", "Simulated")
        for year, part in town.table("deaths").groupby("year"):
            archive.writestr(f"all/dead{year}.txt", part.assign(year=year - 1911).to_csv(index=False))
            (tmp_path / f"d{year % 100}.csv.gz").write_bytes(
                gzip.compress(part.drop(columns="year").to_csv(index=False).encode())
            )
    calendar = {"year": {year - 1911: year for year in town.YEARS}}
    town.assert_is_town(town.load(deaths={"file": tmp_path / "d.zip", "lookup": calendar}))
    two = {"file": tmp_path / "d.zip", "lookup": calendar, "sheet": ["dead2018.txt", "dead2019"]}
    assert town.load(deaths=two).years == (2018, 2019)
    by_name = {"year": {f"d{year % 100}": year for year in town.YEARS}}
    town.assert_is_town(town.load(deaths={"file": tmp_path / "d*.csv.gz", "lookup": by_name}))


@pytest.mark.parametrize("separator", "^\\¦§")
@pytest.mark.parametrize("is_set", [False, True])
def test_unusual_separators(tmp_path, separator, is_set):
    lines = [line.replace(",", separator) for line in town.lines(town.table("deaths"))]
    given = {"separator": separator} if is_set else {}
    town.assert_is_town(town.load(deaths={"file": town.saved(tmp_path / "d.txt", lines), **given}))


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("d.csv", b"%PDF-1.7\n", "a PDF"),
        ("d.xls", b"<html><table><tr><td>1", "a web page"),
        ("d.xml", b'<?xml version="1.0"?><message:GenericData xmlns="sdmx">', "SDMX-ML"),
        ("d.json", b'[{"age": 1}]', "JSON, but not JSON-stat"),
        ("d.rds", gzip.compress(b"X\n\0\0\0\3"), "a data file of R"),
        ("d.dbc", b"\3" + bytes(range(256)), "a packed dBase file"),
        ("d.dat", bytes(range(256)) * 4, "a binary file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, what):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(qol.InputError, match=f"it is {what}.*as CSV"):
        town.load(deaths=tmp_path / name)
