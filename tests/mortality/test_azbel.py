import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import qol
from qol.mortality.azbel import Azbel
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.calibration import strehler_mildvan
from tests.mortality import quadrature

EDGES = np.array([*range(0, 90, 5), np.inf])
PEOPLE = 4000 * np.exp(-((EDGES[:-1] / 80) ** 4))
SOLVER = BandSolver(EDGES, Azbel())


@pytest.mark.parametrize(("b", "e0"), [(0.06, 53.462437), (0.10, 72.261542), (0.12, 77.361011)])
def test_implied_life_expectancy(b, e0):
    assert Azbel().e0(b) == pytest.approx(e0, abs=1e-6)
    assert Azbel().e0_approximate(b) == pytest.approx(e0, abs=2 if b < 0.1 else 0.05)


@given(st.floats(0.065, 0.19))
def test_counts_made_by_the_law_give_b_back(b):
    deaths = PEOPLE * quadrature.band_rates(*quadrature.azbel(b), EDGES)
    assert SOLVER.solve(deaths[None], PEOPLE)[0] == pytest.approx(b, abs=1e-7)


def test_the_equation_has_three_roots_and_the_largest_is_taken():
    ages = np.arange(0.5, 100)
    people = 1000 * np.exp(-((ages / 78) ** 5))
    deaths = people * Azbel().law(0.12).hazard(ages)
    total, mean_age = deaths.sum(), deaths @ ages / deaths.sum()

    def equation(b):
        return (
            total * (1 / b + mean_age - 103)
            - np.exp(2.5) * (people * np.exp(b * (ages - 103)) * (1 + b * (ages - 103))).sum()
        )

    grid = np.geomspace(1e-5, 1, 2000)
    changes = np.flatnonzero(np.diff(np.sign([equation(b) for b in grid])))
    roots = [brentq(equation, grid[place], grid[place + 1], xtol=1e-14) for place in changes]
    assert roots == [pytest.approx(0.001, abs=0.001), pytest.approx(0.02, abs=0.01), pytest.approx(0.12)]
    assert qol.solve_b(total, mean_age, ages, people) == pytest.approx(roots[2], abs=1e-8)
    both = qol.solve_b([total, 0], [mean_age, 70], ages, [people, people])
    np.testing.assert_allclose(both, [0.12, np.nan], atol=1e-8)


def test_b_is_blank_without_a_root_on_the_real_branch():
    infants, none = np.zeros((2, len(PEOPLE)))
    infants[0] = 5000
    assert np.isnan(SOLVER.solve(np.array([infants, none]), PEOPLE)).all()


def test_limits_are_those_of_the_profile_likelihood():
    deaths = np.random.default_rng(0).poisson(PEOPLE * quadrature.band_rates(*quadrature.azbel(0.13), EDGES) / 10)
    b, low, high = (part[0] for part in SOLVER.profile(deaths[None] * 1.0, PEOPLE / 10))

    def likelihood(value):
        expected = PEOPLE / 10 * quadrature.band_rates(*quadrature.azbel(value), EDGES)
        return (deaths * np.log(expected) - expected).sum()

    assert low < b < high
    assert [2 * (likelihood(b) - likelihood(limit)) for limit in (low, high)] == pytest.approx([3.841459] * 2, abs=1e-4)


def test_limits_cover_the_truth_when_the_law_holds():
    deaths = np.random.default_rng(1).poisson(
        PEOPLE * quadrature.band_rates(*quadrature.azbel(0.13), EDGES), (4000, len(PEOPLE))
    )
    _, low, high = SOLVER.profile(deaths * 1.0, PEOPLE)
    assert np.mean((low < 0.13) & (high > 0.13)) == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize("years", [0, 30, 75, 200])
def test_mean_age_at_death_after_a_jump_in_births(years):
    a, b, _ = quadrature.azbel(0.1)

    def dying(age):
        return a * np.exp(b * age - quadrature.cumulative(a, b, 0)(age))

    def total(weight):
        return sum(
            births * quadrature.integral(lambda x: weight(x) * dying(x), *span)
            for births, span in ((2, (0, years)), (1, (years, 300)))
        )

    assert Azbel().mean_age_at_death(0.1, 2, years) == pytest.approx(total(lambda x: x) / total(lambda _: 1), abs=1e-6)


def test_constants_are_recovered_only_where_districts_differ():
    random, truth = np.random.default_rng(2), Azbel(2.2, 98)
    people = np.tile(40 * PEOPLE, (150, 1))
    lines = [
        strehler_mildvan(random.poisson(people * BandSolver(EDGES, truth).rates(b)) * 1.0, people, EDGES)
        for b in (random.uniform(0.08, 0.14, 150), np.full(150, 0.11))
    ]
    assert lines[0].determined
    assert (lines[0].ln_a, lines[0].x) == (pytest.approx(2.2, abs=0.05), pytest.approx(98, abs=0.5))
    assert not lines[1].determined
