"""Standardised rates, indices of inequality and gaps by cause, against published values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qol.mortality.gaps import gap_between, slope_indices
from qol.mortality.icd import avoidable, parse_code
from qol.mortality.life_table import LifeTable, gap_by_age
from qol.mortality.standardised import named_standard, standardised_rate


@pytest.fixture(scope="module")
def peer(reference_data):
    return lambda name: pd.read_csv(reference_data / "peer-values" / f"{name}.csv")


def test_standardised_rates_are_public_health_englands(peer):
    expected = peer("dsr-expected").set_index("area")[["value", "lower95_0cl", "upper95_0cl"]]
    for area, rows in peer("dsr-input").fillna(0).groupby("area"):
        found = standardised_rate(*(rows[name].to_numpy(dtype=float) for name in ("count", "pop", "standard")))
        np.testing.assert_allclose(found, expected.loc[area], rtol=0, atol=1e-6)


def test_slope_indices_are_public_health_englands(peer):
    expected = peer("sii-expected").set_index("case")
    for case, rows in peer("sii-input").groupby("case"):
        found = slope_indices(*(rows[name].to_numpy() for name in ("Value", "StandardError", "Population")))
        assert (found.absolute.value, found.relative.value) == pytest.approx(
            tuple(expected.loc[case, ["sii", "rii"]]), abs=1e-6
        )
        if case in (1, 2):  # their limits are simulated
            assert found.absolute.low == pytest.approx(expected.sii_lowercl_1[case], abs=0.05)


def test_prestons_gap_by_age(peer):
    box = peer("preston-box3.4-us-females")
    edges = np.append(box.age.astype(str).str.rstrip("+").astype(float), np.inf)
    earlier, later = (LifeTable(box[f"mx_{year}"].to_numpy()[None], edges) for year in (1935, 1995))
    one_way = gap_by_age(earlier, later, both_ways=False)[0]
    np.testing.assert_allclose(one_way, box.published_contribution, atol=0.02)
    assert gap_by_age(earlier, later).sum() == pytest.approx(one_way.sum())


def test_prestons_gap_by_cause(peer, monkeypatch):
    """The box's tables have deaths in the middle of each band; qol's own put most of those under 5 in infancy."""
    monkeypatch.setattr(LifeTable, "_share", 0.5)
    box, causes = peer("preston-box4.3-india-china"), ["CD", "NCD", "Injuries"]
    rates = [
        box[[f"{land}_{c}" for c in causes]].to_numpy() * box[[f"{land}_nmx"]].to_numpy() for land in ("India", "China")
    ]
    edges = np.append(box.age.str.rstrip("+").astype(float), np.inf)
    parts, _ = gap_between(np.array(rates), np.ones((2, len(box))), edges)
    np.testing.assert_allclose(parts, box[[f"published_{c}" for c in causes]], atol=0.12)


@given(st.integers(0, 999))
def test_the_parts_of_a_gap_add_up(seed):
    edges = np.array([0, 1, 15, 45, 65, 85, np.inf])
    rates = np.array([4e-3, 2e-4, 1e-3, 5e-3, 3e-2, 0.15])[:, None] * np.random.default_rng(seed).uniform(
        0.1, 0.6, (2, 6, 3)
    )
    rates[1, 2] = rates[0, 2, ::-1]  # a band with equal rates and other causes
    e0 = LifeTable(rates.sum(axis=2), edges).expectancy[:, 0]
    parts, _ = gap_between(rates, np.ones((2, 6)), edges)
    assert parts.sum() == pytest.approx(e0[1] - e0[0], abs=1e-9)
    assert parts[2, 0] * (rates[0, 2, 0] - rates[1, 2, 0]) > 0


def test_the_standard_is_summed_to_the_bands():
    europe = named_standard("esp2013")
    assert europe.weights(np.array([0, 1, 10, 80, np.inf])).tolist() == [1000, 9500, 84500, 5000]
    assert europe.bands_for(np.array([*range(101), np.inf])).tolist() == europe.edges.tolist()


@pytest.mark.parametrize(
    ("text", "is_male", "expected"),
    [
        ("a41.3", False, (1, 0, False)),
        ("A41", False, (0, 1, True)),
        ("C509", False, (0, 1, False)),
        ("C509", True, (0, 0, False)),
        ("U07", True, (1, 0, True)),
        ("X95", True, (1, 0, False)),
        ("G30", True, (0, 0, False)),
    ],
)
def test_avoidable_causes(text, is_male, expected):
    assert avoidable(parse_code(text), is_male) == expected
