"""What users stored with the release 858c476 still works.

The folder beside this file holds what that release wrote for the simulated town, with ordered groups and a measure.
"""

from pathlib import Path

import pandas as pd
import pytest

import qol
from tests.promises.stored import assert_columns_kept, assert_renewed, manual_of

STORED = Path(__file__).with_name("858c476") / "town" / "qol-results"


def test_its_output_folder_is_renewed_and_the_users_own_file_is_kept(fullest_study):
    renewed = fullest_study / "qol-results"
    assert_renewed(STORED, renewed)


@pytest.mark.parametrize("file", sorted(path.name for path in STORED.glob("*.csv")))
def test_its_columns_and_figures_are_kept(fullest_study, file):
    renewed = fullest_study / "qol-results" / file
    assert_columns_kept(STORED / file, renewed)
    before = pd.read_csv(STORED / file)
    pd.testing.assert_frame_equal(pd.read_csv(renewed)[before.columns], before, rtol=0.01)


def test_a_template_has_its_sections_of_pictures(fullest_study, tmp_path):
    (tmp_path / "own.html").write_text("{{ figures | join(' ') }}")
    study = qol.load(fullest_study / "qol.toml", report={"template": tmp_path / "own.html", "profiles": "01"})
    page = qol.estimate(study).write(tmp_path / "out", report=True) / "report.html"
    assert set(manual_of("858c476")["pictures"]) <= set(page.read_text(encoding="utf-8").split())
