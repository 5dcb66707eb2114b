"""A remedy is offered only if it gets past its fault, and the first one leads to the right study."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import qol
from qol.messages import toml_text
from tests import town
from tests.command import exit_status

DEATHS, PEOPLE = town.table("deaths"), town.table("population")
FILES = ["--districts", "d.geojson", "--population", "p.csv", "--deaths", "d*.csv"]


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Gives the status and the messages of `qol check --json` on the town, with some settings."""
    monkeypatch.chdir(tmp_path)
    town.districts().to_file("d.geojson")
    PEOPLE.to_csv("p.csv", index=False)

    def run(settings=(), *flags):
        given = {key: value if isinstance(value, str) else toml_text(value) for key, value in dict(settings).items()}
        status = exit_status("check", "--json", *FILES, *flags, *(f"--set={key}={text}" for key, text in given.items()))
        printed = json.loads(capsys.readouterr().out)
        return status, printed["messages"], printed["study"]

    return run


def by_year():
    return {f"d{year % 100}.csv": rows.drop(columns="year") for year, rows in DEATHS.groupby("year")}


SOLVABLE = {
    "files_overlap": by_year,
    "rates_not_counts": lambda: DEATHS.assign(rate=1000 * DEATHS.deaths / PEOPLE.population).drop(columns="deaths"),
    "too_many_unmatched": lambda: DEATHS.assign(
        district=DEATHS.district.map(dict(zip(town.KEYS, town.NAMES, strict=True)))
    ).replace("Northgate", "Northgate District"),
    "repeated_rows": lambda: pd.concat([DEATHS, DEATHS.tail(1)]),
    "several_columns": lambda: (
        DEATHS.rename(columns={"deaths": "n 2"}).assign(**{"n 1": DEATHS.deaths * 4}).iloc[:, [0, 1, 2, 3, 5, 4]]
    ),
}


@pytest.mark.parametrize("kind", SOLVABLE)
def test_the_first_remedy_gives_the_true_study(check, kind):
    tables = SOLVABLE[kind]()
    for name, table in (tables if isinstance(tables, dict) else {"d.csv": tables}).items():
        table.to_csv(name, index=False)
    status, (error, *_), _ = check()
    assert (status, error["grade"], error["kind"]) == (2, "error", kind)
    for offered in error["remedies"] + error["choices"]:
        assert kind not in [message["kind"] for message in check(offered["set"])[1]]
    status, _, study = check(error["remedies"][0]["set"])
    assert (status, study["account"]["used"]) == (0, pytest.approx(DEATHS.deaths.sum()))


@pytest.mark.parametrize(
    ("column", "text"), [("deaths", "Male"), ("deaths", "1O"), ("age", "North Region"), ("year", "219")]
)
def test_a_slip_gets_no_remedy_and_shows_its_row(check, capsys, column, text):
    table = DEATHS.astype(str)
    table.loc[40, column] = text
    table.to_csv("d.csv", index=False)
    _, (error, *_), _ = check()
    assert (error["remedies"], error["choices"]) == ([], [])
    assert (error["place"]["row"], error["place"]["cells"]) == (42, table.loc[40].tolist())
    assert exit_status("check", *FILES) == 2
    assert f"Row 42: {' | '.join(table.loc[40])}" in capsys.readouterr().err


def test_a_remedy_that_only_moves_the_fault_is_not_offered(check):
    table = DEATHS.astype(str)
    table.loc[:3, "deaths"], table.loc[50, "deaths"] = "n/p", "-7"
    table.to_csv("d.csv", index=False)
    assert check()[1][0]["remedies"][0]["set"] == {"deaths.missing": "n/p"}
    _, (error, *_), _ = check({"deaths.encoding": "ascii", "deaths.count": "deathz"})
    assert [remedy["set"] for remedy in error["remedies"]] == [{"deaths.count": "deaths"}]
    _, (error, *_), _ = check({"deaths.district": "yeer"})
    assert (error["kind"], error["remedies"]) == ("no_such_column", [])


def test_warnings_and_doubts_have_remedies_too(check):
    DEATHS.assign(sex=DEATHS.sex.map({"male": 1, "female": 2}), deaths=DEATHS.deaths * 3).to_csv("d.csv", index=False)
    status, messages, _ = check()
    assert (status, [message["grade"] for message in messages][:2], messages[-1]["grade"]) == (
        0,
        ["doubt", "warning"],
        "note",
    )
    assert messages[0]["choices"][-1]["set"] == {"accept": ["country_level"]}
    (codes,) = (message for message in messages if message["kind"] == "sex_codes")
    assert codes["remedies"][0]["set"] == {"deaths.lookup.sex": {"1": "male", "2": "female"}}
    assert check((), "--strict")[0] == 3


def test_faulty_settings_are_json_too(check):
    status, (error,), study = check({"min_count": "many"}, "--lang", "ru")
    assert (status, error["kind"], study) == (2, "bad_settings", None)
    assert "не годится" in error["text"]


def test_the_terminal_follows_the_language_and_gives_one_line_a_kind(check, capsys):
    strays = [table.head(1).assign(district="Икс") for table in (DEATHS.assign(deaths=1), PEOPLE)]
    pd.concat([DEATHS, strays[0]]).to_csv("d.csv", index=False)
    pd.concat([PEOPLE, strays[1]]).to_csv("p.csv", index=False)
    assert exit_status("run", *FILES, "--lang", "ru") == 0
    out, errors = capsys.readouterr()
    assert (errors.count("Внимание:"), "(И ещё таких: 1.)" in errors) == (1, True)
    own = " ".join([*town.NAMES, *DEATHS, "population code geojson csv utf WGS qol results map html verbose"])
    assert set(re.findall("[A-Za-z]{3,}", out + errors)) <= set(re.findall("[A-Za-z]{3,}", own))
    assert "match no district" in json.loads(Path("qol-results/run.json").read_bytes())["warnings"][0]["text"]
    assert exit_status("check", *FILES, "--verbose") == 0
    assert capsys.readouterr().err.count("Warning:") == 2


def test_a_key_of_two_attributes_is_offered():
    districts = town.districts().drop(columns="name").assign(code=[1, 2, 3] * 2, state=[41] * 3 + [52] * 3)
    keys = dict(zip(town.KEYS, ["411", "412", "413", "521", "522", "523"], strict=True))
    tables = {name: town.table(name).replace({"district": keys}) for name in ("population", "deaths")}
    with pytest.raises(qol.InputError) as raised:
        town.load(districts=districts, **tables)
    assert raised.value.message.remedies[0].changes == {"districts.key": "state+code"}
    town.assert_is_town(town.load(districts={"file": districts, "key": "state+code"}, **tables))


def test_a_district_that_is_also_counted_in_another_is_taken_out():
    def with_the_first_in_the_second(name):
        table = town.table(name)
        table.loc[table.district == "02", name] += table[name][table.district == "01"].to_numpy()
        return table

    tables = {name: with_the_first_in_the_second(name) for name in ("population", "deaths")}
    town.assert_is_town(town.load(districts={"file": town.districts(), "within": {"01": "Sant Martí"}}, **tables))


def test_a_part_year_is_left_out_and_an_unchecked_sum_is_only_a_choice(check):
    rows = town.records()
    rows = rows[rows.died < "2020-10-01"].assign(
        kind=lambda rows: ["a", "b", "b"] * (len(rows) // 3) + ["a"] * (len(rows) % 3)
    )
    rows.assign(month=rows.died.dt.month).groupby([*town.AXES, "month", "kind"]).size().rename("deaths").to_csv("d.csv")
    by_kind = {message["kind"]: message for message in reversed(check()[1])}
    assert by_kind["partial_year"]["remedies"][0]["set"] == {"years": "2018-2019"}
    assert (by_kind["summed_dimension"]["remedies"], len(by_kind["summed_dimension"]["choices"]) > 0) == ([], True)


def test_only_a_total_that_adds_up_is_offered_as_a_filter(check):
    flagged = DEATHS.assign(flag=["T", "P", "P", "P"] * (len(DEATHS) // 4))
    parts = pd.concat([DEATHS.assign(group="T"), DEATHS.assign(group="U"), DEATHS.assign(group="R", deaths=0)])
    for table, offered in ((flagged, []), (parts, [{"deaths.filter": {"group": "T"}}])):
        table.iloc[-1, table.columns.get_loc("deaths")] = -31
        table.to_csv("d.csv", index=False)
        assert [remedy["set"] for remedy in check()[1][0]["remedies"]] == offered


def test_one_of_several_parts_is_not_taken_for_the_whole(check):
    DEATHS.drop(columns="deaths").assign(AUT=DEATHS.deaths - DEATHS.deaths // 8, EEA=DEATHS.deaths // 8).to_csv(
        "d.csv", index=False
    )
    error = check()[1][0]
    assert (error["remedies"], error["choices"][0]["set"]) == ([], {"deaths.columns": ["AUT", "EEA"]})
