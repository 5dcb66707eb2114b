"""The page's forms, without a browser: every setting can be made there, and every choice taken back."""

import ast
import io
import mimetypes
import re
import time
from pathlib import Path

import pytest

import qol
from qol.guide import controls, server
from qol.guide.actions import ROLES_OF_COLUMNS
from qol.guide.folder import StudyFolder
from qol.guide.page import Page
from qol.guide.run import Run
from qol.settings.inputs import DeathSettings, DistrictSettings, PopulationSettings
from tests import town

WITH_THEIR_OWN_FORMS = {
    *ROLES_OF_COLUMNS, "file", "sheet", "ignore", "lookup", "filter", "totals", "period", "key", "name", "crosswalk",
    "matches", "within", "years", "accept",
}  # fmt: skip
NOT_ON_THE_PAGE = {"cause_groups"}


@pytest.fixture
def client(study):
    app = server.make_app(Page(StudyFolder(study / "qol.toml")), "key")
    app.config.update(PORT=8123, SERVER_NAME="127.0.0.1:8123")
    return app.test_client()


def post(client, action, **form):
    return client.post(f"/key/{action}", data=form, follow_redirects=True).text


def drop(client, **tables):
    files = [(io.BytesIO(table.to_csv(index=False).encode()), f"{name}.csv") for name, table in tables.items()]
    return post(client, "upload", files=files)


def names(study, table):
    return [path.name for path in getattr(StudyFolder(study / "qol.toml").settings(), table).file]


def settings_named_by_remedies():
    """The last part of each key in the code's `Remedy(…, {key: …})` and `context.remedy(…, key, …)`."""
    for path in Path(qol.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            called = getattr(getattr(node, "func", None), "id", getattr(getattr(node, "func", None), "attr", ""))
            if called in ("Remedy", "remedy") and len(node.args) > 1:
                for key in getattr(node.args[1], "keys", [node.args[1]]):
                    last = key.values[-1] if isinstance(key, ast.JoinedStr) else key
                    if isinstance(last, ast.Constant):
                        yield last.value.removesuffix(".district").strip(".").rpartition(".")[2] or "district"


def test_every_setting_that_a_remedy_names_or_that_concerns_reading_has_a_control():
    on_the_page = {control.name for control in controls.BY_KEY.values()} | WITH_THEIR_OWN_FORMS
    named = set(settings_named_by_remedies())
    assert len(named) > 20
    assert named <= on_the_page
    reading = {
        name for section in (DistrictSettings, PopulationSettings, DeathSettings) for name in section.model_fields
    }
    assert reading - on_the_page == NOT_ON_THE_PAGE


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_every_control_saves_its_setting_and_can_take_it_back(client, study, lang):
    typed = {"header": "1", "range": "A:E", "header_pattern": "P{age}", "crs": "EPSG:4326", "country": "ES"}
    post(client, "language", lang=lang)
    drop(client, deaths=town.table("deaths"))
    form = {
        key: str(control.values[-1]) if control.values else typed.get(control.name, "5")
        for key, control in controls.BY_KEY.items()
    }
    page = post(client, "settings", **form)
    folder = StudyFolder(study / "qol.toml")
    assert {key: control.typed(folder.written(key)) for key, control in controls.BY_KEY.items()} == form
    assert set(re.findall(r'name="key" value="(.*?)"', page)) == form.keys()
    post(client, "forget", key="deaths.per")
    assert folder.settings().deaths.per is None


def test_a_filter_and_a_total(client, study):
    drop(client, deaths=town.table("deaths"))
    post(client, "breakdown", table="deaths", column="sex", label=["male"], total="sum")
    deaths = StudyFolder(study / "qol.toml").settings().deaths
    assert (deaths.filter, deaths.totals) == ({"sex": ("male",)}, {"sex": ()})


def test_files_with_one_header_take_one_role_and_others_are_pointed_out(client, study):
    people, deaths = (town.table(name).rename(columns={name: "n"}) for name in ("population", "deaths"))
    drop(client, a=people.query("year == 2018"), b=deaths.query("year == 2018"), c=deaths.query("year == 2019"))
    page = drop(client, d=people.query("year == 2019"), e=deaths[["district"]])
    assert (names(study, "population"), names(study, "deaths")) == (["a.csv", "d.csv"], ["b.csv", "c.csv"])
    assert "Not used: e.csv." in page


def test_the_years_of_one_file_do_not_pass_to_the_next(client, study):
    rows = town.records()[["district", "age"]]
    drop(client, deaths=rows[:2000])
    post(client, "file-years", table="deaths", years="2018")
    drop(client, deaths_new=rows[2000:].assign(sex="male")[["district", "age"]])
    post(client, "file-role", file="deaths.csv", role="deaths")
    post(client, "file-years", table="deaths", years="2018")
    post(client, "file-role", file="deaths_new.csv", role="deaths")
    deaths = StudyFolder(study / "qol.toml").settings().deaths
    assert (deaths.period, deaths.lookup.year) == (None, {"deaths.csv": "2018"})


def test_undo_takes_back_a_removal_a_replacement_and_a_drop(client, study):
    drop(client, deaths=town.table("deaths"))
    first = (study / "deaths.csv").read_bytes()
    post(client, "upload", files=(io.BytesIO(b"a,b\n"), "deaths.csv"), replace="on")
    post(client, "remove", file="deaths.csv")
    assert (names(study, "deaths"), (study / "deaths.csv").exists()) == ([], False)
    post(client, "undo")
    assert (names(study, "deaths"), (study / "deaths.csv").read_bytes()) == (["deaths.csv"], b"a,b\n")
    post(client, "undo")
    assert (study / "deaths.csv").read_bytes() == first
    assert 'id="undo"' not in post(client, "undo")
    assert [path.name for path in study.iterdir()] == ["qol-removed"]


def test_a_stale_tab_and_undo_overwrite_nothing(client, study):
    version = re.search(r'data-version="(\w+)"', drop(client, deaths=town.table("deaths")))[1]
    post(client, "options", title="Newer", version=version)
    assert "nothing was saved" in post(client, "options", title="Older", version=version)
    (study / "qol.toml").write_text((study / "qol.toml").read_text() + "# By hand\n")
    post(client, "undo")
    assert re.search("Newer.*By hand", (study / "qol.toml").read_text(), re.DOTALL)


def test_a_hundred_rows_of_a_file_with_no_role(client):
    drop(client, notes=town.table("deaths")[["district"]])
    assert post(client, "look", file="notes.csv").count('<th scope="row">') == 101


@pytest.mark.parametrize("name", ["CON.csv", "nul", "com1.data.csv", "LPT9 .xlsx", "table.csv.", "table.csv "])
def test_names_that_windows_keeps_are_refused(client, study, name):
    assert 'class="problem" role="alert" tabindex' in post(client, "upload", files=(io.BytesIO(b"a,b\n"), name))
    assert [path.name for path in study.iterdir()] == ["qol.toml"]


def test_scripts_are_served_as_scripts_whatever_the_system_says(client, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    assert client.get("/key/static/page.js").mimetype == "text/javascript"
    assert client.get("/key/static/page.css").mimetype == "text/css"


def test_cancel_clears_up_without_a_signal(study):
    town.districts().to_file(study / "d.geojson")
    for name in ("population", "deaths"):
        town.table(name).to_csv(study / f"{name}.csv", index=False)
    (study / "qol.toml").write_text('districts = "d.geojson"\npopulation = "population.csv"\ndeaths = "deaths.csv"\n')
    run = Run(study / "qol.toml")
    while run.state == "running" and not list(study.glob("qol-results/.qol-*")):
        time.sleep(0.02)
    run.cancel()
    assert (run.state, run._process.returncode, (study / "qol-results").exists()) == ("cancelled", 1, False)


def test_a_doubt_that_was_accepted_is_open_again_for_other_files(client, study):
    drop(client, deaths=town.table("deaths").query("year == 2018"))
    folder = StudyFolder(study / "qol.toml")
    folder.change({"accept": ["partial_year"]})
    drop(client, deaths2=town.table("deaths").query("year == 2019"))
    assert folder.settings().accept == ()
