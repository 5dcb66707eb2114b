"""The proof of a reading, the reading as settings, and advice that works when it is followed."""

import json
import re
import shlex
import tomllib

import pandas as pd
import pytest

import qol
from benchmarks.layouts.trial import EXACT, REFUSED, WARNED, run_trial
from tests import town
from tests.command import exit_status

FILES = ["--districts", "d.geojson", "--population", "p.csv", "--deaths"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder with the town's boundaries and population; give its status and all that it said."""
    monkeypatch.chdir(tmp_path)
    town.districts().to_file("d.geojson")
    town.table("population").to_csv("p.csv", index=False)

    def command(*words):
        return exit_status(*words), "".join(capsys.readouterr())

    return command


def framed(tmp_path):
    deaths = town.with_totals(town.table("deaths"), "deaths", sex="Total", district="Town").assign(source="x")
    deaths = pd.concat([deaths.assign(status="final"), deaths.head(10).assign(status="early")])
    return town.saved(tmp_path / "deaths.csv", ["Simulated deaths", "", *town.lines(deaths, ";"), "", "Source: none"])


def test_every_row_and_column_is_accounted_for(run, tmp_path):
    arguments = [*FILES, framed(tmp_path).name, "--set", "deaths.filter.status=final"]
    said = run("check", *arguments)[1]
    assert "deaths.csv: 1,212 rows = 1 header + 684 used + 513 totals + 10 filtered + 4 notes." in said
    assert 'Of 7 columns, unused: "source".' in said
    assert len((tmp_path / "deaths.csv").read_text().splitlines()) == 1212
    run("run", *arguments)
    proof = json.loads((tmp_path / "qol-results" / "run.json").read_text())["proofs"][1]
    assert proof["rows"] == {"in_file": 1212, "header": 1, "used": 684, "totals": 513, "filtered": 10, "notes": 4}
    assert (proof["columns"]["status"], proof["reading"]["header"], proof["reading"]["separator"]) == ("filter", 3, ";")


def test_init_saves_the_reading(run, tmp_path):
    assert run("init", *FILES, framed(tmp_path).name, "--set", "deaths.filter.status=final")[0] == 0
    saved = tomllib.loads((tmp_path / "qol.toml").read_text())["deaths"]
    assert (
        saved.items() >= {"header": 3, "separator": ";", "count": "deaths", "age": "age", "encoding": "utf-8"}.items()
    )
    town.assert_is_town(qol.load(tmp_path / "qol.toml"))


def halves(column, labels):
    deaths = town.table("deaths")
    first = deaths.deaths // 3
    return pd.concat(
        [
            deaths.assign(**{column: labels[0]}, deaths=first),
            deaths.assign(**{column: labels[1]}, deaths=deaths.deaths - first),
        ]
    )


def sheets(path):
    with pd.ExcelWriter(path) as book:
        for name in ("deaths", "population"):
            town.table(name).to_excel(book, sheet_name=f"The {name}!", index=False)


DEATHS = town.table("deaths")
TROUBLES = {
    "two counts": lambda: DEATHS.rename(columns={"deaths": "n 1"}).assign(**{"n 2": 0}),
    "parts in columns": lambda: DEATHS.drop(columns="deaths").assign(
        AUT=DEATHS.deaths // 2, EEA=DEATHS.deaths - DEATHS.deaths // 2
    ),
    "a false total": lambda: halves("Kind.of $death", ["Total", "Other"]),
    "mixed measures": lambda: pd.concat([DEATHS.assign(what="Gone"), DEATHS.assign(what="Crude rate")]),
    "copied rows": lambda: pd.concat([DEATHS, DEATHS.tail(1)]),
    "a mark": lambda: DEATHS.astype(str).replace({"deaths": {"0": "n'a!"}}),
    "an odd sex": lambda: pd.concat([DEATHS, DEATHS.head(1).assign(sex="9", deaths=0)]),
    "rates": lambda: DEATHS.assign(deaths=1e5 * DEATHS.deaths / town.table("population").population).rename(
        columns={"deaths": "rate"}
    ),
    "no year": lambda: DEATHS.groupby(town.AXES[::3], as_index=False).deaths.sum(),
    "two places": lambda: (
        town.records()[["district", "year", "age"]]
        .assign(area="04")
        .assign(area=lambda t: t.area.where(t.age > 80, t.district))
    ),
    "a quote": lambda: [
        *town.lines(DEATHS.assign(note="x"))[:9],
        *(line[:-1] + '"5' for line in town.lines(DEATHS.assign(note="x"))[9:]),
    ],
    "an encoding": lambda: ("﻿" + "\n".join(town.lines(DEATHS.assign(note="年齢")))).encode("cp932", "ignore"),
    "sheets": None,
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_following_the_advice_works(run, tmp_path, trouble):
    """The first flag in each message is pasted into a shell, until the files are read."""
    name, flags = "deaths.csv", ["--set", "deaths.encoding=ascii"] * (trouble == "an encoding")
    content = TROUBLES[trouble]() if TROUBLES[trouble] else sheets(name := "deaths.xlsx")
    if isinstance(content, bytes):
        (tmp_path / name).write_bytes(content)
    elif content is not None:
        town.saved(tmp_path / name, content if isinstance(content, list) else town.lines(content))
    status, said = run("check", *FILES, name, *flags)
    assert status == 2
    advice = re.search(r"""pass (--set (?:"[^"]*"|(?:'[^']*'|"'")+|[\w.=+-]*\w))""", said.partition("Error:")[2])[1]
    advice = advice.replace("2015-2019", "2018-2020")  # an example, which the analyst adapts
    status, said = run("check", *FILES, name, *flags, *shlex.split(advice))
    assert status == 0, said
    assert f"{DEATHS.deaths.sum():,} read" in said
    assert advice not in said


def test_a_failed_run_shows_the_warnings_that_explain_it(run):
    DEATHS.assign(sex=DEATHS.sex.map(town.SEXES.index)).to_csv("deaths.csv", index=False)
    status, said = run("run", *FILES, "deaths.csv", "--sex", "male")
    assert status == 2
    assert said.index("Warning: deaths.csv: the codes") < said.index("Error:")


@pytest.mark.parametrize("out", ["x" * 300, "data\new"], ids=["long", "line break"])
def test_an_impossible_output_path_gets_a_sentence(run, out):
    DEATHS.to_csv("deaths.csv", index=False)
    status, said = run("run", *FILES, "deaths.csv", "--out", out)
    assert status == 2
    assert re.search(r"Error: (Cannot write|The output folder)", said)


def test_a_type_error_in_a_template_gets_a_sentence(run, tmp_path):
    DEATHS.to_csv("deaths.csv", index=False)
    town.saved(tmp_path / "own.html", ["<p>", '{{ say.number("a") }}'])
    status, said = run("report", *FILES, "deaths.csv", "--set", "report.template=own.html")
    assert (status, "The template own.html, line 2 cannot be used" in said) == (2, True)


@pytest.mark.parametrize("seed", range(200_000, 200_030))
def test_random_layouts_are_exact_or_name_their_fault(tmp_path, seed):
    trial = run_trial(seed, tmp_path, damaged=seed % 2 == 1)
    assert trial.verdict in ((EXACT, REFUSED, WARNED) if seed % 2 else (EXACT,)), trial.details
