import io

import pytest

from qol.guide import server
from qol.guide.folder import StudyFolder
from qol.guide.page import Page
from tests import town

OWN = "http://127.0.0.1:8123"


@pytest.fixture
def client(study):
    app = server.make_app(Page(StudyFolder(study / "qol.toml")), "key")
    app.config.update(PORT=8123, SERVER_NAME="127.0.0.1:8123")
    return app.test_client()


def drop(client, name, content=b"a,b\n1,2\n", **form):
    return client.post("/key/upload", data={"files": (io.BytesIO(content), name), **form}, follow_redirects=True)


def test_it_listens_on_the_loopback_address_only(served):
    assert served[0].socket.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("path", ["/", "/other/", "/ke/status", "/static/page.js", "/clé/"])
def test_every_request_needs_the_key(client, path):
    assert (client.get(path).status_code, client.get("/key/").status_code) == (403, 200)


@pytest.mark.parametrize(
    "headers", [{"Host": "site.example:8123"}, {"Origin": "http://site.example"}, {"Origin": "null"}]
)
def test_another_host_or_origin_is_refused(client, study, headers):
    assert client.post("/key/example", headers=headers).status_code == 403
    assert not list(study.iterdir())
    assert client.post("/key/example", headers={"Origin": OWN}).status_code == 303


@pytest.mark.parametrize("name", ["../out.csv", "sub/out.csv", "..\\out.csv", "qol.toml", ".hidden", "qol.py"])
def test_an_upload_has_a_plain_name_of_data(client, study, name):
    assert "is not a name of a table" in drop(client, name).text
    assert {path.name for path in study.parent.rglob("*") if path.is_file()} == {"qol.toml"}
    assert "a,b" not in (study / "qol.toml").read_text()


@pytest.mark.parametrize(
    ("action", "form"),
    [
        ("file-role", {"file": "../secret.csv", "role": "deaths"}),
        ("file-role", {"file": "link.csv", "role": "deaths"}),
        ("codes", {"table": "deaths", "axis": "age", "file": "../secret.csv"}),
        ("options", {"group": "../secret.csv"}),
    ],
)
def test_no_request_reaches_outside_the_folder(client, study, action, form):
    (study.parent / "secret.csv").write_text("age,deaths\nconfidential,1\n")
    (study / "link.csv").symlink_to(study.parent / "secret.csv")
    text = client.post(f"/key/{action}", data=form, follow_redirects=True).text
    assert "is not in the study" in text
    assert not (study / "qol.toml").exists()
    assert client.get("/key/results/../../secret.csv").status_code == 404


def test_an_upload_has_a_limit(client, study):
    client.application.config["MAX_CONTENT_LENGTH"] = 1000
    assert drop(client, "large.csv", b"1,2\n" * 1000).status_code == 413
    assert not list(study.iterdir())


def test_a_file_is_replaced_only_when_asked(client, study):
    (study / "own.csv").write_text("mine")
    assert "which is kept" in drop(client, "own.csv").text
    assert (study / "own.csv").read_text() == "mine"
    drop(client, "own.csv", replace="on")
    assert (study / "own.csv").read_text() == "a,b\n1,2\n"


def test_text_from_files_stays_text(client):
    table = town.table("deaths").assign(**{"<b>{{7*7}}": "<script>x</script>"})
    text = drop(client, "deaths.csv", table.to_csv(index=False).encode()).text
    assert "&lt;script&gt;x" in text
    assert "&lt;b&gt;{{7*7}}" in text


def test_a_study_keeps_its_comments_and_a_wrong_choice_changes_nothing(client, study):
    written = '# Ours\ndeaths = "d.csv"  # from the registry\n\n[map]\n# Seven\nclasses = 7\n'
    (study / "qol.toml").write_text(written)
    assert "min_count" in client.post("/key/options", data={"min_count": "many"}, follow_redirects=True).text
    assert (study / "qol.toml").read_text() == written
    client.post("/key/options", data={"title": "New"})
    client.post("/key/column-role", data={"table": "deaths", "column": "Edad", "role": "age"})
    assert all(part in (study / "qol.toml").read_text() for part in ("# Ours", "# from the registry", "# Seven"))
    settings = StudyFolder(study / "qol.toml").settings()
    assert (settings.title, settings.deaths.age, settings.deaths.file[0].name, settings.map.classes) == (
        "New",
        "Edad",
        "d.csv",
        7,
    )
