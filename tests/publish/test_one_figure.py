"""One thing has one figure in all the outputs, and one colour."""

import html
import json
import re
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import docx
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import qol
from qol.cli.summary import results as terminal_lines
from qol.publish.classes import BETTER, WORSE
from tests import town

FIGURE = r"(\d\d\.\d)"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The folder, the terminal's text and the map's data of a grouped town in which one district is much worse."""
    deaths = town.table("deaths")
    deaths["deaths"] += deaths.deaths * (deaths.district == "04") // 2
    districts = town.districts().assign(side=["west", "west", "east"] * 2)
    results = qol.estimate(town.load(districts=districts, deaths=deaths, groups="side", report={"docx": True}))
    folder = results.write(tmp_path_factory.mktemp("one"), report=True)
    data = re.search(r'id="qol-data">(.*?)</script>', (folder / "map.html").read_text(encoding="utf-8"))[1]
    return folder, "\n".join(terminal_lines(results._story(report=True), "en")), json.loads(data)


def text_of(path):
    return html.unescape(
        re.sub(r"\s+", " ", re.sub(r"<[^>]*>", " ", re.sub(r"(?s)<style.*?</style>", "", path.read_text("utf-8"))))
    )


def test_a_district_has_one_life_expectancy(run):
    folder, terminal, data = run
    word = docx.Document(folder / "report.docx")
    cells = [[cell.text for cell in row.cells] for table in word.tables for row in table.rows]
    summary = pd.read_excel(folder / "results.xlsx", "Summary", engine="calamine", header=None).set_index(0)
    found = {
        *re.findall(rf"Mill End +life expectancy {FIGURE}", terminal),
        *re.findall(rf"Mill End(?:, at| ▼ credibly worse) {FIGURE}", text_of(folder / "report.html")),
        *re.findall(rf"Mill End Life expectancy by district.*? was {FIGURE}", text_of(folder / "profiles.html")),
        *(row[2][:4] for row in cells if row[:2] == ["Mill End", "▼ credibly worse"]),
    }
    numbers = [
        data["views"][data["first"]]["figures"]["e0_smoothed"][0][3],
        pd.read_csv(folder / "series.csv").query("name == 'Mill End'").e0_smoothed.iloc[-1],
        gpd.read_file(folder / "results.gpkg", layer="report").e0_smoothed[3],
        summary.loc["Mill End", 1],
    ]
    assert {f"{number:.1f}" for number in numbers} == found
    assert len(found) == 1


def test_so_have_a_sex_and_a_group(run):
    folder, terminal, data = run
    report = text_of(folder / "report.html")
    in_words = re.search(rf"was {FIGURE} years for men and {FIGURE} years for women", report).groups()
    assert re.search(rf"Women Life expectancy {FIGURE} \(.*?\) {FIGURE}", report).groups() == in_words
    in_profile = re.search(
        rf"side: east Life expectancy by district.*? was {FIGURE}", text_of(folder / "profiles.html")
    )
    on_map = data["views"][data["first"]]["figures"]["group_1"][0][2]
    assert re.search(rf"east +{FIGURE}", terminal)[1] == in_profile[1] == f"{on_map:.1f}"


def test_the_maps_panel_has_the_loss_that_goes_with_its_life_expectancy(run):
    _, _, data = run
    assert {"e0_smoothed", "ale_loss_smoothed"} <= set(data["panel"]) and "ale_loss" not in data["panel"]


def test_classes_are_centred_on_the_reference_and_are_the_same_everywhere(run):
    folder, _, data = run
    layer, area = data["layers"][0], data["views"][data["first"]]["figures"]["e0_smoothed"][0][-1]
    np.testing.assert_allclose(np.array(layer["breaks"]) - area, (layer["breaks"][2] - area) * np.array([-3, -1, 1, 3]))
    assert layer["colours"][2] == "#f3f0e8"
    assert len({*layer["colours"], WORSE, BETTER}) == 7
    in_report = (folder / "figures" / "headline-1.svg").read_text(encoding="utf-8")
    with closing(sqlite3.connect(folder / "results.gpkg")) as database:
        styles = [ElementTree.fromstring(style) for (style,) in database.execute("SELECT styleQML FROM layer_styles")]
    assert all(label in in_report for label in layer["classes"])
    assert [[each.get("label") for each in style.iter("range")] for style in styles] == [
        [*layer["classes"], "No data"]
    ] * 2


def test_the_first_pages_map_names_its_districts_and_no_chapter_repeats_a_finding(run):
    folder, _, _ = run
    assert "Mill End" in (folder / "figures" / "headline-1.svg").read_text(encoding="utf-8")
    report = text_of(folder / "report.html")
    listed = json.loads((folder / "run.json").read_text(encoding="utf-8"))["findings"]
    assert {report.count(each["text"]) for each in listed} == {1}


def test_the_geopackage_names_its_years_and_its_fields(run):
    path = run[0] / "results.gpkg"
    assert [gpd.read_file(path, layer=name).period[0] for name in ("results", "report")] == ["2018-2020", "2020"]
    with closing(sqlite3.connect(path)) as database:
        (style,) = database.execute("SELECT styleQML FROM layer_styles").fetchone()
    aliases = {each.get("field"): each.get("name") for each in ElementTree.fromstring(style).iter("alias")}
    assert aliases["e0_smoothed_low"] == "Life expectancy, smoothed: lower end"
    assert set(aliases) == set(gpd.read_file(path, layer="results").columns) - {"geometry"}
