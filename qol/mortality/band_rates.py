"""A Gompertz–Makeham law's own life-table rate in each age band: deaths ÷ years lived within the band.

Arrays here have bands first and laws last, which is the faster way round for a few bands and many laws.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, gauss_nodes
from qol.mortality.makeham import Makeham

_EXTINCT = 25.0
"""The cumulative hazard within a band beyond which nobody is taken to be alive."""
_EXACT_NODES = 64


class BandRates(NamedTuple):
    """`rates` is band × law, in deaths a person-year. `slopes` are their derivatives in ln a, b and c: 3 × band ×
    law."""

    rates: Floats
    slopes: Floats


def band_rates(law: Makeham, edges: Floats, *, exact: bool = False) -> BandRates:
    """The rates of laws with b > 0 in the bands `edges`.

    By default the quadrature suits human mortality, and is good to about 1e-6. `exact` makes it fit for any hazard.
    """
    starts, widths = edges[:-1], np.diff(edges)
    if exact:
        parts = [
            _of_equal_bands(law, np.array([[start]]), width, _EXACT_NODES, until_extinct=True)
            for start, width in zip(starts, widths, strict=True)
        ]
    else:  # neighbouring bands that are alike are worked out together
        alike = groupby(zip(starts, widths, strict=True), lambda band: (band[1], _nodes_for(*band)))
        parts = [
            _of_equal_bands(law, np.array([[start] for start, _ in bands]), width, nodes, until_extinct=np.isinf(width))
            for (width, nodes), bands in alike
        ]
    return BandRates(np.concatenate([p.rates for p in parts]), np.concatenate([p.slopes for p in parts], axis=1))


def _nodes_for(start: float, width: float) -> int:
    """Survival bends more within a wide band, and within an old one."""
    if np.isinf(width):
        return 18 if start >= 80 else 32
    return 2 + int(width * (0.3 if start + width <= 75 else 0.6))


def _of_equal_bands(law: Makeham, starts: Floats, width: float, nodes: int, *, until_extinct: bool) -> BandRates:
    """Bands of one `width`, from `starts` (band × 1). With `until_extinct` there is one, which ends when all have died.

    At the time t into a band, the cumulative hazard is level · growth(t) + c·t, with growth(t) = (exp(bt) − 1)/b.
    """
    b, c = law.b, law.c
    level = law.a * np.exp(b * starts)
    span = np.full(b.shape, width)
    if until_extinct:
        span = np.minimum(np.minimum(np.log1p(_EXTINCT * b / level[0]) / b, width), _EXTINCT / np.maximum(c, 1e-12))
    place, weight = gauss_nodes(nodes)
    time = np.append(place, 1)[:, None] * span  # the nodes, and last the band's end
    rise = np.expm1(b * time)
    growth = rise / b
    growth_by_b = (time * (rise + 1) - growth) / b

    # The years lived in the band, and the integrals that give their derivatives.
    alive = np.exp(level * -growth[:-1, None])
    weight = weight[:, None] * span * np.exp(-c * time[:-1])
    lived, of_growth, of_growth_by_b, of_time = (
        np.einsum("jkn,jn->kn", alive, factor)
        for factor in (weight, weight * growth[:-1], weight * growth_by_b[:-1], weight * time[:-1])
    )
    dying = -np.expm1(-level * growth[-1] - c * span)
    rate, surviving = dying / lived, 1 - dying
    by_log_a = level / lived * (surviving * growth[-1] + rate * of_growth)
    by_b = level / lived * (surviving * growth_by_b[-1] + rate * of_growth_by_b) + starts * by_log_a
    by_c = (surviving * span + rate * of_time) / lived
    return BandRates(rate, np.stack([by_log_a, by_b, by_c]))
