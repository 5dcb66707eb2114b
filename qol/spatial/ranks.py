"""How sure a district's place in the ranking is."""

import numpy as np

from qol.arrays import TAIL, Floats, Interval

_VALUES_DRAWN = 4e6
_FEWEST_DRAWS, _MOST_DRAWS = 200, 4000
"""A large map has fewer draws; a rank among thousands needs less care."""
_DRAWS_AT_A_TIME = 50


def rank_interval(value: Floats, error: Floats) -> Interval:
    """Each district's rank, 1 for the highest `value`, with 95% limits.

    Every district's value is drawn again and again, from a normal distribution with its standard `error`, and the
    draws are ranked (Goldstein and Spiegelhalter, 1996). They are seeded, so the limits are always the same.
    """
    count = len(value)
    draws = int(np.clip(_VALUES_DRAWN / count, _FEWEST_DRAWS, _MOST_DRAWS))
    order = np.argsort(-value, kind="stable")  # drawn in this order, so that the files' order does not matter
    centre, spread = value[order].astype(np.float32), error[order].astype(np.float32)
    random = np.random.default_rng(0)
    places = np.arange(1, count + 1, dtype=np.int32)
    ranks = np.empty((draws, count), dtype=np.int32)
    for start in range(0, draws, _DRAWS_AT_A_TIME):
        block = ranks[start : start + _DRAWS_AT_A_TIME]
        drawn = centre + spread * random.standard_normal(block.shape, dtype=np.float32)
        np.put_along_axis(block, np.argsort(-drawn, axis=1), places[None], axis=1)
    ranks.sort(axis=0)
    beyond = int(TAIL * draws)
    result = np.empty((3, count))
    result[:, order] = places, np.minimum(ranks[beyond], places), np.maximum(ranks[-1 - beyond], places)
    return Interval(*result)
