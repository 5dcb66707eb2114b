import numpy as np
import pytest

from benchmarks import inputs
from qol.spatial.clusters import discoveries, find_clusters, moran
from qol.spatial.neighbours import Neighbours

NEIGHBOURS = Neighbours.of(inputs.districts(100).geometry.to_numpy())
EXPECTED = np.random.default_rng(0).lognormal(4, 1, 100)


def test_moran_equals_esda():
    from esda import Moran
    from libpysal.weights import WSP
    from scipy.sparse import csr_matrix

    values = np.random.default_rng(1).gamma(2, size=100) + np.arange(100) / 60
    other = Moran(values, WSP(csr_matrix(NEIGHBOURS.links)).to_W(), permutations=0, two_tailed=False)
    assert moran(values, NEIGHBOURS) == pytest.approx((other.I, other.p_rand))


def test_discoveries_equal_statsmodels():
    from statsmodels.stats.multitest import fdrcorrection

    p_values = np.random.default_rng(2).uniform(size=200) ** 3
    np.testing.assert_array_equal(discoveries(p_values), fdrcorrection(p_values)[0])


@pytest.mark.parametrize(("size", "scatter"), [(1, 0), (0.05, 0), (1, 0.2)])
def test_clusters_are_rare_without_a_spatial_pattern(size, scatter):
    random = np.random.default_rng(3)
    draws = random.poisson(size * EXPECTED * random.lognormal(0, scatter, (600, 100)))
    assert np.mean([find_clusters(deaths * 1.0, size * EXPECTED, NEIGHBOURS).side.any() for deaths in draws]) <= 0.05


def test_a_planted_cluster_is_found():
    planted = (np.arange(100) // 10 < 3) & (np.arange(100) % 10 < 4)
    found = find_clusters(np.random.default_rng(4).poisson(EXPECTED * (1 + 0.6 * planted)) * 1.0, EXPECTED, NEIGHBOURS)
    assert found.p_value < 0.001
    assert (found.side[planted] == 1).mean() > 0.6
    assert np.abs(found.side[~planted]).sum() <= 1
