"""Every name that the releases from 4894649 on documented still exists, and is still in the manual."""

import re
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest

import qol
from qol.publish.language import language
from qol.settings import Settings
from qol.settings.read import section_of
from qol.study import Reason
from tests.promises.stored import manual_of, run

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(params=["4894649", "858c476"])
def manual(request):
    return manual_of(request.param)


def test_the_flags_exist(manual, capsys):
    for command, flags in manual["flags"].items():
        run(f"qol {command} --help")
        assert set(flags) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


def test_the_settings_exist(manual):
    for path, names in manual["settings"].items():
        section = Settings
        for name in [] if path == "top" else path.split("."):
            section = section_of(section.model_fields[name].annotation)
        assert set(names) <= set(section.model_fields), path


def test_the_columns_are_written(manual, fullest_study):
    for table, names in manual["columns"].items():
        written = pd.read_csv(fullest_study / "qol-results" / f"{table}.csv")
        assert {name.replace("NAME", "better") for name in names} <= set(written), table


def test_the_codes_exist(manual):
    assert set(manual["flag_codes"]) <= set(language("en").texts["flag"])
    assert set(manual["reasons"]) <= set(get_args(Reason))


def test_the_attributes_exist(manual, fullest_study):
    study = qol.load(fullest_study / "qol.toml")
    for kind, value in (("Study", study), ("Results", qol.estimate(study))):
        assert [name for name in manual["attributes"][kind] if getattr(value, name) is None] == []


def test_the_manual_still_has_the_names(manual):
    text = " ".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    lists = [names for kind in ("flags", "settings", "columns", "attributes") for names in manual[kind].values()]
    names = {re.sub("_(low|high)$", "", name) for names in lists for name in names}
    assert names | {*manual["flag_codes"], *manual["reasons"]} <= set(re.findall(r"(?<=[` ])[\w-]+", text))
