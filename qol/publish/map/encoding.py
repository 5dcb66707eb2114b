"""Compact texts for the map's bulky data. `assets/decode.js` reads them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qol.arrays import Floats
from qol.publish.outlines import rings

_FIRST = 63
"""The code of the character that stands for 0."""


def encode_outlines(polygons: NDArray[Any], step: float) -> dict[str, Any]:
    """All rings as one encoded polyline: differences of whole `step`s, five bits to a character."""
    points, ring, owner = rings(polygons)
    last = np.append(ring[1:] != ring[:-1], True)  # a ring's last point repeats its first
    moves = np.diff(np.round(points[~last] / step).astype(np.int64), axis=0, prepend=[[0, 0]]).ravel()
    rest = np.where(moves < 0, ~(moves << 1), moves << 1)
    length = np.maximum(np.frexp(rest)[1] + 4, 5) // 5
    starts = np.cumsum(length) - length
    codes = np.empty(length.sum(), dtype=np.uint8)
    for place in range(length.max()):
        long = length > place
        codes[starts[long] + place] = _FIRST + (rest[long] >> 5 * place & 31) + 32 * (length[long] > place + 1)
    return {
        "step": step,
        "points": codes.tobytes().decode(),
        "ringSizes": np.bincount(ring[~last]).tolist(),
        "ringCounts": np.bincount(owner, minlength=len(polygons)).tolist(),
    }


def encode_rates(rates: Floats) -> str:
    """Two characters a rate: its logarithm in 4,095 steps from 1e-7 to 10, and 0 where there is none."""
    is_shown = rates > 0
    steps = np.round((np.log10(np.where(is_shown, rates, 1)) + 7) / 8 * 4095)
    level = np.where(is_shown, np.clip(steps, 1, 4095), 0).astype(int)
    return (np.stack(np.divmod(level, 64), axis=-1) + _FIRST).astype(np.uint8).tobytes().decode()
