"""Running today's qol in a study folder that a release left behind."""

import json
import shlex
import shutil

import pandas as pd

from tests.command import exit_status


def run(command):
    assert exit_status(*shlex.split(command)[1:]) == 0, command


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
    for name in [*record_in(folder)["files"], "notes.txt"]:
        if not (folder / name).exists():  # pages and pictures are too large to keep here
            (folder / name).write_text("from before")
    return study


def assert_columns_kept(before, now):
    before, now = pd.read_csv(before), pd.read_csv(now)
    assert [column for column in now if column in before] == list(before)
    assert len(now) == len(before)
