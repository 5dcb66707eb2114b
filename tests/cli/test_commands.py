import json
import os
import subprocess
import sys

import pandas as pd
import pytest

from tests import town
from tests.command import exit_status

FILES = ["--districts", "districts.geojson", "--population", "population.csv", "--deaths", "deaths.csv"]
SVERDLOVSK = ["law", "--a", "2.65e-4", "--b", "0.0706", "--c", "4.78e-4", "--json"]


@pytest.fixture
def qol(tmp_path, monkeypatch, capsys):
    """Run the command in a folder with the town's files; return its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    town.districts().to_file("districts.geojson")
    for name in ("population", "deaths"):
        town.table(name).to_csv(f"{name}.csv", index=False)

    def run(*arguments):
        return (exit_status(*arguments), *capsys.readouterr())

    return run


def test_run(qol):
    status, out, err = qol("run", *FILES, "--years", "2019-2020", "--sex", "female", "--out", "here")
    assert (status, err) == (0, "")
    used = town.arrays()[0][:, 1:, 1].sum()
    assert f"{town.arrays()[0].sum():,} read = {used:,} used" in out
    assert "Worst districts" in out
    assert pd.read_csv("here/results.csv").deaths.sum() == used


def test_init_then_run_from_elsewhere_with_a_flag_on_top(qol, tmp_path, monkeypatch):
    assert qol("init", *FILES, "--years", "2019-2020", "--set", "lookup.sex={1='male'}", "--ages", "30+")[0] == 0
    assert 'key = "code"' in (tmp_path / "qol.toml").read_text(encoding="utf-8")
    assert "exists already" in qol("init", *FILES)[2]
    assert "2019–2020" in qol("check")[1]
    (tmp_path / "away").mkdir()
    monkeypatch.chdir("away")
    assert qol("run", "../qol.toml", "--years", "2018")[0] == 0
    assert json.loads((tmp_path / "qol-results" / "run.json").read_text(encoding="utf-8"))["years"] == [2018]


def test_three_flags_are_a_study_of_their_own(qol, tmp_path):
    (tmp_path / "qol.toml").write_text("years = 1900")
    status, _, err = qol("check", *FILES)
    assert (status, "qol.toml is not used" in err) == (0, True)


def test_check_warns_and_writes_nothing(qol, tmp_path):
    status, _, err = qol("check", *FILES[:2], "--population", "deaths.csv", "--deaths", "population.csv")
    assert (status, "swapped" in err, len(list(tmp_path.iterdir()))) == (0, True, 3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run"], "no qol.toml"),
        (["run", "other.toml"], "other.toml"),
        (["run", *FILES[:4]], "No deaths file"),
        (["run", *FILES[:4], "--deaths", "nowhere.csv"], "nowhere.csv does not exist"),
        (["run", *FILES[2:], "--districts", "deaths.csv"], "no geometry"),
        (["run", *FILES, "--set", "deaths.age=agee"], 'Did you mean "age"'),
        (["run", *FILES, "--set", "deaths.agee=age"], "no setting deaths.agee"),
        (["run", *FILES, "--set", "format=2"], "Upgrade"),
        (["run", *FILES, "--years", "2020-2018"], "smaller number first"),
        (["run", *FILES, "--sex", "both"], "male"),
        (["run", *FILES, "--grid", "500"], "coordinates"),
        (["run", *FILES, "--out", "deaths.csv"], "Cannot write"),
        (["run", "--nonsense"], "--nonsense"),
        (["report", *FILES, "--lang", "xx"], '"de", "en", "es", "fr", "pt", "ru"'),
        (["report", *FILES, "--year", "1999"], "no report for 1999"),
        (["law", "--a", "0.1", "--b", "-1"], "no finite life expectancy"),
        (["law", "--a", "-1", "--b", "0.1"], "negative"),
        ([*SVERDLOVSK, "--scale", "d=2"], "--scale"),
        ([*SVERDLOVSK, "--scale", "all=0"], "endless"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_exit_2_with_their_cause(qol, arguments, cause):
    status, _, err = qol(*arguments)
    assert status == 2
    assert cause in err


def test_law(qol, tmp_path):
    found = json.loads(qol(*SVERDLOVSK, "--scale", "all=1.1", "--plot", "law.png")[1])
    expected = {"entropy": 0.209794, "gini": 0.145955, "cv": 0.267323, "loss_first_order": 1.468197}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-6)
    assert [found[name] for name in ("e0", "e_dagger", "mean_age", "loss_exact")] == pytest.approx(
        [69.98271, 14.68197, 37.49190, 1.40015], abs=5e-6
    )
    assert (tmp_path / "law.png").read_bytes()[1:4] == b"PNG"
    assert json.loads(qol("law", "--family", "hyperbolic=3,100", "--json")[1])["entropy"] == pytest.approx(0.75)


def test_demo_never_overwrites_a_study(qol, tmp_path):
    status, out, _ = qol("demo")
    assert (status, "map.html" in out, (tmp_path / "qol-demo/qol-results/map.html").exists()) == (0, True, True)
    (tmp_path / "qol-demo" / "qol.toml").write_text("# mine")
    assert qol("demo")[0] == 2


def in_a_new_process(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | environment,
        capture_output=True,
        check=True,
        stdin=subprocess.DEVNULL,
    )


@pytest.mark.usefixtures("qol")
def test_the_same_bytes_in_any_process_even_on_an_ascii_console(tmp_path):
    for seed in "12":
        in_a_new_process(
            "-m",
            "qol",
            "report",
            *FILES,
            "--out",
            seed,
            PYTHONHASHSEED=seed,
            PYTHONIOENCODING="ascii",
            PYTHONUTF8="0",
            PYTHONCOERCECLOCALE="0",
            LC_ALL="C",
        )
    names = [path.name for path in (tmp_path / "1").iterdir() if path.suffix in (".html", ".csv")]
    assert len(names) == 8
    assert [
        name for name in names if (tmp_path / "1" / name).read_bytes() != (tmp_path / "2" / name).read_bytes()
    ] == []


def test_help_imports_nothing_heavy():
    imported = in_a_new_process("-X", "importtime", "-m", "qol", "--help").stderr.decode()
    assert not any(name in imported for name in ("numpy", "pandas", "pydantic"))
