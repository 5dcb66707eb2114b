import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import qol
from qol.publish.map.encoding import encode_rates
from tests import town

LEAST = 10
REVEALING = ["deaths", "smr", "smr_low", "excess_deaths", "mean_age_at_death", "b", "e0", "gm_a", "deviance_gm"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """District 01 has 7 deaths, and 3 deaths match no district."""
    deaths, people = town.table("deaths"), town.table("population")
    first = deaths.district == "01"
    deaths.loc[first, "deaths"] = np.isin(np.arange(first.sum()), [17, 18, 37, 55, 56, 94, 113]) * 1
    people.loc[first, "population"] //= 20
    deaths = pd.concat([deaths, deaths.tail(1).assign(district="99", deaths=3)])
    return qol.estimate(town.load(deaths=deaths, population=people, min_count=LEAST)).write(
        tmp_path_factory.mktemp("out"), report=True
    )


def test_no_table_has_a_small_count_or_gives_it_away(folder):
    tables = [pd.read_csv(folder / f"{name}.csv") for name in ("results", "series", "by_sex")]
    for table in [
        *tables,
        *(gpd.read_file(folder / "results.gpkg", layer=name) for name in ("results", "report")),
        pd.read_excel(folder / "results.xlsx", "Results", engine="calamine"),
    ]:
        assert table.deaths.min() >= LEAST
        hidden = table.district.astype(int) <= 2  # the next smallest too, or the total would reveal the first
        assert table.loc[hidden, REVEALING].isna().all().all()
        assert table.loc[~hidden, "deaths"].notna().all()
        assert table.e0_smoothed.notna().all()
        assert table["flags"][hidden].str.endswith("withheld").all()


def test_the_record_and_the_pages_have_none_either(folder):
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    assert (record["account"]["read"], record["account"]["left_out"]) == (None, {"unmatched": None})
    assert not re.search(r"\d", json.dumps(record["warnings"]))
    data = json.loads(re.search(r'id="qol-data">(.*?)</script>', (folder / "map.html").read_text(encoding="utf-8"))[1])
    assert all(view["figures"][name][0][:2] == [None, None] for view in data["views"] for name in ("deaths", "smr"))
    assert set(data["curves"]["observed"]) == set(encode_rates(np.zeros(1)))
    assert '<path class="seen"' not in (folder / "report.html").read_text(encoding="utf-8")


def test_a_small_year_withholds_the_other_periods_but_not_the_reports_own(tmp_path):
    """Else it would follow from the total and the other years."""
    deaths = town.table("deaths")
    deaths.loc[(deaths.district == "01") & (deaths.year == 2019) & (deaths.age != "60-64"), "deaths"] = 0
    qol.estimate(town.load(deaths=deaths, min_count=LEAST)).write(tmp_path, report=True)
    assert pd.read_csv(tmp_path / "results.csv").deaths.notna().all()
    assert pd.read_csv(tmp_path / "series.csv").groupby("district").deaths.count().tolist() == [1, 1, 3, 3, 3, 3]
