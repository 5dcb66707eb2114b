import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from qol.mortality.counts import check_fit, mortality_ratio
from qol.mortality.life_table import LifeTable, gap_by_age, observed_table, rebanded
from qol.mortality.makeham import Makeham
from tests.mortality import quadrature

LAW = (3e-5, 0.095, 3e-4)
EDGES = np.array([0, 1, *range(5, 95, 5), np.inf])
RATES = quadrature.band_rates(*LAW, EDGES)[None]


@pytest.mark.parametrize(
    ("edges", "error"),
    [
        (np.array([*range(101), np.inf]), 0.01),
        (EDGES, 0.06),
        (np.array([0, 1, 5, *range(15, 90, 10), np.inf]), 0.06),
        (np.array([0, 15, 45, 65, 80, np.inf]), 0.3),
    ],
)
def test_any_bands_give_the_laws_life_expectancy(edges, error):
    table = LifeTable(quadrature.band_rates(*LAW, edges)[None], edges)
    assert table.expectancy[0, 0] == pytest.approx(Makeham.of(*LAW).survival().e0, abs=error)
    assert table.curve.e0 == pytest.approx(table.expectancy[:, 0])


def test_shape_from_the_table_is_the_laws():
    found, true = LifeTable(RATES, EDGES).curve, Makeham.of(*LAW).survival()
    assert [found.entropy[0], found.gini()[0], found.cv[0]] == pytest.approx(
        [true.entropy, true.gini(), true.cv], rel=0.015
    )


def test_a_first_band_of_five_years_allows_for_infants():
    fine = RATES.copy()
    fine[0, :2] = 0.04, 0.002
    table = LifeTable(fine, EDGES)
    lived = table.alive * table.expectancy
    joined = np.append((1 - table.alive[0, 2]) / (lived[0, 0] - lived[0, 2]), fine[0, 2:])[None]
    assert LifeTable(joined, np.delete(EDGES, 1)).expectancy[0, 0] == pytest.approx(table.expectancy[0, 0], abs=0.01)


def test_no_deaths_in_the_last_band_closes_the_table_earlier():
    people = np.full_like(RATES, 500)
    deaths = people * RATES
    deaths[0, -1], people[0, -1] = 0, 3
    table, found = observed_table(deaths, people, EDGES)
    assert EDGES[table.last[0]] == 85
    assert found.value[0, 0] == pytest.approx(Makeham.of(*LAW).survival().e0, abs=0.1)


@given(arrays(float, (2, 4, 20), elements=st.integers(0, 30)))
def test_any_counts_give_a_sound_figure_or_a_blank(counts):
    table, (e, low, high) = observed_table(*counts, EDGES)
    known = np.isfinite(e[:, 0])
    assert ((low <= e) & (e <= high) & (e > 0))[known, 0].all()
    np.testing.assert_allclose(table.curve.e0[known], e[known, 0], rtol=1e-6)


def test_gradients_equal_finite_differences():
    base, steps = LifeTable(RATES, EDGES), LifeTable(RATES * (1 + 1e-6 * np.eye(20)), EDGES).curve
    for found, name in zip(base.gradients(), ("e0", "e_dagger"), strict=True):
        expected = (getattr(steps, name) - getattr(base.curve, name)) / 1e-6
        np.testing.assert_allclose(found[0], expected, atol=0.03 * np.abs(expected).max())


@given(arrays(float, (1, 20), elements=st.floats(0.5, 1.8)), st.integers(0, 19))
def test_a_gap_splits_into_parts_that_add_up(factors, band):
    reference, table = LifeTable(RATES, EDGES), LifeTable(RATES * factors, EDGES)
    assert gap_by_age(table, reference).sum() == pytest.approx(
        reference.expectancy[0, 0] - table.expectancy[0, 0], abs=1e-9
    )
    one = gap_by_age(LifeTable(RATES * (1 + np.eye(20)[band]), EDGES), reference)[0]
    assert np.flatnonzero(np.abs(one) > 1e-9).tolist() == [band]


def test_rates_move_between_bands():
    single = np.array([*range(86), np.inf])
    np.testing.assert_allclose(rebanded(quadrature.band_rates(*LAW, single), single, EDGES), RATES[0], rtol=0.02)


def test_exact_limits_of_the_mortality_ratio():
    observed = np.array([0.0, 1, 10, 100])
    _, low, high = mortality_ratio(observed, np.full(4, 2.0))
    np.testing.assert_allclose(stats.poisson.sf(observed - 1, 2 * low)[1:], 0.025)
    np.testing.assert_allclose(stats.poisson.cdf(observed, 2 * high), 0.025)
    assert low[0] == 0


@pytest.mark.parametrize("people", [300, 3000, 300_000])
def test_the_check_of_fit_keeps_its_level_in_sparse_tables(people):
    expected = np.tile(people * RATES, (20_000, 1))
    rejected = check_fit(np.random.default_rng(0).poisson(expected) * 1.0, expected, 0).p_value < 0.01
    assert rejected.mean() == pytest.approx(0.01, abs=0.006)
