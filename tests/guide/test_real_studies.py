"""Offices' files and the hard cases, from drop to report by clicks alone."""

import html
import re

import geopandas as gpd
import pandas as pd
import pytest

from tests.guide.clicking import assert_same_from_the_command_line, case, choose, click, drop, report

FIRST_REMEDY = ".remedies .main >> nth=0"


def words_on(page):
    """All its text, also what is folded away, with cells and options kept apart."""
    return re.sub("<[^>]*>", " ", html.unescape(page.inner_html("main").replace("&lt;", " ")))


def test_russia_in_russian(page, study, reference_data):
    raw = reference_data / "russia" / "raw"
    seen = []
    click(page, "#lang-ru")
    drop(page, [path for path in raw.iterdir() if "osstat" not in path.name])
    for offered in ("territories.xlsx", '"T" в столбце "Group"', "1\u00a0000\u00a0000", "Башкортостан"):
        assert offered in page.inner_text(FIRST_REMEDY)
        seen.append(words_on(page))
        click(page, FIRST_REMEDY)
    page.click("#districts-more summary")
    for part, whole in (("Ненецкий автономный округ", "Архангельская"), ("Ханты", "Тюменская"), ("Ямало", "Тюменская")):
        for name, start in (("part", part), ("whole", whole)):
            option = page.locator(f"#within [name={name}] option", has_text=re.compile(f"^{start}"))
            page.select_option(f"#within [name={name}]", option.get_attribute("value"))
        page.click("#within button")
        page.wait_for_selector("body:not([aria-busy])")
        page.wait_for_selector("#within", state="attached")
    click(page, "#save")
    page.fill("[name=first]", "2019")
    page.fill("[name=last]", "2019")
    table = report(page, study)
    tidy = pd.read_csv(raw.parent / "tidy" / "deaths.csv.gz").query("year == 2019")
    assert table.e0.notna().sum() == 83
    assert sorted(table.deaths) == pytest.approx(sorted(tidy.groupby("district").deaths.sum()), rel=2e-3)
    assert_same_from_the_command_line(study)

    own = (raw / "DRa2015-2022.txt").read_text()[:900] + (raw / "PopDa2015-2022.txt").read_text()[:900]
    own += gpd.read_file(raw / "russia.geojson", ignore_geometry=True).to_csv()
    names = f"{own} {list(raw.iterdir())} {study} qol toml report map html results xlsx zip"
    formats = "CSV Excel GeoJSON GeoPackage Word WGS utf iso koi cp gb EPSG"
    latin = set(re.findall("[A-Za-z]{3,}", " ".join([*seen, words_on(page)])))
    assert latin - set(re.findall("[A-Za-z]{3,}", f"{names} {formats}")) == set()


def test_argentinas_fourteen_files(page, study, reference_data):
    raw = reference_data / "argentina" / "raw"
    drop(page, raw.iterdir())
    assert page.inner_text("#unused").startswith("Not used: causas_nombre.txt.")
    assert "2010–2023" in page.inner_text(FIRST_REMEDY)
    while page.query_selector("#fault"):
        click(page, FIRST_REMEDY)
    assert "The report will be about 2021–2023" in page.inner_text("#period")
    assert "4,879,135" in page.inner_text("#account")
    assert report(page, study).e0.between(73, 81).all()
    assert_same_from_the_command_line(study)


def test_england_and_wales(page, study, reference_data):
    drop(page, (reference_data / "england-wales").iterdir())
    click(page, FIRST_REMEDY)
    table = report(page, study)
    assert (table.e0_smoothed.notna().sum(), round(table.deaths.sum())) == (348, 501_424 - 1110)
    assert_same_from_the_command_line(study)


def test_next_years_files_extend_the_study(page, study, reference_data):
    files = case(reference_data, "page-next-year-not-used")
    drop(page, [path for path in files if "2024" not in path.name])
    report(page, study)
    drop(page, [path for path in files if "2024" in path.name])
    assert page.get_attribute("#results", "data-state") == "old"
    assert not page.query_selector("#findings, #unused")
    assert report(page, study).deaths.sum() == 21_223
    assert_same_from_the_command_line(study)
    page.fill("[name=min_count]", "10")
    click(page, "#save")
    assert page.get_attribute("#results", "data-state") == "old"
    click(page, "#undo")
    assert page.get_attribute("#results", "data-state") == "done"


def test_one_file_is_both_tables(page, study, reference_data):
    drop(page, case(reference_data, "page-one-file-for-both"))
    table = pd.read_csv(study / "table.csv").rename(columns=str.lower)
    assert f"{table.population.sum() / table.year.nunique():,.0f} people" in page.inner_text("#pyramid figcaption")
    assert page.locator("#pyramid rect[width='0.0']").count() == 0
    assert report(page, study).e0_smoothed.notna().all()
    assert_same_from_the_command_line(study)


def test_two_files_with_one_header_are_each_given_a_year(page, study, reference_data):
    drop(page, case(reference_data, "page-takes-one-of-two-years"))
    assert "2022–2023" in page.inner_text(FIRST_REMEDY)
    for field, year in zip(page.locator("#deaths-years [name=years]").all(), ("2022", "2023"), strict=True):
        field.fill(year)
    click(page, "#deaths-years-apply")
    assert report(page, study).deaths.sum() == 8277
    assert_same_from_the_command_line(study)
    choose(page, "label:has-text('reg23.csv') select", label="Not used")
    assert "reg23.csv" in page.inner_text("#unused")
