import numpy as np
import pytest

from benchmarks import inputs
from benchmarks.trials import smooth_field
from qol.spatial.factors import associate, components, slope_index
from qol.spatial.neighbours import Neighbours


def trial(count, draws):
    """A planted effect of 0.5 beside a smooth trend, and an unrelated smooth factor."""
    neighbours, random = Neighbours.of(inputs.districts(count).geometry.to_numpy()), np.random.default_rng(0)
    for _ in range(draws):
        unrelated, trend = (smooth_field(neighbours.places, 0.4, random) for _ in range(2))
        planted, variance = random.normal(size=count), random.uniform(0.05, 1, count)
        response = 0.5 * planted + trend + random.normal(0, np.sqrt(variance))
        yield associate(response, variance, np.column_stack([planted, unrelated]), [[0, 1]], neighbours)[0].effects


def test_a_planted_factor_is_found_and_smooth_unrelated_ones_are_not():
    effect, low, high = np.transpose(list(trial(81, 200)), (1, 2, 0))
    assert effect[0].mean() == pytest.approx(0.5, abs=0.03)
    assert np.mean(low[0] > 0) > 0.95
    assert np.mean((low[0] < 0.5) & (high[0] > 0.5)) > 0.9
    assert np.mean((low[1] > 0) | (high[1] < 0)) <= 0.1


def test_a_map_of_many_patches():
    ((effect, low, high),) = trial(1600, 1)
    assert effect[0] == pytest.approx(0.5, abs=0.05)
    assert high[0] - low[0] < 0.1


def test_collinear_factors_form_a_group():
    one, other, noise = np.random.default_rng(1).normal(size=(3, 300))
    factors = np.column_stack([one, other, -one + 0.3 * noise])
    factors /= factors.std(axis=0)
    group, loadings = components(factors)
    assert group.tolist() == [0, 1, 0]
    assert loadings[0, 0] > 0 > loadings[2, 0]
    np.testing.assert_allclose((factors @ loadings).std(axis=0), 1)


def test_slope_index_equals_statsmodels():
    from statsmodels.api import WLS, add_constant

    random = np.random.default_rng(2)
    people, factor = random.uniform(1, 9, 40), np.arange(40.0)
    rank = (np.cumsum(people) - people / 2) / people.sum()
    response = 78 + 5 * rank + random.normal(size=40)
    other = WLS(response, add_constant(rank), people).fit(cov_type="HC3", use_t=True)
    assert list(slope_index(response, factor, people)) == pytest.approx([other.params[1], *other.conf_int()[1]])
