"""Care homes, found as addresses at which very many of the old die.

A large block of flats has many deaths too, but of all ages. So a house's deaths under `_OLD` are taken as a measure of
its size, and its deaths of the old are held against that. Sizes follow a gamma distribution, which makes the count of
the old negative binomial; and houses differ in how old their people are.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import betainc

from qol.arrays import TINY, Floats, Ints, Mask, ratio
from qol.loader.addresses.found import Found

_OLD, _VERY_OLD = 70, 80
_OLDER_BY_CHANCE, _TIMES_THE_ODDS = 0.03, 2
"""A home's dead are older than other houses', by more than this chance allows, and with so many times the odds."""
_FEWEST_IN_A_HOSPITAL, _TIMES_A_LARGE_HOUSE = 30, 10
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
    log = log.assign(house=_houses(found)[log.address], old=log["count"] * (log.age >= _OLD))
    log = log.assign(young=log["count"] * (log.age < _OLD), very_old=log["count"] * (log.age >= _VERY_OLD))
    each = log[log.house >= 0].groupby(["house", "key"], as_index=False)[["old", "young", "very_old"]].sum()
    is_crowded = _have_many_old(each.old.to_numpy(), each.young.to_numpy(), max(houses, len(each)), years)
    everyone = (each.old + each.young).to_numpy()
    homes = each[
        is_crowded & (_is_older(each.old.to_numpy(), everyone) | _is_older(each.very_old.to_numpy(), everyone))
    ]
    by_key = homes.groupby("key").old.agg(homes="size", deaths="sum")
    return log.groupby("key")[["old"]].sum().join(by_key).fillna(0)


def _houses(found: Sequence[Found]) -> Ints:
    """A number for each address's house, or −1."""
    return pd.factorize(pd.Series([_house(each) for each in found], dtype=object))[0]


def _house(found: Found) -> object:
    """What all the spellings and flats of one house share; None unless it has a number and a district."""
    house = found.address.house
    if house is None or not found.quality.is_placed:
        return None
    return (found.streets[:1] or found.address.street), house.number, found.row


def _is_older(old: Floats, everyone: Floats) -> Mask:
    """The houses in which the `old` are a far larger share of `everyone` who died than in the others."""
    usual = np.clip(ratio(old.sum() - old, everyone.sum() - everyone, 1), TINY, 1 - TINY)
    chance = betainc(np.maximum(old, TINY), everyone - old + 1, usual)
    return (chance < _OLDER_BY_CHANCE) & (old * (1 - usual) > _TIMES_THE_ODDS * (everyone - old) * usual)


def share_at_a_hospital(log: pd.DataFrame, found: Sequence[Found]) -> float:
    """The share of the deaths under `_OLD` at the one address that has far too many for a dwelling; 0 if none has.

    `log` and `found` are as for `deaths_in_homes`.
    """
    young = (log["count"] * (log.age < _OLD)).groupby(_houses(found)[log.address]).sum().drop(-1, errors="ignore")
    young = young[young > 0]
    is_crowded = young.max() >= max(_FEWEST_IN_A_HOSPITAL, _TIMES_A_LARGE_HOUSE * young.quantile(0.9))
    return float(young.max() / young.sum()) if is_crowded else 0.0


def _have_many_old(old: Floats, young: Floats, houses: int, years: int) -> Mask:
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
