"""Keys, crosswalks and boundaries."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qol
from tests import town


def keyed(keys, name="deaths"):
    return town.table(name).replace({"district": dict(zip(town.KEYS, keys, strict=True))})


@pytest.mark.parametrize(
    "keys",
    [
        [1, 2, 3, 4, 5, 6],
        ["0001", "2.0", " 03", "04", "5", "006"],
        ["ОРЕЛ", "sant  marti", "St Helens1", "Mill-End*", "Northgate (2)", "Vastra²"],
        [f"{key} {name}" for key, name in zip(town.KEYS, town.NAMES, strict=True)],
    ],
)
def test_keys_are_compared_as_people_would(keys):
    study = town.load(deaths=keyed(keys))
    town.assert_is_town(study)
    assert study.districts[["district", "name"]].to_numpy().T.tolist() == [town.KEYS, town.NAMES]


def test_keys_that_libraries_mangle(tmp_path):
    keys = ["NA", "T000008", "00123", "null", "1e5", "2020-01-01"]
    town.districts().assign(code=keys).to_file(tmp_path / "d.geojson")
    for name in ("deaths", "population"):
        keyed(keys, name).to_csv(tmp_path / f"{name}.csv", index=False)
    study = qol.load(
        districts=tmp_path / "d.geojson", population=tmp_path / "population.csv", deaths=tmp_path / "deaths.csv"
    )
    town.assert_is_town(study)
    assert study.districts.district.tolist() == keys


def test_rival_keys_are_settled_by_names_or_asked_about():
    districts = town.districts().assign(objectid=[6, 5, 4, 3, 2, 1])
    with pytest.raises(qol.InputError, match=r"more than one way.*districts\.key"):
        town.load(districts=districts)
    town.assert_is_town(town.load(districts={"file": districts, "key": "code"}))
    people = town.table("population")
    town.assert_is_town(
        town.load(districts=districts, population=people.assign(place=keyed(town.NAMES, "population").district))
    )


def test_a_join_on_row_numbers_alone_is_warned_of():
    districts = town.districts().assign(code=list("abcdef"), objectid=range(1, 7))
    assert town.kinds(town.load(districts=districts)) == {"joined_by_row_number"}
    assert not town.load(districts={"file": districts, "key": "objectid"}).warnings


def test_near_matches_are_suggested_and_large_losses_stop_the_run():
    deaths = keyed([*town.NAMES[:4], "Northgait", town.NAMES[5]])
    with pytest.raises(qol.InputError, match=r'more than 5%.*--allow-unmatched.*"Northgait" may be "Northgate"'):
        town.load(deaths=deaths)
    study = town.load(deaths=deaths, allow_unmatched=True)
    assert study.account.left_out == {"unmatched": town.arrays()[0][4].sum()}
    row = qol.estimate(study).districts.iloc[4]
    assert "no_death_rows" in row["flags"]
    assert np.isnan(row.e0_smoothed)


def test_tables_that_share_no_district():
    with pytest.raises(qol.InputError, match="share no district"):
        town.load(deaths=keyed([f"X{key}" for key in town.KEYS]))


def test_crosswalk_renames_merges_and_splits():
    people, deaths = town.arrays()[1], town.arrays()[0]
    old = keyed(["Old Orel", "02", "Joint", "Joint", "05", "06"]).groupby(town.AXES, sort=False).sum().reset_index()
    halves = old[old.district == "02"].assign(deaths=lambda t: t.deaths / 2)
    old = pd.concat([old[old.district != "02"], halves.assign(district="2a"), halves.assign(district="2b")])
    rows = [("Old Orel", "01", None), ("2a", "02", None), ("2b", "Sant Martí", None)]
    for shares, part in (((0.25, 0.75), 0.25), ((None, None), people[2].sum() / people[2:4].sum())):
        crosswalk = pd.DataFrame(
            [*rows, ("Joint", "03", shares[0]), ("Joint", "04", shares[1])], columns=["from", "to", "share"]
        )
        study = town.load(deaths=old, districts={"file": town.districts(), "crosswalk": crosswalk})
        np.testing.assert_allclose(study.deaths[[0, 1, 4, 5]], deaths[[0, 1, 4, 5]])
        np.testing.assert_allclose(study.deaths[2], part * deaths[2:4].sum(axis=0))
        assert study.flags["split_counts"].tolist() == [False, False, True, True, False, False]
    crosswalk.loc[3:, "share"] = 0.3
    with pytest.raises(qol.InputError, match="add up to 1"):
        town.load(deaths=old, districts={"file": town.districts(), "crosswalk": crosswalk})


def test_crosswalk_takes_a_part_out_of_its_whole():
    tables = {}
    for name in ("deaths", "population"):
        table = town.table(name)
        tables[name] = (
            pd.concat([table, table[table.district == "01"].assign(district="02")])
            .groupby(town.AXES)
            .sum()
            .reset_index()
        )
    crosswalk = pd.DataFrame({"from": ["01", "01"], "to": ["01", "02"], "share": [1, -1]}).iloc[:, ::-1]
    town.assert_is_town(town.load(**tables, districts={"file": town.districts(), "crosswalk": crosswalk}))


@pytest.mark.parametrize("name", ["d.gpkg", "d.shp", "d.geojson", "d.shp.zip", "d.parquet", "d.csv", "d.xlsx"])
def test_boundary_formats(tmp_path, name):
    path, districts = tmp_path / name, town.districts()
    if path.suffix in (".csv", ".xlsx"):
        getattr(districts.to_wkt(), "to_csv" if path.suffix == ".csv" else "to_excel")(path, index=False)
    else:
        getattr(districts.to_crs(32636), "to_parquet" if path.suffix == ".parquet" else "to_file")(path)
    study = town.load(districts=path)
    town.assert_is_town(study)
    assert study.districts.name.tolist() == town.NAMES
    np.testing.assert_allclose(study.districts.bounds, districts.bounds, atol=1e-6)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", town.NAMES),
        ("cp1251", ["Орёл", "Тула", "Калуга", "Рязань", "Тверь", "Курск"]),
        ("cp1252", ["Gràcia", *town.NAMES[1:]]),
    ],
)
def test_a_shapefile_without_cpg_or_prj(tmp_path, encoding, names):
    town.districts().assign(name=names).to_crs(32636).to_file(tmp_path / "d.shp", encoding=encoding)
    for suffix in ("cpg", "prj"):
        (tmp_path / f"d.{suffix}").unlink(missing_ok=True)
    with pytest.raises(qol.InputError, match=r"districts\.crs"):
        town.load(districts=tmp_path / "d.shp")
    assert town.load(districts={"file": tmp_path / "d.shp", "crs": "EPSG:32636"}).districts.name.tolist() == names


def test_topojson(tmp_path):
    arcs = [shapely.get_coordinates(polygon).tolist() for polygon in town.districts().geometry]
    shapes = [{"type": "Polygon", "arcs": [[n]], "properties": {"code": key}} for n, key in enumerate(town.KEYS)]
    (tmp_path / "d.json").write_text(
        json.dumps(
            {"type": "Topology", "arcs": arcs, "objects": {"d": {"type": "GeometryCollection", "geometries": shapes}}}
        )
    )
    town.assert_is_town(town.load(districts=tmp_path / "d.json"))


def test_invalid_rings_z_values_and_several_features_for_a_key():
    districts = town.districts()
    districts.loc[0, "geometry"] = shapely.Polygon([(30, 50), (30.02, 50.02), (30.02, 50), (30, 50.02)])
    districts = pd.concat(
        [districts, districts.tail(1).assign(geometry=[shapely.box(31, 51, 31.02, 51.02)])], ignore_index=True
    )
    study = town.load(districts=districts.set_geometry(districts.force_3d(5)))
    town.assert_is_town(study)
    assert study.districts.is_valid.all()
    assert not study.districts.has_z.any()
    np.testing.assert_allclose(shapely.area(study.districts.geometry.to_numpy()) / 4e-4, [0.5, 1, 1, 1, 1, 2])


@pytest.mark.parametrize("wrap", [0, 360])
def test_a_district_across_180_degrees(wrap):
    moved = shapely.transform(town.districts().geometry.to_numpy(), lambda p: p + np.array([149.97, 0]))
    moved = shapely.transform(moved, lambda p: p - (p[:, :1] > 180) * [wrap, 0])
    study = town.load(districts=gpd.GeoDataFrame({"code": town.KEYS}, geometry=moved, crs=4326))
    np.testing.assert_allclose(shapely.area(study.districts.geometry.to_numpy()), 4e-4)
    assert np.abs(study.districts.total_bounds).max() == 180
    assert (study.neighbours.links != town.load().neighbours.links).nnz == 0
