"""The page offers every language for the report, keeps the analyst's own file, and itself speaks English or Russian."""

import re

from qol.guide.folder import StudyFolder
from tests import town
from tests.guide.test_choices import client, drop, post  # noqa: F401


def offered(page):
    return re.findall(r'<option value="(.*?)"', re.search(r'<select name="lang">.*?</select>', page, re.DOTALL)[0])


def test_the_reports_language(client, study):  # noqa: F811
    town.districts().to_file(study / "districts.geojson")
    folder = StudyFolder(study / "qol.toml")
    folder.change({"districts.file": "districts.geojson"})
    drop(client, population=town.table("population"), deaths=town.table("deaths"))
    page = post(client, "options", lang="de")
    assert (folder.settings().lang, offered(page)) == ("de", ["de", "en", "es", "fr", "pt", "ru"])
    assert '<html lang="en">' in page
    folder.change({"lang": "../ours.toml"})
    assert offered(post(client, "options", lang="../ours.toml", title="Kept"))[-1] == "../ours.toml"
    post(client, "options", lang="../another.toml")
    assert (folder.written("lang"), folder.written("title")) == ("../ours.toml", "Kept")
