import re
from dataclasses import replace

import folium
import numpy as np
import pytest
import shapely

import qol
from benchmarks import inputs, trials
from qol.columns import BY_NAME
from qol.publish.classes import classify
from qol.publish.map import data
from qol.publish.outlines import drawable
from qol.settings import Settings
from qol.settings.map import MapSettings
from tests import town

SHAPES = "path.leaflet-interactive"


def fills(page):
    return page.locator(SHAPES).evaluate_all("paths => paths.map(path => path.getAttribute('fill'))")


def test_names_appear_exactly_as_typed(visit, awkward):
    page = visit(awkward / "map.html")
    assert page.title() == page.inner_text("h1") == "<i>{{8*8}}</i>"
    for row, name in enumerate(town.AWKWARD):
        page.locator(SHAPES).nth(row).hover()
        assert page.locator(".leaflet-tooltip strong").last.inner_text() == name
        page.locator(SHAPES).nth(row).click()
        assert page.inner_text("#panel h2") == name
        page.keyboard.press("Escape")
    page.click("#table-toggle")
    assert sorted(page.locator("#listing tbody th").all_inner_texts()) == sorted(town.AWKWARD)
    assert "<s>{x}</s>: years lost" in page.locator("#more-layers label").all_text_contents()
    assert fills(page)[5] == "url(#no-data)"


def test_layers_switch_and_worse_is_always_orange(visit, example, example_folder):
    page, table = visit(example_folder / "map.html", fragment="#period=2020–2024"), example.districts
    assert page.input_value("#layers input:checked") == "e0_smoothed"
    assert page.locator(".district-label", has_text="▼").count() == (table.verdict == "worse").sum()
    page.click("#more summary")
    for layer, worst in (
        ("b", table.b.idxmin()),
        ("e0_smoothed", table.e0_smoothed.idxmin()),
        ("entropy_gm", table.entropy_gm.idxmax()),
        ("ale_loss", table.ale_loss.idxmax()),
    ):
        page.check(f"input[value={layer}]")
        red, _, blue = bytes.fromhex(fills(page)[worst][1:])
        assert red > blue + 100
        assert "worse" in page.inner_text("#legend")
    page.locator(SHAPES).first.hover()
    first = table.iloc[0]
    assert f"{first.ale_loss_low:.1f} to {first.ale_loss_high:.1f}".replace("-", "−") in page.inner_text(
        ".leaflet-tooltip"
    )
    assert f"Deaths: {first.deaths:.0f}" in page.inner_text(".leaflet-tooltip")


def test_the_slider_keeps_its_breaks_and_a_link_restores_the_view(visit, example_folder):
    page = visit(example_folder / "map.html")
    page.check("input[value=e0_smoothed]")
    classes, before = page.locator("#legend li:has(.swatch)").all_inner_texts(), fills(page)
    page.press("#period", "Home")
    assert page.inner_text("#period-label") == "2020–2021"
    assert page.locator("#legend li:has(.swatch)").all_inner_texts() == classes
    assert fills(page) != before
    page.fill("#search", "cedar hill")
    page.keyboard.press("Enter")
    again = visit(example_folder / "map.html", fragment="#" + page.url.partition("#")[2])
    assert (again.inner_text("#panel"), fills(again)) == (page.inner_text("#panel"), fills(page))
    assert again.evaluate("qol_map.getZoom()") == pytest.approx(page.evaluate("qol_map.getZoom()"), abs=0.06)


@pytest.mark.parametrize("width", [1300, 360])
def test_search_table_and_panel_by_keyboard(visit, example, example_folder, width):
    page, table = visit(example_folder / "map.html", width, "#period=2020–2024"), example.districts
    page.keyboard.press("Tab")
    page.keyboard.type("OAKW")
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    row = table[table.name == "Oakwood"].iloc[0]
    assert all(
        text in page.inner_text("#panel")
        for text in ("Oakwood", f"{row.e0_smoothed:.1f}", f"{example.area['e0']:.1f}", "Azbel's law")
    )
    assert page.locator("#panel svg").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("panel.scrollWidth <= panel.clientWidth")
    for key in ("Escape", "Tab", "Enter"):
        page.keyboard.press(key)
    assert page.locator("#panel").is_hidden()
    for _ in range(2):
        page.press("#listing thead button >> nth=3", "Enter")
    page.press("#listing tbody button >> nth=0", "Enter")
    assert page.inner_text("#panel h2") == page.inner_text("#listing .chosen th") == table.name[table.deaths.idxmax()]


def test_a_large_map_is_drawn_on_a_canvas(visit, tmp_path, monkeypatch, city):
    monkeypatch.setattr(data, "_LARGE", 10)
    qol.estimate(trials.city_study(city).during(2020, 2021)).map().save(tmp_path / "map.html")
    page = visit(tmp_path / "map.html")
    before = page.locator("#qol_map").screenshot()
    page.check("input[value=entropy_smoothed]")
    page.click("#qol_map", position={"x": 450, "y": 550})
    assert page.inner_text("#panel h2") in set(city.districts.name)
    assert page.locator(SHAPES).count() == 0
    page.keyboard.press("Escape")
    assert page.locator("#qol_map").screenshot() != before


def test_a_base_map_is_asked_for_only_from_the_address_given(browser, tmp_path):
    tiles = {"tiles": "https://tiles.example/{z}/{x}/{y}.png", "attribution": "<b>Tiles</b>"}
    qol.estimate(town.load(), map=tiles).map().save(tmp_path / "map.html")
    page, asked = browser.new_context(offline=True).new_page(), []
    page.on("request", lambda request: request.url.startswith("http") and asked.append(request.url))
    page.route(re.compile("^http"), lambda route: route.fulfill(status=204))
    with page.expect_request(
        re.compile("^http")
    ):  # on a busy machine the first may come well after the page has loaded
        page.goto((tmp_path / "map.html").as_uri(), wait_until="networkidle")
    assert asked
    assert all(url.startswith("https://tiles.example/") for url in asked)
    assert page.inner_text(".leaflet-control-attribution") == "<b>Tiles</b>"


def test_the_map_is_folium_and_shows_in_a_notebook(visit, tmp_path):
    page = qol.estimate(town.load()).map()
    assert isinstance(page, folium.Map)
    folium.CircleMarker([50.01, 30.01]).add_to(page)
    (tmp_path / "notebook.html").write_text(page._repr_html_(), encoding="utf-8")
    shapes = visit(tmp_path / "notebook.html").frame_locator("iframe").locator(SHAPES)
    shapes.first.wait_for()
    assert shapes.count() == 7


def classes_with(results, name, **given):
    study = replace(results._outcome.study, settings=Settings(map=MapSettings(**given)))
    return classify(BY_NAME[name], replace(results._outcome, study=study))


@pytest.mark.parametrize(("method", "other"), [("quantile", "Quantiles"), ("equal", "EqualInterval")])
def test_breaks_equal_mapclassify(example, method, other):
    import mapclassify

    found = classes_with(example, "b_smoothed", method=method)
    assert found.breaks == pytest.approx(
        getattr(mapclassify, other)(example.districts.b_smoothed, 5).bins[:-1], abs=1e-4
    )


def test_given_breaks(example):
    assert classes_with(example, "e0", breaks={"e0": (76, 78.25)}).breaks == [76, 78.25]
    with pytest.raises(qol.InputError, match=r"map\.breaks"):
        qol.estimate(town.load(), map={"breaks": {"eo": [1]}}).map()


def test_simplified_outlines_have_no_gaps():
    simple = drawable(inputs.districts(100, corners=60).geometry.to_numpy(), 5000)
    assert shapely.get_num_coordinates(simple).sum() <= 5000
    assert shapely.coverage_is_valid(simple)
    assert not shapely.union_all(simple).interiors


def test_outlines_are_joined_across_180_degrees():
    split = shapely.union(shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -179, 1))
    joined = drawable(np.array([shapely.box(170, 0, 179, 1), split]), 1000)
    assert shapely.equals(joined[1], shapely.box(179, 0, 181, 1))
