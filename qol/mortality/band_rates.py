"""A Gompertz–Makeham law's own life-table rate in each age band: deaths ÷ years lived within the band.

Arrays here have bands first and laws last, which is the faster way round for a few bands and many laws.
"""

from itertools import groupby

import numpy as np

from qol.arrays import Floats, gauss_nodes
from qol.mortality.makeham import Makeham

_EXTINCT = 25.0
"""The cumulative hazard within a band beyond which nobody is taken to be alive."""


def band_rates(law: Makeham, edges: Floats, *, exact: bool = False) -> tuple[Floats, Floats]:
    """Rates (band × law) for laws with b > 0, and their derivatives in ln a, b and c (3 × band × law).

    By default the quadrature suits human mortality, and is good to about 1e-6. `exact` makes it fit for any hazard.
    """
    rates, slopes = [], []
    bands = zip(edges[:-1], np.diff(edges), strict=True)
    for (width, nodes), group in groupby(bands, lambda band: (band[1], _nodes(band[0], band[1], exact))):
        starts = np.array([start for start, _ in group])[:, None]
        for part in starts[:, None] if exact else [starts]:
            rate, slope = _same_width(law, part, width, nodes, shorten=exact or np.isinf(width))
            rates.append(rate)
            slopes.append(slope)
    return np.concatenate(rates), np.concatenate(slopes, axis=1)


def _nodes(start: float, width: float, exact: bool) -> int:
    if exact:
        return 64
    if np.isinf(width):
        return 18 if start >= 80 else 32
    return 2 + int(width * (0.3 if start + width <= 75 else 0.6))


def _same_width(law: Makeham, starts: Floats, width: float, nodes: int, *, shorten: bool) -> tuple[Floats, Floats]:
    b, c = law.b, law.c
    level = law.a * np.exp(b * starts)
    span = np.minimum(np.log1p(_EXTINCT * b / level[0]) / b, width) if shorten else np.full(b.shape, width)
    if shorten:
        span = np.minimum(span, _EXTINCT / np.maximum(c, 1e-12))
    place, weight = gauss_nodes(nodes)
    time = np.append(place, 1)[:, None] * span
    rise = np.expm1(b * time)
    grown = rise / b
    grown_slope = (time * (rise + 1) - grown) / b

    alive = np.exp(level * -grown[:-1, None])
    weight = weight[:, None] * span * np.exp(-c * time[:-1])
    lived, by_grown, by_slope, by_time = (
        np.einsum("jkn,jn->kn", alive, factor)
        for factor in (weight, weight * grown[:-1], weight * grown_slope[:-1], weight * time[:-1])
    )
    dead = -np.expm1(-level * grown[-1] - c * span)
    rate = dead / lived
    left = 1 - dead
    level = level / lived
    by_log_a = level * (left * grown[-1] + rate * by_grown)
    by_b = level * (left * grown_slope[-1] + rate * by_slope) + starts * by_log_a
    return rate, np.stack([by_log_a, by_b, (left * span + rate * by_time) / lived])
