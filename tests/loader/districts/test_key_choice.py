"""A header outweighs a chance match of values, and two columns of districts are a question."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qol
from tests import town


def nation(**attributes):
    """The town's districts, first among 900."""
    more = [
        shapely.box(31 + n % 30 / 50, 50 + n // 30 / 50, 31.02 + n % 30 / 50, 50.02 + n // 30 / 50) for n in range(894)
    ]
    names = [*town.NAMES, *(f"Elsewhere {n}" for n in range(894))]
    return gpd.GeoDataFrame({"name": names, **attributes}, geometry=[*town.districts().geometry, *more], crs=4326)


def assert_in_nation(study):
    np.testing.assert_array_equal(study.deaths[:6], town.arrays()[0])
    assert study.account.read == study.deaths.sum()


@pytest.mark.parametrize("headers", [("County", "Deaths"), ("lugar", "cuantos")])
def test_counts_are_not_joined_to_a_large_files_row_numbers(headers):
    keys = [f"Q{n}" for n in range(900)]
    tables = {
        name: town.table(name)
        .replace({"district": dict(zip(town.KEYS, keys, strict=False))})
        .rename(columns={"district": headers[0], "deaths": headers[1]})
        for name in ("deaths", "population")
    }
    assert_in_nation(town.load(districts=nation(code=keys, OBJECTID=range(900, 0, -1)), **tables))


def test_a_state_and_a_county_make_one_code():
    counties = [f"{n % 90 + 1:03}" for n in range(900)]
    districts = nation(COUNTYFP=counties, GEOID=[f"{n // 90 + 11}{county}" for n, county in enumerate(counties)])
    tables = {}
    for name in ("deaths", "population"):
        tables[name] = town.table(name).rename(columns={"district": "COUNTY"})
        tables[name]["COUNTY"] = "0" + tables[name].COUNTY
        tables[name].insert(0, "STATE", "11")
    assert_in_nation(town.load(districts=districts, **tables))


@pytest.mark.parametrize("moved", [3, 900])
def test_residence_and_place_of_death_are_asked_about(moved):
    records = town.records()[["district", "year", "age"]].rename(columns={"district": "MUNRES"})
    records["MUNOCC"] = np.where(records.index < moved, "04", records.MUNRES)
    with pytest.raises(qol.InputError, match=r"(?s)MUNRES.*MUNOCC|MUNOCC.*MUNRES"):
        town.load(deaths=records)
    town.assert_is_town(town.load(deaths={"file": records, "district": "MUNRES"}))
    town.assert_is_town(town.load(deaths=records.rename(columns={"MUNRES": "Usual residence"})))


def test_a_key_that_is_set_settles_the_join():
    labels = {key: f"{key} {name}" for key, name in zip(town.KEYS, town.NAMES, strict=True)}
    districts = town.districts().assign(cartodb_id=[2, 1, 3, 4, 5, 6])
    people = town.table("population").replace({"district": labels})
    town.assert_is_town(town.load(districts={"file": districts, "key": "code"}, population=people))


def test_codes_through_a_crosswalk_beat_names_that_half_match():
    people = town.table("population").rename(columns={"district": "AGS"})
    people["area"] = people.AGS.map(dict(zip(town.KEYS, [*town.NAMES[:3], "X", "Y", "Z"], strict=True)))
    people["AGS"] = "9" + people.AGS
    crosswalk = pd.DataFrame({"from": [f"9{key}" for key in town.KEYS], "to": [f"Q{n}" for n in range(6)]})
    districts = {"file": nation(code=[f"Q{n}" for n in range(900)]), "crosswalk": crosswalk}
    deaths = town.table("deaths").replace({"district": dict(zip(town.KEYS, crosswalk.to, strict=True))})
    assert_in_nation(town.load(districts=districts, population=people, deaths=deaths))
