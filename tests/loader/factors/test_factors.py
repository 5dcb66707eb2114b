import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qol
from tests import town


def factors(file, **settings):
    return town.load(factors={"file": file, **settings}).factors


def test_a_table_with_units_ranges_and_gaps():
    table = pd.DataFrame(
        {
            "district": [6, 5, 4, 3, 2, 99],
            "year": 2019,
            "x1": range(6),
            "NO2": ["20-30 µg/m³", ">70 µg/m³", "12,5", "..", "-3", "1"],
        }
    )
    found = factors(table)
    assert list(found) == ["x1", "NO2"]
    np.testing.assert_array_equal(found.NO2, [np.nan, -3, np.nan, 12.5, 70, 25])
    with pytest.raises(qol.InputError, match="more than one row"):
        factors(pd.concat([table, table.assign(NO2="5")]))


def test_layers_are_averaged_by_count_length_and_area():
    def layer(*shapes):
        return gpd.GeoDataFrame({"noise": [10, 40]}, geometry=list(shapes), crs=4326)

    points = layer(shapely.Point(30.005, 50.01), shapely.Point(30.015, 50.01))
    lines = layer(
        shapely.LineString([(29.9, 50.01), (30.015, 50.01)]), shapely.LineString([(30.015, 50.01), (30.03, 50.01)])
    )
    areas = layer(shapely.box(29.99, 49.99, 30.015, 50.03), shapely.box(30.015, 49.99, 30.03, 50.03))
    for features, first in ((points, 25), (lines, 17.5), (areas, 17.5)):
        assert factors(features, measure="mean").noise[0] == pytest.approx(first, rel=2e-3)


def test_a_plant_gives_distances():
    found = factors(pd.DataFrame({"name": ["Works"], "lon": [30.01], "lat": [50.01]}), name="Plant").Plant
    np.testing.assert_allclose(found[[0, 3]], [0, 0.02 * 111.23], atol=0.01)


def test_a_point_that_may_mark_thousands_is_asked_about(tmp_path):
    (tmp_path / "f.csv").write_text("district;income\n" + "".join(f"{key};1.2{key}\n" for key in town.KEYS))
    with pytest.raises(qol.InputError, match=r"factors\.decimal"):
        factors(tmp_path / "f.csv")
    assert factors(tmp_path / "f.csv", decimal=",").income[0] == 1201
