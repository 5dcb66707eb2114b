"""How a total is shared among several ages that are withheld, and when that would make up too much."""

from itertools import pairwise

import numpy as np

from qol.arrays import Floats, Mask, ratio
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, Counts
from qol.loader.values.age_labels import ALL_AGES, Band
from qol.loader.values.ages import AGELESS, real
from qol.mortality.bands import centres
from qol.small_area.age_prior import usual_rates

_MOST_OF_A_YEAR, _MOST_OF_A_DISTRICT = 1 / 2, 1 / 4
"""The most of a year's deaths, and of one district's people, whose ages may be assumed. A district's own population
tells much of the ages of its dead, but nothing tells the ages of its living."""
_STEADYING = 2
"""Deaths added to both sides of the ratio by which the usual rate of a band is scaled to the table."""
_OLDEST, _NARROWEST_OPEN = 100, 5
"""The people of an open band are spread up to this age, or over so many years."""


def is_too_much(assumed: Floats, total: Floats, context: Context) -> Mask:
    """The districts' totals of one year (key × sex) that are not to be shared, given the part that is `assumed`."""
    is_district = context.district_keys(len(total))[:, None]
    if context.role == "population":
        return is_district & (assumed > _MOST_OF_A_DISTRICT * total)
    return is_district & (assumed > 0) & ((assumed * is_district).sum() > _MOST_OF_A_YEAR * (total * is_district).sum())


def lacks_small_totals(counts: Counts) -> Mask:
    """The keys that have a total over all ages withheld for being small, in some year or sex.

    Their other totals are the larger ones, and would overstate their mortality. Their parts have to speak alone.
    """
    if not counts.gaps.limit or ALL_AGES not in counts.bands:
        return np.zeros(len(counts.values), dtype=bool)
    state = counts.state[..., counts.bands.index(ALL_AGES)]
    is_withheld = (state != KNOWN) if counts.gaps.absent_rows == "withheld" else (state != KNOWN) & (state != ABSENT)
    return np.any(is_withheld & np.any(state == KNOWN, axis=0), axis=(1, 2))


def in_usual_bands(gap: Band, context: Context) -> list[Band]:
    """Ages for which the deaths table has no row at all, cut where the population's bands allow: at 1, 5, 10, …"""
    starts = {band.start for band in real(context.people.bands)} if context.people else set()
    cuts = sorted(age for age in starts if gap.start < age < gap.end and (age == 1 or age % 5 == 0))
    return [Band(*ends) for ends in pairwise([gap.start, *cuts, gap.end])]


def weights(values: Floats, is_known: Mask, bands: list[Band], context: Context) -> Floats:
    """What each cell of a year's counts would be in proportion to, going by those that are known.

    Args:
        values, is_known: key × sex × band; the counts, and which of them are given.
        bands: the ages of the last axis.
        context: for the deaths it has the population, and each district's weights then follow its own ages.

    Returns:
        Key × 1 × band; or, without a population, one weight for each band.
    """
    usual = ratio(values.sum(axis=(0, 1)), is_known.sum(axis=(0, 1)), 0)
    if context.people is None:
        return usual
    people = np.zeros((len(values), 1, len(bands)))
    own = context.people.values[: len(values)].sum(axis=(1, 2))
    people[: len(own), 0] = own @ np.array([[_share(part, band) for band in bands] for part in context.people.bands])
    expected = people * [0 if band in AGELESS else usual_rates(centres(np.array(band)))[0] for band in bands]
    has_people = np.any(people, axis=-1, keepdims=True)
    seen, likely = ((each * (is_known & has_people)).sum(axis=(0, 1)) for each in (values, expected))
    likely = likely * ratio(seen.sum(), likely.sum(), 1)
    return np.where(has_people, expected * (seen + _STEADYING) / (likely + _STEADYING), usual)


def _share(part: Band, band: Band) -> float:
    """The share of the people of `part` who lie in `band`, if they are spread evenly."""
    if part in AGELESS:
        return 0.0
    end = min(part.end, max(_OLDEST, part.start + _NARROWEST_OPEN))
    return max(min(end, band.end) - max(part.start, band.start), 0) / (end - part.start)
