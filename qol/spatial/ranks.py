"""How sure a district's place in the ranking is."""

import numpy as np

from qol.arrays import Floats, Interval


def rank_interval(value: Floats, error: Floats) -> Interval:
    """Ranks, 1 for the highest value, with 95% limits from seeded draws of every district."""
    count = len(value)
    draws = int(np.clip(4e6 / count, 200, 4000))
    order = np.argsort(-value, kind="stable")  # drawn in this order, so that the files' order does not matter
    centre, spread = value[order].astype(np.float32), error[order].astype(np.float32)
    random = np.random.default_rng(0)
    ranks = np.empty((draws, count), dtype=np.int32)
    places = np.broadcast_to(np.arange(1, count + 1, dtype=np.int32), (50, count))
    for start in range(0, draws, 50):
        block = ranks[start : start + 50]
        drawn = centre + spread * random.standard_normal(block.shape, dtype=np.float32)
        np.put_along_axis(block, np.argsort(-drawn, axis=1), places[: len(block)], axis=1)
    ranks.sort(axis=0)
    tail = int(0.025 * draws)
    result = np.empty((3, count))
    result[:, order] = places[0], np.minimum(ranks[tail], places[0]), np.maximum(ranks[-1 - tail], places[0])
    return Interval(*result)
