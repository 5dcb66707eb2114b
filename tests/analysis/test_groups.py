import numpy as np
import pandas as pd
import pytest

import qol


@pytest.fixture(scope="module")
def load(city):
    tables = {name: city.table(name) for name in ("population", "deaths")}
    return lambda **settings: qol.load(**{"districts": city.districts, **tables, **settings})


def test_a_group_is_its_districts_pooled(example, city, load):
    merged = city.districts.dissolve("borough").reset_index()[["borough", "geometry"]]
    crosswalk = city.districts[["district", "borough"]].set_axis(["from", "to"], axis=1)
    expected = qol.estimate(load(districts={"file": merged, "key": "borough", "crosswalk": crosswalk})).districts
    found = example.groups.query("grouping == 'borough'")
    assert list(example.groups.columns) == ["grouping", "group", *example.districts.columns.drop("geometry")]
    for name in ("deaths", "b", "e0", "e0_low", "smr", "dsr", "entropy_gm"):
        np.testing.assert_allclose(found[name], expected[name])


def test_fifths_and_their_gap(example):
    fifths, row = example.groups.query("grouping == 'Income index'"), example.inequality.iloc[0]
    np.testing.assert_allclose(fifths.person_years / fifths.person_years.sum(), 0.2, atol=0.03)
    assert fifths.factor_1.is_monotonic_increasing
    assert row.gap == pytest.approx(fifths.e0.iloc[-1] - fifths.e0.iloc[0])
    assert 0 < row.gap_low < row.sii
    assert row.gap_change_low < 0 < row.gap_change_high
    assert row.deaths_a_year == pytest.approx(
        (fifths.deaths * (1 - fifths.smr.iloc[-1] / fifths.smr)).sum() / 5, rel=0.1
    )
    parts = example._outcome.groups[1].parts
    assert parts.query("cause != 'all' and ages != 'all'").gap.sum() == pytest.approx(row.gap)


def test_a_table_and_a_layer(load, city, tmp_path):
    table = city.districts[["district", "borough"]].iloc[1:]
    table.to_csv(tmp_path / "parents.csv", index=False)
    study = load(groups=[str(tmp_path / "parents.csv"), {"file": city.plants, "name": "plants", "cuts": [3]}])
    assert [notice.kind for notice in study.warnings] == ["ungrouped"]
    results = qol.estimate(study)
    boroughs, bands = (rows for _, rows in results.groups.groupby("grouping"))
    assert boroughs.deaths.sum() == city.deaths[1:].sum()
    assert boroughs.e0_smoothed.add(boroughs.ale_loss_smoothed).tolist() == pytest.approx([results.area["e0"]] * 5)
    assert bands.group.tolist() == ["< 3", "≥ 3"]
    assert results.inequality.gap_low.item() > 1


def test_an_unknown_name_lists_the_choices(load):
    with pytest.raises(qol.InputError, match=r'nothing called "ward".*"borough"'):
        load(groups="ward")


def test_a_group_less_its_districts_reveals_no_small_count(load, city):
    results = qol.estimate(load(groups="borough", min_count=30))
    shown = results.districts.deaths.groupby(city.districts.borough)
    left = pd.Series(results.groups.deaths.to_numpy(), results.groups.group) - shown.sum()
    assert (left > 0).any()
    assert not left.between(1, 29).any()
    assert 1 not in (shown.size() - shown.count()).tolist()
