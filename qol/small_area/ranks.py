"""How sure a district's place in the ranking is."""

from collections.abc import Iterator

import numpy as np

from qol.arrays import TAIL, Floats, Interval, side_by_side

_VALUES_DRAWN = 4e6
_FEWEST_DRAWS, _MOST_DRAWS = 200, 4000
"""A large map has fewer draws; a rank among thousands needs less care."""
_VALUES_AT_A_TIME = 100_000
_LOG_SPREAD_PRIOR = 0.6
"""The standard deviation, before any data, of the logarithm of the spread between districts."""

_Block = tuple[slice, np.ndarray]
"""Which of the draws these are, and their values (draw × district)."""


def _draw_count(districts: int) -> int:
    return int(np.clip(_VALUES_DRAWN / districts, _FEWEST_DRAWS, _MOST_DRAWS))


def _drawn(centre: np.ndarray, error: np.ndarray, draws: int, random: np.random.Generator) -> Iterator[_Block]:
    """Every district's value, drawn again and again from a normal distribution, a few draws at a time."""
    step = _VALUES_AT_A_TIME // len(centre) + 1
    for start in range(0, draws, step):
        rows = slice(start, min(start + step, draws))
        yield rows, centre + error * random.standard_normal((rows.stop - start, len(centre)), dtype=centre.dtype)


def rank_interval(value: Floats, error: Floats) -> Interval:
    """Each district's rank, 1 for the highest `value`, with 95% limits.

    Every district's value is drawn again and again, from a normal distribution with its standard `error`, and the
    draws are ranked (Goldstein and Spiegelhalter, 1996). They are seeded, so the limits are always the same.
    """
    count, draws = len(value), _draw_count(len(value))
    order = np.argsort(-value, kind="stable")  # drawn in this order, so that the files' order does not matter
    centre, spread = value[order].astype(np.float32), error[order].astype(np.float32)
    places = np.arange(1, count + 1, dtype=np.int32)
    ranks = np.empty((draws, count), dtype=np.int32)
    blocks = list(_drawn(centre, spread, draws, np.random.default_rng(0)))
    orders = side_by_side(lambda block: np.argsort(-block[1], axis=1), blocks)
    for (rows, _), highest_first in zip(blocks, orders, strict=True):
        np.put_along_axis(ranks[rows], highest_first, places[None], axis=1)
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
    draws, random = _draw_count(count) // 2, np.random.default_rng(0)
    order = np.argsort(value, kind="stable")
    deviation, error, own_share = value[order] - np.average(value, weights=people), error[order], own_share[order]
    spread_error, in_a_tenth = ((own_share**2).sum() + _LOG_SPREAD_PRIOR**-2) ** -0.5, max(round(count / 10), 1)
    log_stretch = spread_error * random.standard_normal((draws, 1)) - spread_error**2 / 2
    chance = np.zeros(count)
    for rows, drawn in _drawn(deviation, error, draws, random):
        stretched = np.exp(log_stretch[rows] * (1 - own_share)) * drawn
        lowest = np.argpartition(stretched, in_a_tenth - 1, axis=1)[:, :in_a_tenth]
        chance += np.bincount(order[lowest].ravel(), minlength=count)
    return chance / draws
