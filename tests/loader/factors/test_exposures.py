"""Factors from rasters and zones, by area and by where people live."""

import sys

import geopandas as gpd
import numpy as np
import pytest
import shapely

import qol
from tests import town
from tests.rasters import WEST_TO_EAST, from_origin, raster


def test_a_raster_is_averaged_over_each_district(tmp_path):
    study = town.load(factors=raster(tmp_path / "NO2.tif", (10 * WEST_TO_EAST).astype("int16"), scale=0.1))
    np.testing.assert_allclose(study.factors.NO2, [29.5, 49.5, 69.5] * 2, atol=0.05)


def test_coarse_pixels_count_by_their_area_and_marks_of_no_data_not_at_all(tmp_path):
    values = np.array([[10.0, 20, 40, -9999], [10, 20, 40, -9999]])
    study = town.load(factors=raster(tmp_path / "dust.tif", values, 0.025))
    np.testing.assert_allclose(study.factors.dust[:3], [12.5, 20, 40], atol=0.1)


def test_a_raster_in_another_system(tmp_path):
    west, south, east, north = town.districts().to_crs(32636).total_bounds
    eastings = np.arange(west - 500, east + 500, 50)
    values = np.tile(eastings + 25, (int(north - south + 1000) // 50, 1))
    path = raster(tmp_path / "x.tif", values, crs=32636, transform=from_origin(west - 500, north + 500, 50, 50))
    np.testing.assert_allclose(town.load(factors=path).factors.x, town.districts().to_crs(32636).centroid.x, atol=10)


def people_at_the_western_edges():
    people, corners = town.table("population"), town.districts().bounds.set_axis(town.KEYS)
    place = {"lon": corners.minx + 0.0005, "lat": corners.miny + 0.01}
    return people.assign(**{axis: people.district.map(values) for axis, values in place.items()}).drop(
        columns="district"
    )


def test_exposure_is_weighted_by_where_people_live(tmp_path):
    study = town.load(population=people_at_the_western_edges(), factors=raster(tmp_path / "NO2.tif"))
    np.testing.assert_allclose(study.factors.NO2, [20, 40, 60] * 2)


def test_those_outside_a_noise_maps_zones_gain_nothing():
    strips = [
        shapely.box(west, south, west + 0.005, north) for west, south, _, north in town.districts().bounds.to_numpy()
    ]
    zones = gpd.GeoDataFrame({"Lden": [63.0] * 6}, geometry=strips, crs=4326)
    measure = {"factor": "Lden", "risk": "noise", "ages": "0+"}
    for people, exposed in ((town.table("population"), 0.25), (people_at_the_western_edges(), 1)):
        results = qol.estimate(town.load(population=people, factors=zones, impacts=[measure]))
        share = results.impacts.counted * 3 / results.districts.deaths
        np.testing.assert_allclose(share, 1 - 1 / (1 + exposed * 0.055), rtol=0.01)


@pytest.mark.parametrize(
    ("more", "fault"),
    [
        ({"crs": None}, "states no coordinate system"),
        ({"transform": from_origin(10, 10, 0.001, 0.001)}, "no values where the districts are"),
        ({"values": np.ones((3, 60, 80), dtype="uint8")}, "a picture in colours"),
    ],
)
def test_faults_are_named(tmp_path, more, fault):
    with pytest.raises(qol.InputError, match=f"NO2.tif.*{fault}"):
        town.load(factors=raster(tmp_path / "NO2.tif", **more))


def test_a_cut_raster_and_a_missing_library(tmp_path, monkeypatch):
    path = raster(tmp_path / "NO2.tif")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(qol.InputError, match="cannot be read as a GeoTIFF"):
        town.load(factors=path)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(qol.InputError, match="pip install rasterio"):
        town.load(factors=path)
