import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from qol.mortality.band_rates import band_rates
from qol.mortality.makeham import Makeham, gradients, wrycza_entropy
from qol.mortality.makeham_fit import fit_makeham, indicators
from tests.mortality import quadrature

EDGES = np.array([*range(0, 90, 5), np.inf])
PEOPLE = 4000 * np.exp(-((EDGES[:-1] / 80) ** 4))
human = st.tuples(st.floats(-4.3, -2.3), st.floats(0.065, 0.19), st.sampled_from([0, 1e-4, 2e-3])).map(
    lambda law: (np.exp(law[0] - 75 * law[1]), *law[1:])
)


@given(human | st.tuples(st.just(0.1), st.floats(-1, 1).map(lambda b: round(b, 6)), st.just(0.1)))
def test_wrycza_equals_quadrature(parameters):
    law, total = Makeham.of(*parameters), quadrature.cumulative(*parameters)
    e0 = quadrature.integral(lambda x: np.exp(-total(x)))
    e_dagger = quadrature.integral(lambda x: total(x) * np.exp(-total(x)))
    assert law.survival().e0 == pytest.approx(e0, abs=1e-9)
    assert wrycza_entropy(law, law.survival()) == pytest.approx(e_dagger / e0, abs=1e-9)


def test_wryczas_figure_peaks_at_negative_senescence():
    law = Makeham.of(0.1, np.linspace(-1, 1, 201), 0.1)
    curve = law.survival()
    assert law.b[wrycza_entropy(law, curve).argmax()] < 0
    assert 0.1 * curve.mean_age[100] == pytest.approx(0.5)
    assert np.isnan(Makeham.of(0.1, -1, 0).survival().e0)


@given(human, st.sampled_from([EDGES, np.array([0, 1, 15, 45, 65, 75, np.inf]), np.arange(30.0, 82)]))
def test_counts_made_by_the_law_give_it_back(parameters, edges):
    people = np.full((1, len(edges) - 1), 5000.0)
    law = fit_makeham(people * quadrature.band_rates(*parameters, edges), people, edges).law
    assert law.a[0] == pytest.approx(parameters[0], rel=2e-3)
    assert (law.b[0], law.c[0]) == pytest.approx(parameters[1:], abs=2e-5)


def test_no_other_optimiser_finds_a_higher_likelihood():
    people = np.tile(PEOPLE / 8, (25, 1))
    deaths = np.random.default_rng(0).poisson(people * quadrature.band_rates(2e-5, 0.1, 1e-4, EDGES)) * 1.0
    law = fit_makeham(deaths, people, EDGES).law
    assert 0 < (law.c == 0).sum() < 25

    def cost(point, row):
        rates, _ = band_rates(Makeham.of([np.exp(point[0] - 0.75 * point[1])], point[1] / 100, point[2] / 1000), EDGES)
        return (people[row] * rates[:, 0] - deaths[row] * np.log(rates[:, 0])).sum()

    for row in range(25):
        other = minimize(cost, [-3, 9, 0.5], args=(row,), bounds=[(-8, 0), (2, 30), (0, 20)])
        assert (
            cost([np.log(law.a[row]) + 75 * law.b[row], 100 * law.b[row], 1000 * law.c[row]], row) <= other.fun + 1e-7
        )


def test_districts_that_cannot_be_fitted_are_blank_and_stop_nothing():
    good = PEOPLE * quadrature.band_rates(2e-5, 0.1, 3e-4, EDGES)
    only_oldest, falling = np.eye(len(PEOPLE))[-1] * 9, PEOPLE * 0.01 * np.exp(-EDGES[:-1] / 30)
    deaths, people = (
        np.array([good, 0 * good, good, only_oldest, falling]),
        np.array([PEOPLE, PEOPLE, 0 * PEOPLE, PEOPLE, PEOPLE]),
    )
    assert np.isnan(indicators(fit_makeham(deaths, people, EDGES)).e0.value).tolist() == [False, True, True, True, True]


def test_a_flat_hazard_gives_no_arbitrary_slope():
    random, edges = np.random.default_rng(3), np.array([*range(101), np.inf])
    people = random.poisson(7 * np.exp(-((edges[:-1] / 80) ** 6)), (6000, 101)) * 1.0
    fit = fit_makeham(random.poisson(people * 0.005) * 1.0, people, edges)
    fitted = np.isfinite(fit.law.b)
    assert 500 < fitted.sum() < 5000
    assert (fit.rates[:, -1] > fit.law.c * (1 + 1e-6))[fitted].all()
    assert (np.einsum("nii->ni", fit.covariance[fitted]) > 0).all()


def test_limits_cover_the_truth():
    people = np.tile(PEOPLE, (3000, 1))
    deaths = np.random.default_rng(1).poisson(people * quadrature.band_rates(2e-5, 0.1, 4e-4, EDGES)) * 1.0
    found, truth = indicators(fit_makeham(deaths, people, EDGES)), Makeham.of(2e-5, 0.1, 4e-4).survival()
    for interval, true in ((found.e0, truth.e0), (found.entropy, truth.entropy)):
        assert np.mean((interval.low < true) & (true < interval.high)) == pytest.approx(0.95, abs=0.015)


def test_derivatives_equal_finite_differences():
    def law(step=(0, 0, 0)):
        return Makeham.of([2e-5 * np.exp(step[0])], 0.1 + step[1], 4e-4 + step[2])

    slopes, by_rate = gradients(law(), law().survival()), band_rates(law(), EDGES, exact=True)[1]
    for place, step in enumerate(np.eye(3) * 1e-7):
        up, down = law(step), law(-step)
        assert slopes.e0[0, place] == pytest.approx((up.survival().e0 - down.survival().e0)[0] / 2e-7, rel=1e-5)
        assert slopes.entropy[0, place] == pytest.approx(
            (up.survival().entropy - down.survival().entropy)[0] / 2e-7, rel=1e-5
        )
        rates = [band_rates(each, EDGES, exact=True)[0] for each in (up, down)]
        np.testing.assert_allclose(by_rate[place], (rates[0] - rates[1]) / 2e-7, rtol=1e-5)
