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


@pytest.fixture
def page(browser, served):
    """The page. A script error, or a request to anywhere else, fails the test."""
    problems, context = [], browser.new_context(locale="en-GB", bypass_csp=True)
    context.on("request", lambda request: request.url.startswith((served[1], "data:")) or problems.append(request.url))
    page = context.new_page()
    page.set_default_timeout(60_000)
    page.on("pageerror", problems.append)
    page.goto(served[1])
    yield page
    context.close()
    assert not problems
