"""The tables and examples of Shilovsky et al. (2023)."""

import numpy as np
import pytest

from qol.errors import InputError
from qol.mortality import hazards
from qol.mortality.survival import Survival

# p, e0, H, CV, G
TABLE_2 = np.array(
    [
        [0.1, 1.421518092, 0.8094109048, 0.8113722122, 0.4171815872],
        [0.2, 1.542122578, 0.8193004266, 0.8208801324, 0.4205427489],
        [0.3, 1.674623382, 0.8292751898, 0.8305383031, 0.4240996359],
        [0.4, 1.820323302, 0.8392299859, 0.8402332055, 0.4277956999],
        [0.5, 1.980660797, 0.8490722655, 0.8498641749, 0.4315779574],
        [0.6, 2.157223890, 0.8587224607, 0.8593440475, 0.4353979373],
        [0.7, 2.351765625, 0.8681138602, 0.8685992389, 0.4392123237],
        [0.8, 2.566221236, 0.8771921308, 0.8775693578, 0.4429832962],
        [0.9, 2.802727165, 0.8859145778, 0.8862064852, 0.4466786320],
        [1.0, 3.063642166, 0.8942492046, 0.8944741982, 0.4502716046],
        [1.1, 3.351570657, 0.9021736551, 0.9023464481, 0.4537407212],
        [1.2, 3.669388575, 0.9096740879, 0.9098063557, 0.4570693552],
        [1.3, 4.020271956, 0.9167440522, 0.9168449959, 0.4602452907],
        [1.4, 4.407728588, 0.9233833701, 0.9234601972, 0.4632602424],
        [1.5, 4.835632967, 0.9295970938, 0.9296554211, 0.4661093436],
        [1.6, 5.308264979, 0.9353945249, 0.9354387066, 0.4687906562],
        [1.7, 5.830352620, 0.9407883361, 0.9408217340, 0.4713046910],
        [1.8, 6.407119251, 0.9457937809, 0.9458189796, 0.4736539663],
        [1.9, 7.044335810, 0.9504280005, 0.9504469809, 0.4758426085],
        [2.0, 7.748378494, 0.9547094368, 0.9547237110, 0.4778759915],
    ]
)


@pytest.mark.parametrize(
    ("step", "entropy", "gini"), [(0.001, 0.68, 0.39), (0.01, 0.67, 0.39), (0.1, 0.62, 0.36), (1, 0.27, 0.13)]
)
def test_table_1(step, entropy, gini):
    age = np.arange(0, 100, step, dtype=float)  # the paper sums at the left end of each step
    curve = Survival(age, np.full(age.shape, step), np.minimum(np.expm1(age), 700))
    assert [curve.entropy, curve.gini()] == pytest.approx([entropy, gini], abs=0.005)


def test_table_2():
    curve = hazards.regime_change(TABLE_2[:, 0])
    np.testing.assert_allclose(
        np.transpose([curve.e0, curve.entropy, curve.cv, curve.gini()]), TABLE_2[:, 1:], atol=1e-8, rtol=0
    )


def test_constant_hazard():
    curve = hazards.constant(0.3)
    assert [curve.e0, curve.entropy, curve.gini(), curve.cv, curve.gini(1.5)] == pytest.approx(
        [1 / 0.3, 1, 0.5, 1, 1 / 3]
    )
    with pytest.raises(InputError, match="exceed 1"):
        curve.gini(1)


def test_power_hazards():
    degrees = np.array([-0.5, 0.5, 1, 4])
    curve = hazards.power(degrees)
    np.testing.assert_allclose(curve.entropy, 1 / (degrees + 1), rtol=1e-8)
    assert [curve.gini()[2], curve.cv[2]] == pytest.approx([1 - 0.5**0.5, (4 / np.pi - 1) ** 0.5])


def test_hyperbolic_hazards():
    a = np.array([0.2, 1, 3])
    curve = hazards.hyperbolic(a, 100)
    np.testing.assert_allclose([curve.entropy, curve.e0], [a / (a + 1), 100 / (a + 1)], rtol=1e-7)


def test_a_delay_shrinks_entropy_and_gini_alike():
    plain = hazards.power(1)
    later, factor = hazards.delayed(plain, 3), plain.e0 / (3 + plain.e0)
    assert [later.entropy, later.gini(), later.cv] == pytest.approx(
        factor * np.array([plain.entropy, plain.gini(), plain.cv])
    )
