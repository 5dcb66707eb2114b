"""Marks, blanks, absent rows, the limit and rounding: a setting goes before a declaration, and that before a guess."""

import json
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import shapely

import qol
from tests import town
from tests.command import exit_status

DEATHS = town.table("deaths")
COUNTS = DEATHS.deaths
TABLES = {
    "dashes": (DEATHS.assign(deaths=COUNTS.astype(str).replace("0", "-")), {"zero": "-"}),
    "blanks": (DEATHS.assign(deaths=COUNTS.astype(str).replace("0", "")), {"zero": ""}),
    "no zeros": (DEATHS[COUNTS > 0], {"absent_rows": "zero"}),
    "no small rows": (DEATHS[COUNTS >= 10], {"absent_rows": "withheld", "suppressed_below": 10}),
    "no rows under 3": (DEATHS[COUNTS >= 3], {"absent_rows": "withheld", "suppressed_below": 3}),
    "marks": (
        DEATHS.assign(deaths=COUNTS.astype(str).mask(COUNTS.between(1, 4), "..")),
        {"missing": "..", "suppressed_below": 5},
    ),
    "rounded": (DEATHS.assign(deaths=(COUNTS / 5).round().astype(int) * 5), {"rounded_to": 5}),
    "repeats": (
        pd.concat([DEATHS.assign(deaths=COUNTS // 3), DEATHS.assign(deaths=COUNTS - COUNTS // 3)]),
        {},
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_init_saves_the_conventions_and_they_read_the_same(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    table, expected = TABLES[name]
    town.districts().to_file("d.geojson")
    town.table("population").to_csv("p.csv", index=False)
    table.to_csv("d.csv", index=False)
    assert exit_status("init", "--districts", "d.geojson", "--population", "p.csv", "--deaths", "d.csv") == 0
    saved = tomllib.loads((tmp_path / "qol.toml").read_text(encoding="utf-8"))
    assert saved["deaths"].items() >= expected.items()
    guessed, as_saved = town.load(deaths="d.csv"), qol.load("qol.toml")
    np.testing.assert_array_equal(guessed.deaths, as_saved.deaths)
    np.testing.assert_array_equal(guessed.person_years, as_saved.person_years)
    rules = [each.withheld and (each.withheld.least, each.withheld.most) for each in (guessed, as_saved)]
    assert (rules[0], guessed.rounded_to) == (rules[1], as_saved.rounded_to)
    assert "setting_contradicted" not in town.kinds(as_saved)


def test_blanks_in_a_table_with_no_zero_are_zeros():
    town.assert_is_town(town.load(deaths=TABLES["blanks"][0]))
    assert town.load(deaths={"file": TABLES["blanks"][0], "missing": ""}).people.left_out["suppressed"] > 0


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("no rows under 3", {"absent_rows": "zero"}),
        ("no zeros", {"suppressed_below": 10}),
        ("no zeros", {"rounded_to": 5}),
    ],
)
def test_a_setting_left_from_another_file_is_warned_of(name, setting):
    said = town.said(town.load(deaths={"file": TABLES[name][0], **setting}), "setting_contradicted")
    assert f"deaths.{next(iter(setting))}" in said


def test_polygons_and_years_without_data_do_not_change_the_reading():
    boxes = [shapely.box(31 + n / 50, 50, 31.02 + n / 50, 50.02) for n in range(400)]
    others = gpd.GeoDataFrame({"code": [f"X{n}" for n in range(400)], "name": "Far"}, geometry=boxes, crs=4326)
    deaths = pd.concat([TABLES["no small rows"][0], DEATHS.query("year == 2018").assign(year=1988)])
    study = town.load(districts=pd.concat([town.districts(), others], ignore_index=True), deaths=deaths)
    plain = town.load(deaths=TABLES["no small rows"][0]).withheld
    assert (study.withheld.most, study.withheld.person_years.sum()) == (9, plain.person_years.sum())


def data_set(label, counts):
    labels = [town.KEYS, list(map(str, town.YEARS)), town.SEXES, town.AGES]
    return {
        "label": label,
        "dimension": {
            "id": town.AXES,
            "size": list(map(len, labels)),
            **{axis: {"category": {"index": each}} for axis, each in zip(town.AXES, labels, strict=True)},
        },
        "value": [count or None for count in counts],
        "status": {str(place): "-" for place, count in enumerate(counts) if not count},
    }


def test_json_stats_nil_and_bundles(tmp_path):
    bundle = {"a": data_set("In hospital", (COUNTS // 2).tolist()), "b": data_set("All deaths", COUNTS.tolist())}
    path = town.saved(tmp_path / "d.json", [json.dumps(bundle)])
    with pytest.raises(qol.InputError, match='several data sets: "In hospital", "All deaths"'):
        town.load(deaths=path)
    study = town.load(deaths={"file": path, "sheet": "All deaths"})
    town.assert_is_town(study)
    assert not study.warnings
    assert town.load(deaths={"file": path, "sheet": "b", "missing": "-"}).people.left_out["suppressed"] > 0


def test_pc_axis_states_its_nil_and_its_code_page(tmp_path):
    names = ["Šiauliai", "Žagarė", "Kėdainiai", "Ukmergė", "Plungė", "Šakiai"]
    values = {"district": names, "year": town.YEARS, "sex": town.SEXES, "age": town.AGES}
    counts = [
        f'"{"-" if count == 0 and row else count}"' for row, count in enumerate(COUNTS.mask(COUNTS.index == 0, 0))
    ]
    lines = ['CHARSET="ANSI";', 'CODEPAGE="iso-8859-4";', 'STUB="district","year","sex";', 'HEADING="age";']
    lines += [f'VALUES("{axis}")=' + ",".join(f'"{text}"' for text in texts) + ";" for axis, texts in values.items()]
    path = town.saved(tmp_path / "d.px", [*lines, "DATA=", " ".join(counts), ";"], "iso8859-4")
    study = town.load(districts=town.districts().assign(name=names), deaths=path)
    assert (study.account.used, study.people.left_out) == (COUNTS[1:].sum(), {})


@pytest.mark.parametrize("display", ["%td", "%tdDD/NN/CCYY", "%dD_m_Y", "%tcCCYY-NN-DD_HH:MM", "%tmMon_CCYY", "%tq"])
def test_statas_times_count_from_1960(tmp_path, display):
    records = town.records()
    days, years = (records.died - pd.Timestamp("1960-01-01")).dt.days, records.year - 1960
    counted = {
        "c": days * 86_400_000,
        "m": 12 * years + records.died.dt.month - 1,
        "q": 4 * years + records.died.dt.quarter - 1,
    }
    frame = records[["district", "sex", "age"]].assign(date=counted.get(display[2], days).astype(float))
    pyreadstat.write_dta(frame, str(tmp_path / "d.dta"), variable_format={"date": display})
    town.assert_is_town(town.load(deaths=tmp_path / "d.dta"))
