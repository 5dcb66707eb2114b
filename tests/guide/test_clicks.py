"""From dropped files to a report, in a browser."""

import subprocess
import sys

import pandas as pd
import pytest

from tests import addressed, town
from tests.guide.clicking import assert_same_from_the_command_line, case, choose, click, drop, report, settled
from tests.publish.pages import serious_findings
from tests.rasters import raster


def test_the_example_by_keyboard_in_russian_with_a_cancelled_run(page, study):
    for control in ("#lang-ru", "#example"):
        page.press(control, "Enter")
        settled(page)
    assert "30\u00a0705" in page.inner_text("#account")
    assert not serious_findings(page)
    page.press("#run", "Enter")
    page.press("#cancel", "Enter")
    settled(page)
    assert page.get_attribute("#results", "data-state") == "cancelled"
    click(page, "#lang-en")
    page.select_option("select[name=lang]", "en")
    assert report(page, study / "qol-demo").deaths.sum() == 30_705
    assert not list((study / "qol-demo").rglob(".qol-*"))
    assert page.frame_locator("#map").locator(".leaflet-container").is_enabled()
    with page.expect_popup() as opened:
        page.click("text=Open the report")
    assert page.inner_text("#findings li") == opened.value.inner_text(".findings li")
    click(page, "#home")
    assert page.locator(".card").count() == 3


def test_barcelonas_raw_files(page, study, reference_data):
    drop(page, [path for path in (reference_data / "barcelona" / "raw").iterdir() if "no2" not in path.name])
    page.select_option("label:has-text('2015_Distribucio') select", "factors")
    settled(page)
    expected = pd.read_csv(reference_data / "barcelona" / "tidy" / "deaths.csv.gz").deaths.sum()
    assert report(page, study).deaths.sum() == expected


def test_a_question_and_the_same_bytes_from_the_command_line(page, study, reference_data):
    drop(page, case(reference_data, "place-of-death-chosen"))
    assert "deaths a year" in page.inner_text("#fault p:has(button:has-text('MUNRES'))")
    click(page, "#fault button:has-text('MUNRES')")
    assert report(page, study).deaths.tolist() == [293] * 6
    names = ("results.csv", "report.html", "map.html", "results.xlsx", "results.gpkg")
    before = [(study / "qol-results" / name).read_bytes() for name in names]
    subprocess.run([sys.executable, "-m", "qol", "report"], cwd=study, check=True, capture_output=True)
    assert [
        (study / "qol-results" / name).read_bytes() == content for name, content in zip(names, before, strict=True)
    ] == [True] * 5


def test_coded_years(page, study, reference_data):
    drop(page, case(reference_data, "coded-years"))
    assert "is not a year" in page.inner_text("#fault")
    for label in page.locator("#population-year-codes label:has([name=code])").all():
        label.locator("select").select_option(str(2018 + int(label.locator("input").input_value())))
    click(page, "#population-year-apply")
    assert report(page, study).deaths.sum() == pd.read_csv(study / "deaths.csv").deaths.sum()


def test_a_lookup_for_the_deaths_only(page, study, reference_data):
    drop(page, case(reference_data, "age-lookup-hits-population"))
    page.eval_on_selector("#deaths-more", "fold => fold.open = true")
    page.select_option("#deaths-age-codes [name=file]", "ages.csv")
    click(page, "#deaths-age-apply")
    assert report(page, study).person_years.sum() == pd.read_csv(study / "population.csv").population.sum()


def test_nameless_files_are_told_apart_and_a_suggestion_writes_the_crosswalk(page, study, tmp_path):
    names = {f"0{number}": name for number, name in enumerate(town.districts().name, 1)}
    town.districts().to_file(tmp_path / "c.geojson")
    for file, role in (("a.csv", "population"), ("b.csv", "deaths")):
        table = town.table(role).rename(columns={role: "n"})
        spelt = names | ({"01": names["01"] + "e"} if role == "deaths" else {})
        table.assign(district=table.district.map(spelt)).to_csv(tmp_path / file, index=False)
    drop(page, [tmp_path / name for name in ("a.csv", "b.csv", "c.geojson")])
    assert page.locator(".found-1").count() == 1
    click(page, "#match-1")
    assert f"{town.table('deaths').deaths.sum():,}" in page.inner_text("#account")
    assert names["01"] + "e" in (study / "qol-crosswalk.csv").read_text(encoding="utf-8")
    page.select_option("#deaths [aria-label*='sex']", label="Not used")
    settled(page)
    assert 'ignore = ["sex"]' in (study / "qol.toml").read_text()


def test_a_doubt_is_shown_with_the_size_and_accepted_by_a_click(page, study, tmp_path):
    town.districts().to_file(tmp_path / "districts.geojson")
    people = town.table("population")
    people.assign(population=3 * people.population).to_csv(tmp_path / "population.csv", index=False)
    town.table("deaths").to_csv(tmp_path / "deaths.csv", index=False)
    drop(page, [tmp_path / name for name in ("districts.geojson", "population.csv", "deaths.csv")])
    assert f"Residents: {people.population.sum():,}" in page.inner_text("#size")
    assert "counts people twice" in page.inner_text(".doubt")
    click(page, ".doubt .accept")
    assert not page.query_selector(".doubt")
    assert 'accept = ["country_level"]' in (study / "qol.toml").read_text()


def test_a_measure_by_clicks_from_a_dropped_raster(page, study, tmp_path_factory):
    files = tmp_path_factory.mktemp("files")
    town.districts().to_file(files / "districts.geojson")
    for name in ("population", "deaths"):
        town.table(name).to_csv(files / f"{name}.csv", index=False)
    raster(files / "NO2.tif")
    drop(page, files.iterdir())
    page.select_option("#impact-0", "NO2")
    page.fill("input[name=impact-target]", "20")
    report(page, study)
    assert "Bringing “NO2” down to 20 µg/m³" in (study / "qol-results" / "report.html").read_text(encoding="utf-8")
    assert page.input_value("#impact-0") == "NO2"
    page.select_option("#impact-0", "")
    click(page, "#save")
    assert "impacts" not in (study / "qol.toml").read_text(encoding="utf-8")


def test_addresses_from_dropped_files_to_corrections_that_are_kept(page, study, tmp_path):
    deaths = addressed.records()
    typed = ["<b>Old Mill</b>"] * 9 + ["12 Helen Road"] * 5 + ["=Abroad"]
    addressed.write_study(tmp_path, deaths.assign(address=typed + deaths.address.tolist()[len(typed) :]))
    drop(page, [*tmp_path.glob("*.csv"), tmp_path / "districts.geojson"])
    assert page.inner_text("#review tbody tr").split()[:3] == ["9", "<b>Old", "Mill</b>"]
    assert not serious_findings(page)
    page.fill("#review [name=typed]", "4 Nowhere Road")
    click(page, "#fixed-1")
    assert "not saved" in page.inner_text("main > .problem")
    button, table = (page.locator(each).bounding_box() for each in ("#fixed-1", "#review .sheet"))
    assert button["x"] + button["width"] <= table["x"] + table["width"]
    for meaning in ("Mill End", "Helen Avenue, 12", "Outside the study area"):
        choose(page, "#fix-1", label=meaning)
    assert not page.locator("#review tbody tr").count()
    click(page, "#undo")
    assert page.locator("#review tbody tr").count() == 1
    with page.expect_download() as download:
        page.click("#matches")
    assert pd.read_csv(download.value.path()).quality.value_counts()[["fixed", "unknown"]].tolist() == [2, 1]
    assert report(page, study).deaths.sum() == pytest.approx(len(deaths))
    assert_same_from_the_command_line(study)
