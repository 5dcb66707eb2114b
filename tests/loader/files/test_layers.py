"""Boundaries as GDAL reads them, and never from the network."""

import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyogrio
import pytest

import qol
from qol.loader.files import gdal
from tests import town

GREEK = ["Λιμάνι", "Ποτάμι", "Λόφος", "Κήπος", "Γέφυρα", "Μύλος"]


def as_json():
    return json.loads(town.districts().to_json(drop_id=True))


@pytest.mark.parametrize("name", ["d.gpkg", "d.tab", "d.gml", "d.gdb", "d.geojson", "d.fgb"])
def test_a_zip_of_any_driver(tmp_path, name):
    (tmp_path / "layer").mkdir()
    town.districts().assign(name=list("ABCDEF")).to_file(
        tmp_path / "layer" / name, driver="OpenFileGDB" if "gdb" in name else None
    )
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        archive.writestr("notes.txt", "Simulated")
        for path in (tmp_path / "layer").rglob("*"):
            archive.write(path, path.relative_to(tmp_path))
    study = town.load(districts=tmp_path / "d.zip")
    assert study.account.used == town.arrays()[0].sum()


@pytest.mark.parametrize("name", ["d.geojson", "d.gpkg"])
def test_keys_that_are_feature_ids(tmp_path, name):
    ids = [416, 215, 314, 9, 77, 1002]
    if name == "d.gpkg":
        town.districts().assign(code=ids).to_file(tmp_path / name, FID="code")
    else:
        layer = as_json()
        layer["features"] = [
            f | {"id": n, "properties": {"name": f["properties"]["name"]}}
            for f, n in zip(layer["features"], ids, strict=True)
        ]
        town.saved(tmp_path / name, [json.dumps(layer)])
    tables = {
        n: town.table(n).replace({"district": dict(zip(town.KEYS, map(str, ids), strict=True))})
        for n in ("deaths", "population")
    }
    study = town.load(districts=tmp_path / name, **tables)
    assert dict(zip(study.districts.district, study.districts.name, strict=True)) == dict(
        zip(map(str, ids), town.NAMES, strict=True)
    )
    assert study.account.used == town.arrays()[0].sum()


@pytest.mark.parametrize("name", ["d.shp", "a;b.gpkg", "d.geojson"])
def test_paths_with_signs_that_urls_use(tmp_path, name):
    (tmp_path / "plain").mkdir()
    town.districts().to_file(tmp_path / "plain" / name.replace(";", ""))
    folder = (tmp_path / "plain").rename(tmp_path / "New! 1;2")
    (folder / name.replace(";", "")).rename(folder / name)
    study = town.load(districts=folder / name)
    town.assert_is_town(study)
    assert (qol.estimate(study).write(folder / "done!") / "results.gpkg").stat().st_size > 0


def test_the_encoding_of_a_shapefile(tmp_path):
    path, cpg, dbf = tmp_path / "d.shp", tmp_path / "d.cpg", tmp_path / "d.dbf"
    town.districts().assign(name=GREEK).to_file(path, encoding="cp1253")
    hashes = {town.load(districts=path).inputs[0].sha256}
    cpg.unlink()
    (tmp_path / "D.CPG").write_text("ANSI 1253")
    study = town.load(districts=path)
    assert study.districts.name.tolist() == GREEK
    assert study.inputs[0].sha256 not in hashes
    (tmp_path / "D.CPG").unlink()
    dbf.write_bytes(dbf.read_bytes()[:29] + b"\xcb" + dbf.read_bytes()[30:])
    study = town.load(districts=path)
    assert (study.districts.name.tolist(), study.warnings) == (GREEK, ())


def test_a_guessed_encoding_is_said_to_be_one(tmp_path):
    names = ["Łęgów", "Żurawka", "Čierna", "Dolna", "Górna", "Stara"]
    town.districts().assign(name=names).to_file(tmp_path / "d.shp", encoding="cp1250")
    (tmp_path / "d.cpg").unlink()
    study = town.load(districts=tmp_path / "d.shp")
    assert study.districts.name.tolist() == names
    assert "does not state its encoding; it is read as cp1250" in study.understood[0]


@pytest.mark.parametrize("as_text", [False, True])
def test_a_ring_of_two_points_does_not_void_its_district(tmp_path, as_text):
    layer = as_json()
    good = layer["features"][2]["geometry"]["coordinates"]
    layer["features"][2]["geometry"] = {"type": "MultiPolygon", "coordinates": [good, [[[31, 51], [31, 51]]]]}
    path = town.saved(tmp_path / "d.geojson", [json.dumps(layer)])
    if as_text:
        table = town.districts().to_wkt()
        table.loc[2, "geometry"] = f"MULTI{table.geometry[2].replace('((', '(((')}, ((31 51, 31 51)))"
        path = town.saved(tmp_path / "d.csv", town.lines(table))
    town.assert_is_town(town.load(districts=path))


def test_a_district_without_geometry_is_given_as_the_cause(tmp_path, caplog):
    layer = as_json()
    layer["features"][4]["geometry"] = None
    with pytest.raises(qol.InputError, match='"05" has no geometry'):
        town.load(districts=town.saved(tmp_path / "d.geojson", [json.dumps(layer)]))
    assert "Northgate" in caplog.text


@pytest.fixture
def server():
    """A web server of our own on the loopback address, and the list of what it was asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}", asked
        running.shutdown()


def pointer(kind, address):
    if kind == "crs":
        return json.dumps(
            as_json() | {"crs": {"type": "link", "properties": {"href": f"{address}/crs", "type": "proj4"}}}
        )
    source = {"vrt": f"{address}/d.geojson", "vsi": f"/vsicurl/{address}/d.geojson"}[kind]
    layer = f'<OGRVRTLayer name="d"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("kind", "name"), [("vrt", "d.vrt"), ("vrt", "d.geojson"), ("vsi", "d.shp"), ("crs", "d.geojson")]
)
def test_no_file_reaches_the_network(tmp_path, monkeypatch, server, kind, name):
    address, asked = server
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    path = town.saved(tmp_path / name, [pointer(kind, address)])
    for role in ("districts", "factors", "deaths"):
        with pytest.raises(qol.InputError, match=r"never (reads )?the network"):
            town.load(**{role: path})
    monkeypatch.setattr(gdal, "refuse_pointers", lambda *_: None)
    try:
        town.load(districts=path)
    except qol.InputError as error:
        assert "cannot be read" in str(error)
    assert not asked
    if kind == "crs":  # GDAL left to itself does ask, so the server can tell
        pyogrio.read_dataframe(path)
        assert asked
