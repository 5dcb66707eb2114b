"""Doubts head every output until they are accepted, and change no figure."""

import json
import re
from pathlib import Path

import docx
import openpyxl
import pandas as pd
import pytest

import qol
from qol.publish.language import language
from tests import town
from tests.command import exit_status

LEAD, OUT = language("en")("doubt.lead"), Path("qol-results")
DEATHS, PEOPLE = town.arrays()


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command on the town, with its people times a factor; give the status, standard output and errors."""
    monkeypatch.chdir(tmp_path)
    town.districts().to_file("d.geojson")

    def command(name, *flags, people=1.0, years=town.YEARS):
        table = town.table("population")
        table.assign(population=(table.population * people).round()).to_csv("p.csv", index=False)
        town.table("deaths").query(f"year in {years}").to_csv("d.csv", index=False)
        files = ["--districts", "d.geojson", "--population", "p.csv", "--deaths", "d.csv", "--country", "HU"]
        return exit_status(name, *files, *flags), *capsys.readouterr()

    return command


def record():
    return json.loads((OUT / "run.json").read_text(encoding="utf-8"))


def kinds(key):
    return [entry["kind"] for entry in record()[key]]


def headed():
    """The outputs that have the caution before their findings."""
    texts = {name: (OUT / name).read_text(encoding="utf-8") for name in ("report.html", "map.html", "profiles.html")}
    texts = {name: text.partition("<body")[2].partition("<h1")[0] for name, text in texts.items()}
    texts["docx"] = " ".join(each.text for each in docx.Document(OUT / "report.docx").paragraphs[:4])
    texts["xlsx"] = str(openpyxl.load_workbook(OUT / "results.xlsx").active["A4"].value)
    return {name for name, text in texts.items() if LEAD in text}


def test_a_doubt_heads_everything_until_it_is_accepted(run):
    status, _, errors = run("report", "--docx", people=2)
    assert (status, kinds("doubts"), len(headed())) == (0, ["country_level"], 5)
    assert re.search(
        r"Doubt \(country_level\): [^\n]*\n[^\n]*--accept country_level[^\n]*\n[^\n]*far off[^\n]*\n$", errors
    )
    assert "country_level" in kinds("warnings")
    figures = pd.read_csv(OUT / "results.csv")

    status, _, errors = run("report", "--docx", "--strict", "--accept", "country_level", people=2)
    assert (status, kinds("doubts"), headed(), "Doubt" in errors) == (0, [], set(), False)
    assert "country_level" in kinds("warnings")
    run("run", "--country", "none", people=2)
    pd.testing.assert_frame_equal(figures, pd.read_csv(OUT / "results.csv"))


def test_an_analysts_own_template_is_headed_too(run):
    Path("own.html").write_text("<!DOCTYPE html><p>{{ title }}</p>", encoding="utf-8")
    run("report", "--set", "report.template=own.html", "--lang", "ru", people=2)
    page = (OUT / "report.html").read_text(encoding="utf-8")
    assert 0 == page.index("<!DOCTYPE") < page.index(language("ru")("doubt.lead")) < page.index("<p>")


def test_strict_writes_nothing(run):
    assert (run("run", "--strict", people=2)[0], run("check", "--strict", people=2)[0], OUT.exists()) == (3, 3, False)
    assert run("run", "--strict")[0] == 0
    before = {path: path.read_bytes() for path in OUT.iterdir()}
    assert run("run", "--strict", people=2)[0] == 3
    with pytest.raises(qol.QolError, match="country_level"):
        qol.estimate(qol.load(districts="d.geojson", population="p.csv", deaths="d.csv", strict=True)).write()
    assert before == {path: path.read_bytes() for path in OUT.iterdir()}


def test_a_misspelt_kind_is_an_error(run):
    status, _, errors = run("check", "--accept", "country")
    assert (status, "country_level" in errors) == (2, True)


def test_earlier_years_are_held_against_the_last_run(run):
    run("run", years=[2018, 2019])
    run("run", years=[2019, 2020], people=1.02)
    assert kinds("doubts") == []
    for _ in range(2):  # running again does not wear it off
        errors = run("run", people=1.15)[2]
        assert (kinds("doubts"), "2019 now has" in errors) == (["changed_counts"], True)
    assert "changed_counts" in run("check", people=1.15)[2]
    run("run", "--accept", "changed_counts", people=1.15)
    run("run", people=1.15)
    assert kinds("doubts") == []


def test_a_doubted_run_is_no_baseline(run):
    run("run", people=2)
    run("run")
    assert kinds("doubts") == []


def test_residents_deaths_and_the_country_are_in_plain_sight(run):
    residents, deaths = f"{PEOPLE[:, -1].sum():,}", f"{DEATHS[:, -1].sum():,}"
    said = run("report")[1]
    assert f"Residents: {residents}. Deaths a year: {deaths}." in said
    assert f"Person-years: {PEOPLE.sum():,} read = {PEOPLE.sum():,} used + 0 left out." in said
    first_page = (
        (OUT / "report.html").read_text(encoding="utf-8").partition('id="findings"')[2].partition("</section")[0]
    )
    assert all(text in first_page for text in (residents, deaths, "(Hungary) was 75.7 years in 2020", "United Nations"))
    assert record()["people"] == {"read": PEOPLE.sum(), "used": PEOPLE.sum(), "left_out": {}, "unknown_age": 0}
    assert f"Residents: {PEOPLE.sum() / 3:,.0f}." in run("check")[1]
