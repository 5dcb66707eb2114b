"""What users stored with the release 4894649 still works.

The folder beside this file holds what that release wrote for the simulated town, with causes, groups and a scenario,
and what its manual showed. test_names.py has the names that it documented.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import qol
from tests.command import exit_status
from tests.promises.stored import (
    assert_columns_kept,
    assert_renewed,
    manual_of,
    restored_with_causes,
    run,
)

TOWN = Path(__file__).with_name("4894649") / "town"
STORED = TOWN / "qol-results"
MANUAL = manual_of("4894649")


@pytest.fixture(scope="module")
def renewed(tmp_path_factory):
    """The release's output folder after a report of today, from the release's qol.toml."""
    study = restored_with_causes(TOWN, tmp_path_factory.mktemp("release"))
    run(f"qol report '{study / 'qol.toml'}' --strict")
    return study / "qol-results"


def test_its_output_folder_is_renewed_and_the_users_own_file_is_kept(renewed):
    assert_renewed(STORED, renewed)


@pytest.mark.parametrize("file", sorted(path.name for path in STORED.glob("*.csv")))
def test_its_columns_and_figures_are_unchanged(renewed, file):
    assert_columns_kept(STORED / file, renewed / file)
    before = pd.read_csv(STORED / file).select_dtypes("number")
    now = pd.read_csv(renewed / file)[before.columns].where(before.notna())  # less may be withheld now
    rounding = 0.05 if file == "group_causes.csv" else 1e-8  # that release rounded its gaps, whatever the counts
    scenarios = before.filter(like="scenario_").columns  # which came from a law, and now come from the smoothed rates
    pd.testing.assert_frame_equal(now.drop(columns=scenarios), before.drop(columns=scenarios), rtol=1e-3, atol=rounding)
    pd.testing.assert_frame_equal(now[scenarios], before[scenarios], rtol=0.15)


def test_its_run_is_what_the_next_is_compared_with(tmp_path, capsys):
    study = restored_with_causes(TOWN, tmp_path, people_times=1.2)
    assert exit_status("run", str(study / "qol.toml"), "--strict") == 3
    assert "now has 566,902 person-years, and had about 472,000" in capsys.readouterr().err


def test_its_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in MANUAL["commands"]:
        run(command)
    assert (tmp_path / "qol-results" / "report.docx").exists()


def test_its_manuals_python_and_settings_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("qol demo")
    shutil.copy(TOWN.with_name("example.toml"), "qol-demo/qol.toml")
    exec(MANUAL["python"], {})
    demo = tmp_path / "qol-demo"
    (demo / "qol.toml").write_text(MANUAL["settings_shown"], encoding="utf-8")
    files = {name: next(demo.glob(f"d*/simulated-{name}.*")) for name in ("districts", "population", "deaths")}
    results = qol.estimate(qol.load(demo / "qol.toml", **files, years=2024))
    assert "Lung cancer" in set(results.causes.cause)
    assert (results.districts.scenario_clean_air_loss < 0).all()
