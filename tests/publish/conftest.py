import pytest

import qol
from tests import town


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The outputs for a town whose names are markup and formulas, and whose last district has no people."""
    people = town.table("population").query("district != '06'")
    settings = {
        "title": "<i>{{8*8}}</i>",
        "credits": "<u>{0}</u>",
        "scenarios": [{"name": "s", "label": "<s>{x}</s>", "change": 0.1}],
    }
    study = town.load(
        districts=town.districts().assign(name=town.AWKWARD), population=people, allow_unmatched=True, **settings
    )
    return qol.estimate(study).write(tmp_path_factory.mktemp("awkward"), report=True)


@pytest.fixture(scope="session")
def example_folder(example, tmp_path_factory):
    return example.write(tmp_path_factory.mktemp("example"), report=True)


@pytest.fixture
def visit(browser):
    """Open a file offline. Any request or script error fails the test."""
    problems, context = [], browser.new_context(offline=True)

    def open_page(path, width=1300, fragment=""):
        page = context.new_page()
        page.set_default_timeout(15_000)
        page.set_viewport_size({"width": width, "height": 800})
        page.on(
            "request", lambda request: request.url.startswith(("data:", path.as_uri())) or problems.append(request.url)
        )
        page.on("pageerror", problems.append)
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.goto(path.as_uri() + fragment)
        return page

    yield open_page
    context.close()
    assert not problems
