"""Care homes, found as addresses at which very many of the old die.

A large block of flats has many deaths too, but of all ages. So a house's deaths under `_OLD` are taken as a measure of
its size, and its deaths of the old are held against that. Sizes follow a gamma distribution, which makes the count of
the old negative binomial; and houses differ in how old their people are.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import betainc

from qol.arrays import TINY, Floats, Mask
from qol.loader.addresses.found import Found

_OLD = 70
_FEWEST_DEATHS, _FEWEST_A_YEAR = 6, 2
"""A home of ten beds has about three deaths a year."""
_OLD_FOR_ONE_YOUNG = 5
"""In a home, the deaths of the old are at least so many times the others."""
_SPREAD_OF_MIXES, _MIXES = 0.4, 15
"""Ordinary houses' log ratios of old to young deaths have this standard deviation, which is taken at so many points."""
_FALSE_HOMES = 0.5
"""The number of ordinary houses in a whole city that chance may make into homes."""
_LEAST_SHAPE, _MOST_SHAPE = 0.1, 2.0
"""Houses always differ in size, even where too few die to show it."""


def deaths_in_homes(log: pd.DataFrame, found: Sequence[Found], houses: int, years: int) -> pd.DataFrame:
    """For each key: its `homes`, the `deaths` of the old in them, and its deaths of the `old` in all.

    Args:
        log: the study's deaths, as `Geocoder.log` gives them.
        found: what was found for each address.
        houses: the number of the register's addresses in the study area.
        years: the number of years that the deaths cover.
    """
    house_of = pd.factorize(pd.Series([_house(each) for each in found], dtype=object))[0]
    log = log.assign(house=house_of[log.address], old=log["count"] * (log.age >= _OLD))
    log = log.assign(young=log["count"] * (log.age < _OLD))
    each = log[log.house >= 0].groupby(["house", "key"], as_index=False)[["old", "young"]].sum()
    homes = each[_are_homes(each.old.to_numpy(), each.young.to_numpy(), max(houses, len(each)), years)]
    by_key = homes.groupby("key").old.agg(homes="size", deaths="sum")
    return log.groupby("key")[["old"]].sum().join(by_key).fillna(0)


def _house(found: Found) -> object:
    """What all the spellings and flats of one house share; None unless it has a number and a district."""
    house = found.address.house
    if house is None or not found.quality.is_placed:
        return None
    return (found.streets[:1] or found.address.street), house.number, found.row


def _are_homes(old: Floats, young: Floats, houses: int, years: int) -> Mask:
    """Of the houses that had any deaths. The others of the city's `houses` had none."""
    is_many = old >= max(_FEWEST_DEATHS, _FEWEST_A_YEAR * years)
    if not is_many.any() or not young.any():
        return np.zeros(len(old), dtype=bool)
    usual = young.sum() / houses
    spread = (young * (young - 1)).sum() / houses / usual**2 - 1
    shape = np.clip(1 / max(spread, TINY), _LEAST_SHAPE, _MOST_SHAPE)
    old_for_young = old.sum() / young.sum()
    size, scale = shape + young, old_for_young / (shape / usual + 1)
    mixes, weights = np.polynomial.hermite_e.hermegauss(_MIXES)
    scales = scale * np.exp(_SPREAD_OF_MIXES * mixes)[:, None]
    chance = np.ones(len(old))
    chance[is_many] = weights / weights.sum() @ betainc(old[is_many], size[is_many], scales / (1 + scales))
    return (old > _OLD_FOR_ONE_YOUNG * young) & (chance < _FALSE_HOMES / houses)
