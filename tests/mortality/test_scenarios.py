"""Bushinskaya and Timashev's losses, and Fernandez and Beltrán-Sánchez's split of entropy."""

from typing import get_args

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson, simpson

from qol.mortality.entropy_change import entropy_change, threshold_age
from qol.mortality.makeham import Makeham
from qol.mortality.scenarios import Change, Kind, change_for, loss
from qol.mortality.single_years import MIDDLES
from qol.mortality.survival import survival

A, B, C = 2.65e-4, 0.0706, 4.78e-4
SVERDLOVSK = Makeham.of(A, B, C)
AGE = np.linspace(0, 160, 16_001)
HAZARD = A * np.exp(B * AGE) + C
CHANGED = {
    "proportional": (0.1, lambda d: HAZARD * (1 + d)),
    "additive": (1e-3, lambda d: HAZARD + d),
    "linear": (2e-5, lambda d: HAZARD + d * AGE),
    "exponential": (2e-3, lambda d: HAZARD * np.exp(d * AGE)),
    "a": (1, lambda d: (HAZARD - C) * (1 + d) + C),
    "b": (0.2, lambda d: A * np.exp(B * (1 + d) * AGE) + C),
    "c": (1, lambda d: HAZARD + C * d),
    "load": (0.25, lambda d: A * np.exp(B * (AGE + d * np.clip(AGE - 20, 0, 40))) + C),
}


def alive(hazard):
    return np.exp(-cumulative_simpson(hazard, x=AGE, initial=0))


def e0(hazard):
    return simpson(alive(hazard), x=AGE)


def test_sverdlovsk_figures():
    curve = SVERDLOVSK.survival()
    assert [curve.e0, curve.e_dagger, curve.mean_age] == pytest.approx([69.98271, 14.68197, 37.49190], abs=5e-6)
    assert [curve.entropy, curve.gini(), curve.cv] == pytest.approx([0.209794, 0.145955, 0.267323], abs=5e-7)


@pytest.mark.parametrize(
    ("kind", "size", "exact", "paper"),
    [("proportional", 0.1, 1.40015, 1.47), ("a", 1, 9.26804, 13.5), ("b", 1, 29.92550, 55.27), ("c", 1, 1.23871, 1.25)],
)
def test_sverdlovsk_losses(kind, size, exact, paper):
    found = loss(SVERDLOVSK, Change(kind, size))
    assert found.exact == pytest.approx(exact, abs=5e-6)
    assert found.first_order == pytest.approx(paper, rel=0.006)  # the paper used unrounded parameters


@pytest.mark.parametrize("kind", get_args(Kind))
def test_every_loss_against_a_direct_integral_and_finite_differences(kind):
    size, hazard = CHANGED[kind]
    found = loss(SVERDLOVSK, Change(kind, size, (20, 60)))
    assert found.exact == pytest.approx(e0(HAZARD) - e0(hazard(size)), abs=1e-6)
    assert found.first_order == pytest.approx((e0(hazard(-size * 1e-4)) - e0(hazard(size * 1e-4))) / 2e-4, rel=1e-6)


def test_the_papers_closed_forms_are_our_first_order_losses():
    curve, living = SVERDLOVSK.survival(), alive(HAZARD)
    to_come = simpson(living, x=AGE) - cumulative_simpson(living, x=AGE, initial=0)  # e(x)·S(x)
    expected = {
        "additive": curve.mean_age * curve.e0,
        "proportional": curve.e_dagger,
        "linear": simpson(AGE * to_come, x=AGE),
        "exponential": simpson(AGE * HAZARD * to_come, x=AGE),
        "a": curve.e_dagger - C * curve.mean_age * curve.e0,
        "b": curve.e0 - curve.e_dagger,
        "c": C * curve.mean_age * curve.e0,
    }
    assert {kind: loss(SVERDLOVSK, Change(kind, 1e-3)).first_order * 1e3 for kind in expected} == pytest.approx(
        expected, rel=1e-6
    )


def test_a_change_that_makes_mortality_negative_is_blank():
    assert np.isnan(loss(SVERDLOVSK, Change("additive", -0.01)).exact)


def test_the_change_that_a_target_needs():
    exact, first_order = change_for(SVERDLOVSK, 1.1 * e0(HAZARD))
    assert e0(HAZARD * (1 + exact)) == pytest.approx(1.1 * e0(HAZARD), abs=1e-5)
    assert first_order == pytest.approx(-0.4765, abs=5e-4)


@pytest.mark.parametrize("kind", get_args(Kind))
def test_a_change_adds_to_single_years_what_it_adds_to_the_law(kind):
    size, changed = CHANGED[kind]
    before, after = (np.interp(MIDDLES, AGE, hazard) for hazard in (HAZARD, changed(size)))
    extra = Change(kind, size, (20, 60)).extra_hazard(before[None], lambda: Makeham.of([A], B, C))
    np.testing.assert_allclose(before + extra[0], after, rtol=0.002)


@pytest.mark.parametrize(("figure", "age"), [("e_dagger", 66.5), ("entropy", 71.3)])
def test_threshold_ages_are_where_saving_lives_changes_sign(figure, age):
    found = float(threshold_age(SVERDLOVSK, of_entropy=figure == "entropy"))
    assert found == pytest.approx(age, abs=0.05)

    def after_saving(at):
        return getattr(
            survival(
                lambda x: SVERDLOVSK.cumulative(x) - 1e-4 * np.clip(x - at + 0.05, 0, 0.1), [at - 0.05, at + 0.05]
            ),
            figure,
        )

    assert after_saving(found - 0.2) < getattr(SVERDLOVSK.survival(), figure) < after_saving(found + 0.2)


def test_the_parts_of_a_change_of_entropy_add_up_and_match_the_integrals():
    later = Makeham.of(0.97 * A, B, 0.9 * C)
    change, before = entropy_change(SVERDLOVSK, later), SVERDLOVSK.survival()
    assert change.total == pytest.approx(np.log(later.survival().entropy / before.entropy))
    assert sum(change[1:5]) == pytest.approx(change.total)
    early = alive(np.where(change.threshold > AGE, later.hazard(AGE), HAZARD))
    assert change.e0_early == pytest.approx(-np.log(simpson(early, x=AGE) / before.e0), rel=0.02)
    assert change.e_dagger_early == pytest.approx(
        np.log(simpson(-early * np.log(early), x=AGE) / before.e_dagger), rel=0.03
    )
    assert change.e_dagger_early < 0 < change.e_dagger_late
