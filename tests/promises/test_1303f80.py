"""What users wrote and stored with the release 1303f80 still works.

The folder beside this file holds what that release wrote for the simulated town, and what its manual documented.
"""

import re
import shutil
import tomllib
from pathlib import Path
from typing import get_args

import openpyxl
import pandas as pd
import pytest

import qol
from qol.publish.language import language
from qol.study import Reason
from tests import town
from tests.promises.stored import assert_columns_kept, names_in, record_in, restored, run

RELEASE = Path(__file__).with_name("1303f80")
STORED = RELEASE / "town" / "qol-results"
MANUAL = tomllib.loads((RELEASE / "manual.toml").read_text(encoding="utf-8"))
RECORD = record_in(STORED)
SHEETS = ["Results", "Factors", "Periods", "Change", "By sex", "Study area", "Glossary"]
BLOCKS = ["style", "header", "findings", "results", "profiles", "quality", "method", "footer"]
SMOOTHED = r"smoothed|probability_worse|rank|verdict|gap_age"


@pytest.fixture(scope="module")
def renewed(tmp_path_factory):
    """The release's output folder after a report of today, from the release's qol.toml."""
    inputs = town.districts(), town.table("population"), town.table("deaths")
    study = restored(RELEASE / "town", tmp_path_factory.mktemp("release"), *inputs)
    run(f"qol report '{study / 'qol.toml'}'")
    return study / "qol-results"


def test_its_output_folder_is_renewed_and_the_users_own_file_is_kept(renewed):
    files = [path for path in renewed.rglob("*") if path.is_file()]
    assert [path.name for path in files if path.read_bytes() == b"from before"] == ["notes.txt"]
    assert {name for name in RECORD["files"] if "/" not in name} <= {path.name for path in files}
    assert set(SHEETS) <= set(openpyxl.load_workbook(renewed / "results.xlsx").sheetnames)


@pytest.mark.parametrize("file", sorted(path.name for path in STORED.glob("*.csv")))
def test_its_columns_are_there_in_their_order(renewed, file):
    assert_columns_kept(STORED / file, renewed / file)


def test_its_unsmoothed_figures_are_unchanged(renewed):
    before, now = pd.read_csv(STORED / "results.csv"), pd.read_csv(renewed / "results.csv")
    unsmoothed = before.select_dtypes("number").columns.difference(before.filter(regex=SMOOTHED).columns)
    assert {"b", "e0", "entropy_gm", "ale_loss", "smr"} <= set(unsmoothed)
    pd.testing.assert_frame_equal(now[unsmoothed], before[unsmoothed], rtol=1e-6)


def test_its_run_json_keeps_every_key_and_so_every_setting(renewed):
    now = record_in(renewed)
    assert now["format"] == RECORD["format"]
    assert set(names_in(RECORD)) <= set(names_in(now))


@pytest.mark.parametrize("command", MANUAL["flags"])
def test_its_flags_exist(command, capsys):
    run(f"qol {command} --help")
    assert set(MANUAL["flags"][command]) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


def test_its_codes_exist():
    assert set(MANUAL["flag_codes"]) <= set(language("en").texts["flag"])
    assert set(MANUAL["reasons"]) <= set(get_args(Reason))


def test_its_manuals_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in MANUAL["commands"]:
        run(command)


def test_its_manuals_python_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("qol demo")
    shutil.copy(RELEASE / "example.toml", "qol-demo/qol.toml")
    names = {}
    exec(MANUAL["python"], names)
    for name in ("districts", "deaths", "person_years", "years", "sexes", "edges", "account", "understood"):
        assert getattr(names["study"], name) is not None
    assert isinstance(names["study"], qol.Study)
    assert isinstance(names["results"], qol.Results)
    assert "effect_joint" in names["results"].factors
    assert "leaflet" in names["results"].map().get_root().render()
    assert issubclass(qol.InputError, qol.QolError)
    assert issubclass(qol.OutputError, qol.QolError)


def test_its_manuals_settings_and_a_template_written_for_it_work(tmp_path):
    (tmp_path / "qol.toml").write_text(MANUAL["settings_shown"], encoding="utf-8")
    marked = "".join(f"{{% block {name} %}}/*{name}*/{{{{ super() }}}}{{% endblock %}}" for name in BLOCKS[:-1])
    (tmp_path / "own.html").write_text(
        '{% extends "qol/report.html" %}' + marked + "{% block footer %}[{{ title }}|{{ organisation }}|{{ credits }}|"
        "{{ period }}|{{ findings[0] is string }}|{{ districts[0].e0 > 0 }}|{{ say.number(area.deaths * 0, 1) }}|"
        "{% for pictures in figures.values() %}{% for each in pictures %}{{ each.title[:0] }}{{ each.source[:5] }}"
        "{% endfor %}{% endfor %}]{% endblock %}"
    )
    root = Path(__file__).parents[2]
    files = {name: next(root.glob(f"d*/simulated-{name}.*")) for name in ("districts", "population", "deaths")}
    study = qol.load(
        tmp_path / "qol.toml",
        **files,
        years=2024,
        factors=root / "data" / "simulated-factors.csv",
        model={"target_e0": 80, "gini_order": 1.5},
        report={"template": tmp_path / "own.html"},
    )
    results = qol.estimate(study)
    assert {name.replace("NAME", "smog") for name in MANUAL["columns_on_request"]} <= set(results.districts)
    page = (results.write(report=True) / "report.html").read_text(encoding="utf-8")
    assert all(f"/*{name}*/" in page for name in BLOCKS[:-1])
    assert (
        "[Life expectancy in our city|City council|Population register; civil registry|2024|True|True|0,0|data:" in page
    )


def test_a_template_gets_as_many_pictures_of_each_section_as_it_did(tmp_path):
    """The numbers are those that the release gave for its example."""
    before = {"maps": 4, "ranking": 2, "trend": 2, "ages": 2, "sensitivity": 3, "scenarios": 1, "factors": 1}
    before |= {"clusters": 1, "sexes": 2}
    (tmp_path / "own.html").write_text(
        "{% for name, some in figures.items() %}{{ name }}={{ some | length }} {% endfor %}"
    )
    study = qol.load(
        Path(__file__).parents[2] / "qol.toml",
        years="2023-2024",
        groups=[],
        deaths={"cause": ""},
        report={"template": tmp_path / "own.html", "profiles": "Larkwood"},
    )
    page = (qol.estimate(study).write(tmp_path / "out", report=True) / "report.html").read_text(encoding="utf-8")
    now = {name: int(count) for name, count in re.findall(r"(\w+)=(\d+)", page)}
    assert {name: min(now[name], count) for name, count in before.items()} == before
