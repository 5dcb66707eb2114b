from pathlib import Path

import pytest

from tests.promises.stored import restored_with_causes, run


@pytest.fixture(scope="session")
def fullest_study(tmp_path_factory):
    """The study folder of the release 858c476, which asks for every table, after a report of today."""
    study = restored_with_causes(Path(__file__).with_name("858c476") / "town", tmp_path_factory.mktemp("release"))
    run(f"qol report '{study / 'qol.toml'}' --strict")
    return study
