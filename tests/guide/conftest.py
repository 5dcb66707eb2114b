import threading

import pytest

from qol.guide.folder import StudyFolder
from qol.guide.page import Page
from qol.guide.server import listen


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study").mkdir()
    return tmp_path / "study"


@pytest.fixture
def served(study):
    """A server on the loopback address for an empty folder, and its page's address."""
    page = Page(StudyFolder(study / "qol.toml"))
    server, address = listen(page, 0)
    threading.Thread(target=server.run, daemon=True).start()
    yield server, address
    if page.run:
        page.run.cancel()
    server.trigger.pull_trigger(server.close)
