"""One period and the same findings in every output; and outputs that are safe to forward."""

import json
import re

import docx
import folium
import numpy as np
import pandas as pd
import pytest
import shapely

import qol
from qol.cli import summary
from qol.publish import geography
from qol.publish.report import fonts
from tests import town
from tests.publish.pages import serious_findings


def test_every_output_leads_with_the_same_findings(visit, example, example_folder):
    report, page = visit(example_folder / "report.html"), visit(example_folder / "map.html")
    findings = report.locator(".findings li").all_inner_texts()
    latest = example.series.query("last_year == 2024")
    assert len(findings) == 6
    assert f"In {(latest.verdict == 'worse').sum()} districts" in findings[2]
    assert page.locator("#findings li").all_inner_texts() == findings
    assert page.locator(".district-label", has_text="▼").count() == (latest.verdict == "worse").sum()
    assert page.inner_text("#scope") == "2023–2024"
    assert [line[2:] for line in summary.results(example._story(report=True), "en") if line[:2] == "- "] == findings
    assert pd.read_excel(example_folder / "results.xlsx", header=None, engine="openpyxl")[0][3:9].tolist() == findings
    word = docx.Document(example_folder / "report.docx")
    assert [each.text for each in word.paragraphs if each.style.name == "List Bullet"] == findings
    chapters = [each.text for each in word.paragraphs if each.style.name == "Heading 1"][1:6]
    assert chapters == report.locator("h2").all_inner_texts()[1:6]


@pytest.mark.parametrize("name", ["report.html", "map.html", "profiles.html"])
def test_no_serious_barrier_to_access(visit, example_folder, name):
    page = visit(example_folder / name, fragment="#district=01")
    # The profiles are made from one template, and checking all of them takes half a minute.
    page.eval_on_selector_all("article.page", "all => all.slice(3, -3).forEach((each) => each.remove())")
    assert not serious_findings(page)


def test_a_profile_prints_on_one_page(visit, example_folder):
    for number in (1, 81):
        page = visit(example_folder / "profiles.html", fragment=f"#p{number}")
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_the_map_has_causes_groups_and_circles(visit, example_folder):
    page = visit(example_folder / "map.html", fragment="#district=01&size=people")
    assert all(text in page.inner_text("#panel") for text in ("respiratory diseases", "borough: "))
    box = page.locator("path.leaflet-interactive").first.bounding_box()
    assert box["width"] == pytest.approx(box["height"], abs=3)
    page.uncheck("#by-people")
    assert {"Southbank", "Steelworks"} <= set(page.locator(".district-label").all_inner_texts())


def test_folium_additions_work_offline(visit, tmp_path):
    added = qol.estimate(town.load()).map()
    folium.Marker([50.005, 30.005], popup="A clinic").add_to(added)
    folium.Marker([50.015, 30.025], icon=folium.Icon(color="green")).add_to(added)
    folium.LayerControl().add_to(added)
    added.save(tmp_path / "map.html")
    page = visit(tmp_path / "map.html")
    page.click("img.leaflet-marker-icon")
    assert page.inner_text(".leaflet-popup-content") == "A clinic"
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator(".pin").count() == 1


def test_a_far_part_gets_an_inset_and_one_without_data_is_not_framed(visit, tmp_path):
    districts = town.districts()
    districts.loc[5, "geometry"] = shapely.box(31, 49, 31.01, 49.01)
    (frame,) = geography.frames(districts.geometry.to_numpy(), np.arange(6) < 5)
    assert frame.rows.tolist() == [0, 1, 2, 3, 4]
    page = visit(qol.estimate(town.load(districts=districts)).write(tmp_path, report=True) / "map.html")
    page.click(".inset path")
    assert page.inner_text("#panel h2") == districts.name[5]


def test_a_claim_that_reaches_the_pole_is_left_out_of_the_frame(tmp_path):
    districts = town.districts()
    districts.loc[5, "geometry"] = shapely.MultiPolygon([districts.geometry[5], shapely.box(20, -90.0001, 40, -60)])
    folder = qol.estimate(town.load(districts=districts)).write(tmp_path, report=True)
    data = json.loads(re.search(r'id="qol-data">(.*?)</script>', (folder / "map.html").read_text("utf-8"))[1])
    west, south, east, north = town.districts().total_bounds
    assert (data["frame"], data["insets"]) == ([[south, west], [north, east]], [])


def test_letters_that_no_font_has_are_named(monkeypatch):
    monkeypatch.setattr(fonts.font_manager, "findSystemFonts", list)
    assert fonts.fonts_for("Тула 北")[1] == "北"


@pytest.fixture(scope="module")
def few():
    """District 01 has 3 deaths."""
    deaths, people = town.table("deaths"), town.table("population")
    first = deaths.district == "01"
    deaths.loc[first, "deaths"] = np.isin(np.arange(first.sum()), [17, 37, 56]) * 1
    people.loc[first, "population"] //= 100
    return deaths, people


def test_records_are_guarded_on_the_pages_and_the_tables_are_warned_of(few, tmp_path, caplog):
    records = few[0].loc[few[0].index.repeat(few[0].deaths)].drop(columns="deaths")
    qol.estimate(town.load(deaths=records, population=few[1])).write(tmp_path)
    data = json.loads(re.search(r'id="qol-data">(.*?)</script>', (tmp_path / "map.html").read_text("utf-8"))[1])
    assert (data["views"][-1]["figures"]["deaths"][0][0], pd.read_csv(tmp_path / "results.csv").deaths[0]) == (None, 3)
    assert "not for publishing" in caplog.text


def test_no_total_or_reference_gives_a_withheld_count_back(few):
    scenario = {"name": "clinic", "change": -0.1, "districts": ["01"]}
    results = qol.estimate(
        town.load(deaths=few[0], population=few[1], min_count=5, scenarios=[scenario]), reference={"district": "01"}
    )
    assert np.isnan([results.area["scenario_clinic_deaths"], results._outcome.reference.e0_gm]).all()
    assert results.districts.ale_loss.isna().all()


def test_smoothed_figures_cannot_be_matched_to_a_withheld_count(few):
    """Someone who knows everything else tries each possible count, and compares the published row."""
    rows = set()
    for count in range(1, 5):
        deaths = few[0].copy()
        deaths.loc[deaths.district == "01", "deaths"] = (
            np.isin(np.arange((deaths.district == "01").sum()), [17, 37, 56, 75][:count]) * 1
        )
        table = qol.estimate(town.load(deaths=deaths, population=few[1], min_count=5)).districts
        rows.add(tuple(table.loc[0, ["e0_smoothed", "b_smoothed", "probability_worse"]]))
    assert len(rows) <= 2


def test_a_stricter_run_removes_the_earlier_report(few, tmp_path):
    study = town.load(deaths=few[0], population=few[1])
    qol.estimate(study).write(tmp_path, report=True)
    qol.estimate(study, min_count=5).write(tmp_path)
    assert not {"series.csv", "report.html", "profiles.html"} & {path.name for path in tmp_path.iterdir()}


def test_a_file_that_is_not_ours_is_never_replaced(tmp_path):
    (tmp_path / "map.html").write_text("mine")
    with pytest.raises(qol.OutputError, match=r"map\.html.*did not write"):
        qol.estimate(town.load()).write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_report_on_too_few_deaths_and_districts_for_sexes_and_factors(tmp_path):
    deaths = town.table("deaths")
    deaths.loc[deaths.sex == "female", "deaths"] = 0
    deaths.loc[len(deaths) - 5, "deaths"] = 1
    factors = pd.DataFrame({"district": town.KEYS, "income": range(6)})
    page = (
        qol.estimate(town.load(deaths=deaths, factors=factors)).write(tmp_path, report=True) / "report.html"
    ).read_text()
    assert "The factors could not be tested" in page
