"""Running today's qol in a study folder that a release left behind."""

import json
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from tests import town
from tests.command import exit_status


def run(command):
    assert exit_status(*shlex.split(command)[1:]) == 0, command


def manual_of(release):
    return tomllib.loads((Path(__file__).with_name(release) / "manual.toml").read_text(encoding="utf-8"))


def record_in(folder):
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))


def names_in(record, prefix=""):
    """The dotted path of every key in nested dictionaries."""
    for key, value in record.items():
        yield prefix + key
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict):
                yield from names_in(inner, f"{prefix}{key}.")


def restored(stored, place, districts, population, deaths):
    """A copy in `place` of the study folder `stored`, with its inputs. Outputs that are not kept say "from before"."""
    study = shutil.copytree(stored, place / "town")
    districts.to_file(study / "districts.geojson")
    population.to_csv(study / "population.csv", index=False)
    deaths.to_csv(study / "deaths.csv", index=False)
    folder = study / "qol-results"
    (folder / "figures").mkdir()
    record = record_in(folder)
    # A stand-in for a file whose digest is on record would count as the user's edit.
    for name in {*record["files"], "notes.txt"} - set(record.get("digests", ())):
        if not (folder / name).exists():  # pages and pictures are too large to keep here
            (folder / name).write_text("from before")
    return study


def restored_with_causes(stored, place, people_times=1):
    """The same for the town with two sides, and with a record for each death that gives its cause."""
    people, deaths = town.table("population"), town.records()[town.AXES]
    return restored(
        stored,
        place,
        town.districts().assign(side=["west", "west", "east"] * 2),
        people.assign(population=people.population * people_times),
        deaths.assign(cause=np.resize(["I21", "C34", "J18", "X70"], len(deaths))),
    )


def assert_columns_kept(before, now):
    before, now = pd.read_csv(before), pd.read_csv(now)
    assert [column for column in now if column in before] == list(before)
    assert len(now) == len(before)


def assert_renewed(stored, renewed):
    """All that a release wrote is written anew, and only the user's own file is left as it was."""
    files = [path for path in renewed.rglob("*") if path.is_file()]
    assert [path.name for path in files if path.read_bytes() == b"from before"] == ["notes.txt"]
    assert set(record_in(stored)["files"]) <= set(record_in(renewed)["files"])
    assert set(names_in(record_in(stored))) <= set(names_in(record_in(renewed)))
