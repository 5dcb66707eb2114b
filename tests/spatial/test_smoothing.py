import numpy as np
import pytest
import shapely

from benchmarks import inputs
from qol.small_area.covariances import Covariances
from qol.small_area.ranks import rank_interval
from qol.small_area.smoothing import smooth
from qol.spatial import field
from qol.spatial.neighbours import Neighbours


def lattice(count):
    return Neighbours.of(inputs.districts(count).geometry.to_numpy())


def test_neighbours_equal_queen_contiguity():
    from libpysal.weights import Queen

    districts = inputs.districts(200)
    assert (Queen.from_dataframe(districts, use_index=False).sparse != lattice(200).links).nnz == 0


def test_gaps_are_bridged_and_islands_linked():
    polygons = np.array([*(shapely.box(x, 0, x + 0.99, 1) for x in range(5)), shapely.box(9, 0, 10, 1)])
    links = Neighbours.of(polygons).links.toarray()
    assert [np.flatnonzero(links[row]).tolist() for row in (1, 5)] == [[0, 2], [2, 3, 4]]


def test_sparse_algebra_agrees_with_dense(monkeypatch):
    deaths, people = inputs.counts(900)
    large = smooth(deaths, people, inputs.EDGES, lattice(900))
    monkeypatch.setattr(field, "_SMALL_MAP", 900)
    monkeypatch.setattr(field, "_SHARES", field._SHARES[2:])
    monkeypatch.setattr(field, "_SHARE_PRIOR", field._SHARE_PRIOR[2:])
    dense = smooth(deaths, people, inputs.EDGES, lattice(900))
    level = np.full(deaths.shape, 1 / deaths.shape[1])
    assert np.abs(np.log(large.rates / dense.rates).mean(axis=1) / dense.error(level)).mean() < 0.15
    np.testing.assert_allclose(large.error(level), dense.error(level), rtol=0.12)


def test_large_districts_keep_their_own_rates_even_if_extreme():
    deaths, people = inputs.counts(30)
    deaths[0] *= 4
    deaths += 1
    np.testing.assert_allclose(
        smooth(1e4 * deaths, 1e4 * people, inputs.EDGES, lattice(30)).rates, deaths / people, rtol=0.01
    )


def test_rank_limits_widen_with_doubt():
    rank, low, high = rank_interval(np.array([1.0, 2, 3, 4, 50]), np.array([0.01, 0.01, 5, 0.01, 0.01]))
    assert rank.tolist() == [5, 4, 3, 2, 1]
    assert (low[2], high[2], low[4], high[4]) == pytest.approx((2, 5, 1, 1))


@pytest.mark.parametrize("count", [3, 200])
def test_covariances_agree_with_inverting_each_precision(count):
    random = np.random.default_rng(0)
    information, prior, vectors = random.lognormal(0, 2, (3, count, 7))
    basis = random.normal(size=(7, 7))
    inverses = np.array(
        [np.linalg.inv(np.diag(p) + basis.T * w @ basis) for w, p in zip(information, prior, strict=True)]
    )
    found = Covariances(information, basis, prior)
    for ours, expected in (
        (found.times(vectors), (inverses @ vectors[..., None])[..., 0]),
        (found.first_rows(2), inverses[:, :2]),
        (found.total(), inverses.sum(axis=0)),
        (found.log_determinants(), np.linalg.slogdet(inverses)[1]),
        (found.band_variances(), np.einsum("ai,nij,aj->na", basis, inverses, basis)),
    ):
        np.testing.assert_allclose(ours, expected, rtol=1e-7, atol=1e-10)


def test_a_large_maps_evidence_is_that_of_the_spectrum():
    random, (correlation, _) = np.random.default_rng(0), field.spatial_correlation(lattice(50))
    observed = field.Observation(random.normal(size=50), random.lognormal(0, 3, 50))
    expected = field._Spectrum(correlation, observed).log_evidence()
    np.testing.assert_allclose(field._log_evidence(correlation, observed), expected, rtol=1e-8)
