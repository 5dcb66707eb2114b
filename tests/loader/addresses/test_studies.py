"""Studies whose records have addresses: registers, sharing out, corrections, care homes and confidentiality."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest

import qol
from benchmarks import address_trials
from tests import addressed, town
from tests.command import exit_status

DEATHS, REGISTER = addressed.records(), addressed.register()


def with_addresses(rows, address):
    return DEATHS.assign(address=DEATHS.address.mask(rows, address))


def as_layer(frame):
    return gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(REGISTER.lon, REGISTER.lat), crs=4326)


REGISTERS = {
    "districts.csv": REGISTER[["street", "number", "code"]],
    "whole.xlsx": REGISTER[["lon", "lat"]].assign(Address=REGISTER.number.astype(str) + " " + REGISTER.street),
    "openaddresses.csv": pd.DataFrame(
        {"LON": REGISTER.lon, "LAT": REGISTER.lat, "NUMBER": REGISTER.number, "STREET": REGISTER.street.str.upper()}
    ).assign(UNIT="", CITY="", DISTRICT="County", REGION="", POSTCODE="", ID=REGISTER.index, HASH="1f3a"),
    "osm.geojson": as_layer(
        pd.DataFrame({"addr:housenumber": REGISTER.number, "addr:street": REGISTER.street, "addr:country": "UA"})
    ),
    "buildings.gpkg": as_layer(
        pd.DataFrame({"other_tags": '"addr:housenumber"=>"' + REGISTER.number.astype(str)})
        + '","addr:street"=>"'
        + REGISTER[["street"]].to_numpy()
        + '"'
    )
    .to_crs(32636)
    .pipe(lambda layer: layer.set_geometry(layer.buffer(3))),
}


@pytest.mark.parametrize("name", REGISTERS)
def test_a_register_needs_no_settings(name, tmp_path):
    frame, path = REGISTERS[name], tmp_path / name
    write = {".csv": frame.to_csv, ".xlsx": frame.to_excel}.get(path.suffix) or frame.to_file
    write(path, index=False)
    town.assert_is_town(addressed.load(DEATHS, addresses=path))


def test_an_address_in_several_columns_and_residents_by_address():
    people = addressed.records("population").drop(columns="district")
    parts = DEATHS.address.str.split(" ", n=1, expand=True).set_axis(["House number", "Street"], axis=1)
    study = addressed.load(pd.concat([DEATHS.drop(columns="address"), parts], axis=1), population=people)
    for found, expected in zip((study.deaths, study.person_years), town.arrays(), strict=True):
        np.testing.assert_allclose(found.sum(axis=3), expected.sum(axis=3))


def test_a_grid_from_addresses_is_the_grid_from_their_coordinates():
    points = REGISTER.assign(address=REGISTER.number.astype(str) + " " + REGISTER.street)[["address", "lon", "lat"]]
    tables = {"deaths": DEATHS, "population": addressed.records("population").drop(columns="district")}
    located = {role: table.merge(points).drop(columns="address") for role, table in tables.items()}
    expected = town.load(**located, grid=500)
    study = addressed.load(**tables, grid=500)
    assert study.districts.district.tolist() == expected.districts.district.tolist()
    np.testing.assert_allclose(study.deaths, expected.deaths)
    shared = addressed.load(
        with_addresses(DEATHS.index % 10 == 0, "High St"), population=tables["population"], grid=500
    )
    assert shared.deaths.sum() == pytest.approx(expected.deaths.sum(), abs=0.01 * len(DEATHS))


def test_deaths_that_are_not_placed_stay_in_the_city_and_widen_the_intervals():
    whole, study = addressed.load(DEATHS), addressed.load(with_addresses(DEATHS.index % 5 == 0, "not known"))
    np.testing.assert_allclose(study.deaths.sum(axis=0), whole.deaths.sum(axis=0), atol=1e-6)
    assert study.account.used == pytest.approx(len(DEATHS))
    assert study.matched["deaths"].by_quality == pytest.approx({"exact": 0.8, "unknown": 0.2}, abs=0.001)
    assert town.kinds(study) - town.kinds(whole) == {"addresses_shared"}
    before, after = (qol.estimate(each).districts for each in (whole, study))
    assert (after.e0_high - after.e0_low > 1.05 * (before.e0_high - before.e0_low)).mean() > 0.8
    assert (after.smr_high - after.smr_low > 1.1 * (before.smr_high - before.smr_low)).all()
    assert np.abs(after.e0_smoothed - before.e0_smoothed).max() < 0.3


def test_a_doubtful_address_is_shared_among_its_candidates_alone_with_its_cause():
    deaths = with_addresses(DEATHS.district.isin(town.KEYS[:3]) & (DEATHS.index % 4 == 0), "High Street")
    study = addressed.load(deaths.assign(cause=np.where(deaths.address == "High Street", "C34", "I21")))
    found, true = study.deaths.sum(axis=(1, 2, 3)), town.arrays()[0].sum(axis=(1, 2, 3))
    np.testing.assert_allclose(found[3:], true[3:])
    np.testing.assert_allclose(found[:3], true[:3], rtol=0.1)
    causes = qol.estimate(study).causes
    assert causes.groupby("cause").deaths.sum().min() == pytest.approx(
        (deaths.address == "High Street").sum(), rel=0.05
    )


def test_addresses_outside_are_left_out_and_too_many_failures_stop_the_run():
    beyond = pd.DataFrame({"street": "Far Road", "number": [1, 2], "lon": 31.0, "lat": 51.0})
    register = pd.concat([REGISTER.drop(columns="code"), beyond])
    study = addressed.load(with_addresses(DEATHS.index < 30, "1 Far Rd"), addresses=register)
    assert study.account.left_out == {"outside_boundaries": 30}
    assert "outside the study area" in town.said(study, "unmatched")
    assert any(each.is_doubt for each in addressed.load(with_addresses(DEATHS.index % 3 == 0, "?")).warnings)
    with pytest.raises(qol.InputError, match="67% of the records"):
        addressed.load(with_addresses(DEATHS.index % 3 > 0, "?"))


def test_failures_that_gather_in_a_year_or_a_place_are_warned_of():
    study = addressed.load(with_addresses((DEATHS.year == 2019) & (DEATHS.index % 4 == 0), ""))
    assert "of 2019 are not placed" in town.said(study, "failures_gather")
    study = addressed.load(DEATHS, addresses=REGISTER.query("street != 'Millpond Lane'").drop(columns="code"))
    assert "Mill End" in town.said(study, "failures_gather")
    assert "streets that the register lacks" in town.said(study, "failures_gather")
    np.testing.assert_allclose(study.deaths.sum(axis=(1, 2, 3)), town.arrays()[0].sum(axis=(1, 2, 3)), rtol=0.1)
    assert study.is_unjudged.tolist() == [False, False, False, True, False, False]


def test_the_address_of_residence_is_taken_and_never_that_of_the_death():
    hospital = DEATHS.address.mask(DEATHS.index % 5 == 0, "1 Orchard Road")
    rows = DEATHS.drop(columns="address").assign(**{"Address of death": hospital})
    town.assert_is_town(addressed.load(rows.assign(**{"Usual residence": DEATHS.address})))
    town.assert_is_town(addressed.load(rows.assign(Abode=DEATHS.address)))
    with pytest.raises(qol.InputError, match="not where people lived"):
        addressed.load(rows)
    study = addressed.load(DEATHS.assign(address=hospital))
    assert "one_address" in town.kinds(study)
    assert study.homes is None


def test_addresses_under_any_header_are_kept_out_of_messages():
    with pytest.raises(qol.InputError, match="no register") as error:
        town.load(deaths=DEATHS.drop(columns="district").rename(columns={"address": "district"}))
    assert "Weaver" not in str(error.value)


def test_an_unknown_street_goes_to_the_districts_of_its_postcode():
    register = REGISTER.assign(postcode="4100" + REGISTER.code.str[1]).drop(columns="code")
    renamed = with_addresses((DEATHS.district == "05") & (DEATHS.index % 3 == 0), "3 Lenin Street")
    study = addressed.load(renamed.assign(postcode="4100" + DEATHS.district.str[1]), addresses=register)
    np.testing.assert_allclose(study.deaths, town.arrays()[0], atol=1e-6)


def review(study_file, *flags):
    path = study_file.with_name("matches.csv")
    assert exit_status("check", str(study_file), "--matches", str(path), *flags) == 0
    return pd.read_csv(path, dtype=str, keep_default_na=False).set_index("address")


def test_the_review_is_corrected_and_serves_as_the_corrections(tmp_path, capsys):
    typed = ["The Old Rectory"] * 9 + ["5 Kings Way"] * 4 + ["7 Kings Way, flat 2", "Abroad", "=1+1", "3 Helen Ave"]
    study_file = addressed.write_study(tmp_path, DEATHS.assign(address=typed + DEATHS.address.tolist()[len(typed) :]))
    found = review(study_file)
    assert "confidential" in capsys.readouterr().out
    assert found.index[:2].tolist() == ["The Old Rectory", "5 Kings Way"]
    assert found.loc["3 Helen Ave", ["match", "district", "quality"]].tolist() == ["Helen Avenue, 3", "03", "exact"]
    found.loc["The Old Rectory", "district"], found.loc["Abroad", "district"] = "Mill End", "outside"
    found.loc["'=1+1", "district"], found.loc["3 Helen Ave", "match"] = "2", "3 Orchard Road"
    found.loc["Kings Way", "match"] = "Weaver Street"
    found.to_csv(tmp_path / "matches.csv")
    assert exit_status("check", str(study_file), "--matches", str(tmp_path / "matches.csv")) != 0
    for _ in range(2):  # the file is written over itself, and loses nothing
        fixed = review(study_file, "--set", f"addresses.fixes={tmp_path / 'matches.csv'}")
        wanted = ["The Old Rectory", "Abroad", "'=1+1", "3 Helen Ave", "5 Kings Way", "7 Kings Way, flat 2"]
        assert fixed.district[wanted].tolist() == ["04", "outside", "02", "01", "06", "06"]
        assert not fixed.quality.isin(["unknown", "doubtful"]).any()
    assert exit_status("check", str(study_file), "--matches", str(tmp_path / "deaths.csv")) != 0


def test_the_review_as_a_workbook_keeps_text_as_text(tmp_path):
    study_file, path = addressed.write_study(tmp_path, with_addresses(DEATHS.index < 3, "=1+1")), tmp_path / "m.xlsx"
    assert exit_status("check", str(study_file), "--matches", str(path)) == 0
    book = openpyxl.load_workbook(path)
    assert (book.active["A2"].value, book.active["A2"].data_type, book.active["E2"].value) == ("=1+1", "s", 3)


@pytest.mark.parametrize("fix", [{"district": "Atlantis"}, {"match": "12 Atlantis Road"}])
def test_a_wrong_correction_names_its_row_and_not_its_address(fix):
    fixes = pd.DataFrame([{"address": "5 Kings Way"} | fix])
    with pytest.raises(qol.InputError, match="row 2") as error:
        addressed.load(DEATHS, addresses={"file": REGISTER, "fixes": fixes})
    assert "Kings" not in str(error.value)


def with_a_home(count, ages):
    added = DEATHS.head(count).assign(district="02", age=np.resize(ages, count))
    return pd.concat([DEATHS, added.assign(address=[f"9 St Martin St, room {n % 30}" for n in range(count)])])


def test_many_old_at_one_address_are_a_care_home_and_a_block_of_flats_is_not(tmp_path):
    study = addressed.load(with_a_home(90, [82, 88, 93]))
    assert study.homes.number.tolist() == [0, 1, 0, 0, 0, 0]
    results, by_district = qol.estimate(study), town.load(deaths=with_a_home(90, [82, 88, 93]).drop(columns="address"))
    assert results.districts["flags"].str.contains("care_home_pattern").tolist() == [False, True] + [False] * 4
    ordinary, unadjusted = (qol.estimate(each).districts.ale_loss_smoothed[1] for each in (town.load(), by_district))
    assert abs(results.districts.ale_loss_smoothed[1] - ordinary) < abs(unadjusted - ordinary) / 2
    assert pd.read_csv(results.write(tmp_path) / "care_homes.csv").care_home_deaths.between(90, 94).tolist() == [True]
    guarded = qol.estimate(study, min_count=100).write(tmp_path)
    assert pd.read_csv(guarded / "care_homes.csv").care_home_deaths.isna().tolist() == [True]
    assert addressed.load(with_a_home(90, DEATHS.age[:90])).homes is None
    assert addressed.load(DEATHS).homes is None


def test_no_address_reaches_an_output_or_a_message(tmp_path, capsys):
    deaths = with_addresses(DEATHS.index % 9 == 0, "7 Zebedee Row")
    study_file = addressed.write_study(tmp_path, deaths)
    assert exit_status("report", str(study_file), "--verbose", "--out", str(tmp_path / "out")) == 0
    assert json.loads((tmp_path / "out/run.json").read_text())["addresses"]["deaths"]["by_age"]["80+"] < 0.95
    book = zipfile.ZipFile(tmp_path / "out/results.xlsx")
    contents = [*(path.read_bytes() for path in (tmp_path / "out").rglob("*.*")), *map(book.read, book.namelist())]
    faulty = deaths.astype({"age": str, "sex": str})
    faulty.loc[9, "age"] = "7 Zebedee Row"
    addressed.write_study(tmp_path, faulty)
    for flags in ([], ["--json"]):
        assert exit_status("check", str(study_file), *flags) == 2
    addressed.write_study(tmp_path, deaths)
    study_file.write_text(study_file.read_text().replace('addresses = "register.csv"', ""))
    assert exit_status("check", str(study_file), "--json") == 2
    said = "".join(capsys.readouterr())
    assert "no_register" in said
    for word in ("zebedee", "orchard", "millpond", "weaver"):
        assert not any(word.encode() in content.lower() for content in [*contents, said.encode()])


def test_real_typed_addresses(reference_data):
    barcelona, petersburg = address_trials.barcelona_typed(reference_data), address_trials.petersburg(reference_data)
    assert barcelona.right.mean() >= 0.9
    assert barcelona.wrong.mean() <= 0.02
    assert petersburg.right.mean() >= 0.85
