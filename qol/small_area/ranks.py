"""How sure a district's place in the ranking is."""

import numpy as np

from qol.arrays import TAIL, Floats, Interval, in_blocks

_VALUES_DRAWN = 4e6
_FEWEST_DRAWS, _MOST_DRAWS = 200, 4000
"""A large map has fewer draws; a rank among thousands needs less care."""
_DRAWS_AT_A_TIME = 50
_LOG_SPREAD_PRIOR = 0.6
"""The standard deviation, before any data, of the logarithm of the spread between districts."""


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


def chance_of_worst_tenth(value: Floats, error: Floats, own_share: Floats, people: Floats) -> Floats:
    """Each district's probability of lying in the tenth of the districts with the lowest true values.

    The draws also allow for the spread between districts being known only as well as their own data show it.

    Args:
        value, error: each district's smoothed figure, and its standard error.
        own_share: the share of that figure which is the district's own data.
        people: each district's person-years.
    """
    count = len(value)
    draws, random = int(np.clip(_VALUES_DRAWN / count, _FEWEST_DRAWS, _MOST_DRAWS)) // 2, np.random.default_rng(0)
    order = np.argsort(value, kind="stable")
    deviation, error, own_share = value[order] - np.average(value, weights=people), error[order], own_share[order]
    spread_error, in_a_tenth = ((own_share**2).sum() + _LOG_SPREAD_PRIOR**-2) ** -0.5, max(round(count / 10), 1)
    log_stretch = spread_error * random.standard_normal((draws, 1)) - spread_error**2 / 2

    def lowest(log_stretch: Floats, noise: Floats) -> list[np.ndarray]:
        drawn = np.exp(log_stretch * (1 - own_share)) * (deviation + error * noise)
        return [np.argpartition(drawn, in_a_tenth - 1, axis=1)[:, :in_a_tenth]]

    (rows,) = in_blocks(lowest, log_stretch, random.standard_normal((draws, count)), size=100_000 // count + 1)
    chance = np.empty(count)
    chance[order] = np.bincount(rows.ravel(), minlength=count) / draws
    return chance
