import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qol
from tests import town

DATES = {"born": "Date of birth", "died": "Date of death"}


@pytest.mark.parametrize(
    "columns",
    [
        ["district", "year", "sex", "age"],
        ["district", "died", "age"],
        ["lon", "lat", "sex", "born", "died"],
        ["lat", "lon", "year", "age"],
    ],
    ids="-".join,
)
@pytest.mark.parametrize("serial", ["id", "number", None])
def test_records_give_what_counts_give(tmp_path, columns, serial):
    records = town.records()[columns].rename(columns=DATES)
    records.to_csv(tmp_path / "d.csv", index=bool(serial), index_label=serial)
    town.assert_is_town(town.load(deaths=tmp_path / "d.csv"))


@pytest.mark.parametrize("spelling", ["%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%Y-%m-%d %H:%M:%S"])
def test_date_spellings(tmp_path, spelling):
    records = town.records()[["district", "born", "died"]].set_axis(["Район", "Дата рождения", "Дата смерти"], axis=1)
    records.to_csv(tmp_path / "d.csv", index=False, date_format=spelling)
    town.assert_is_town(town.load(deaths=tmp_path / "d.csv"))


def test_day_and_month_order_is_asked_for_when_no_date_shows_it():
    records = pd.DataFrame(
        {"district": town.KEYS * 2, "dob": "03/05/1940", "dod": ["04/04/2018"] * 6 + ["04/04/2020"] * 6}
    )
    with pytest.raises(qol.InputError, match=r"deaths\.date_order"):
        town.load(deaths=records)
    for order, band in (("dmy", "75-79"), ("mdy", "80-84")):
        assert (
            town.load(deaths={"file": records, "date_order": order}).deaths[:, -1, 0, town.AGES.index(band)].sum() == 6
        )


def test_a_birth_after_the_death_is_refused():
    records = town.records()[["district", "born", "died"]]
    records.loc[7, "born"] = pd.Timestamp("2030-01-01")
    with pytest.raises(qol.InputError, match=r"row 9.*age below 0"):
        town.load(deaths=records)


def test_a_year_without_any_record_is_not_a_year_without_deaths():
    records = town.records()[["district", "age", "died"]]
    assert town.load(deaths=records[records.died.dt.year != 2019]).years == (2018, 2020)


def test_points_on_borders_count_once_and_points_outside_are_reported():
    odd = pd.DataFrame(
        {"lon": [30.02, 30.02, 31, None, 0], "lat": [50.01, 50.02, 50, None, 0], "year": 2019, "age": 70}
    )
    study = town.load(deaths=pd.concat([town.records()[["lon", "lat", "year", "age"]], odd]))
    assert study.account.used == town.arrays()[0].sum() + 2
    assert study.account.left_out == {"outside_boundaries": 1, "no_coordinates": 2}
    with pytest.raises(qol.InputError, match="swapped"):
        town.load(deaths=town.records()[["lon", "lat", "year", "age"]].rename(columns={"lon": "lat", "lat": "lon"}))


def test_projected_points_and_point_layers(tmp_path):
    records = town.records()
    points = gpd.GeoDataFrame(
        records[["year", "age"]], geometry=gpd.points_from_xy(records.lon, records.lat), crs=4326
    ).to_crs(32636)
    points.to_file(tmp_path / "d.gpkg")
    town.assert_is_town(town.load(deaths=tmp_path / "d.gpkg"))
    plain = records[["year", "age"]].assign(x=points.geometry.x, y=points.geometry.y)
    town.assert_is_town(town.load(deaths=plain, districts=town.districts().to_crs(32636)))
    with pytest.raises(qol.InputError, match=r"deaths\.crs"):
        town.load(deaths=plain)
    town.assert_is_town(town.load(deaths={"file": plain, "crs": "EPSG:32636"}))


@pytest.fixture(scope="module")
def register():
    return town.records("population")[["lon", "lat", "year", "age"]]


def test_a_register_of_people_or_of_addresses(register):
    town.assert_is_town(town.load(population=register))
    addresses = register.assign(lon=register.lon // 0.01 / 100 + 0.005, lat=register.lat // 0.01 / 100 + 0.005)
    town.assert_is_town(town.load(population=addresses.value_counts().rename("residents").reset_index()))


@pytest.mark.parametrize(("shape", "area"), [("square", 1), ("hexagon", 3**0.5 / 2)])
def test_grid(register, shape, area):
    deaths = town.records()[["lon", "lat", "year", "age"]]
    study = qol.load(population=register, deaths=deaths, grid=500, grid_shape=shape)
    cells = study.districts.to_crs(32636)
    np.testing.assert_allclose(cells.area, area * 500**2, rtol=1e-6)
    assert study.person_years.sum() == len(register)
    points = gpd.GeoSeries(shapely.points(deaths[["lon", "lat"]]), crs=4326).to_crs(32636)
    counted = np.bincount(cells.sindex.query(points, "intersects")[1], minlength=len(cells))
    np.testing.assert_array_equal(study.deaths.sum(axis=(1, 2, 3)), counted * study.person_years.any(axis=(1, 2, 3)))
    assert qol.estimate(study).districts.e0_smoothed.notna().mean() > 0.95


def test_no_individual_row_reaches_the_outputs(tmp_path):
    records = town.records().assign(surname="Zzyzx")[["surname", "lon", "lat", "born", "died"]]
    qol.estimate(town.load(deaths=records)).write(tmp_path)
    first = records.iloc[0]
    for path in tmp_path.iterdir():
        assert not any(
            text.encode() in path.read_bytes() for text in (first.surname, f"{first.lon:.6f}", f"{first.born:%Y-%m-%d}")
        )


def test_a_partly_covered_year_is_warned_of():
    records = town.records()[["district", "age", "died"]]
    assert "partial_year" in town.kinds(town.load(deaths=records[records.died < "2020-10-01"]))


def test_years_with_a_decimal_point_are_no_days_of_excel():
    records = town.records()[["district", "year", "sex", "age"]]
    town.assert_is_town(town.load(deaths=records.assign(year=records.year.astype(str) + ".0")))
