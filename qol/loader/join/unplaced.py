"""Records whose addresses have no one district. They are still the city's, and are shared out.

Each goes to its candidate districts, or else to all, as far as such a record is to be expected there: by the district's
people of that year, sex and age, by the level of its placed deaths, and by how many of its addresses may be meant.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from qol.arrays import TINY, Floats, Mask, ratio
from qol.loader.addresses.found import OUTSIDE
from qol.loader.addresses.shares import unknown_streets
from qol.loader.districts.keys import NO_MATCH
from qol.loader.join.onto_districts import Placed
from qol.loader.tables.counts import KNOWN, Counts
from qol.loader.values.ages import AGELESS
from qol.study import SharedOut

if TYPE_CHECKING:
    from qol.loader.addresses.geocoder import Geocoder

_PRIOR_DEATHS = 30
"""That a district's mortality is the study area's counts as so many deaths."""
_BEYOND_CHANCE, _FEW, _TOO_FEW = 4, 0.6, 0.35
"""A district lacks deaths if it has the second share of those expected, by the first number of standard errors. No
district has only the third share, so that one takes its shortfall from the records that may be anywhere."""


class Sharing(NamedTuple):
    """The table as it is `placed` with them, what was `shared`, and the districts that seem to be `lacking` records."""

    placed: Placed
    shared: SharedOut
    lacking: Mask


def shared_out(
    placed: Placed, counts: Counts, people: Counts | None, geocoder: "Geocoder", log: pd.DataFrame
) -> Sharing:
    """Add the records in doubt to a table's others.

    Args:
        placed: the others, by district.
        counts: the whole table, by key.
        people: for the deaths, the population by district.
        geocoder: has the pools of records in doubt, and their candidates.
        log: the table's records in the study's years.
    """
    keys = np.array([key for key in geocoder.pools if counts.present[key]], dtype=np.intp)
    own = placed.counts.on(len(placed.counts.values), counts.years, counts.sexes, counts.bands)
    reach, inside, is_anywhere = _reach(keys, placed.weights, geocoder)
    pooled = counts.values[keys] * inside[:, None, None, None]
    expected, shortfall = _likely_counts(own, people, pooled, reach, is_anywhere)
    reach = _with_shortfalls(reach, is_anywhere, shortfall, expected.sum(axis=(1, 2, 3)), pooled[is_anywhere].sum())
    added = _shared(pooled, reach, expected)

    shares = _column_shares(reach, expected.sum(axis=(1, 2, 3)))
    into_keys = sparse.csr_array((inside, (np.arange(len(keys)), keys)), shape=(len(keys), len(counts.values)))
    once, lost = placed.once.copy(), dict(placed.lost)
    once[keys] = 1
    lost["outside_boundaries"] += float(counts.values[keys].sum() - pooled.sum())
    whole = replace(own, values=own.values + added, state=np.where(added > 0, np.maximum(own.state, KNOWN), own.state))
    by_year, in_all = added.sum(axis=(2, 3)), added.sum(axis=(1, 2, 3))
    variance = (shares - shares.power(2)) @ _squared_clumps(log, keys, geocoder) + (shortfall.missing / 2) ** 2
    return Sharing(
        placed._replace(counts=whole, once=once, lost=lost, weights=placed.weights + shares @ into_keys),
        SharedOut(counts.years, whole.values.sum(axis=(2, 3)), by_year, by_year * ratio(variance, in_all, 0)[:, None]),
        shortfall.missing > 0,
    )


def _reach(keys: np.ndarray, weights: sparse.csr_array, geocoder: "Geocoder") -> tuple[sparse.csr_array, Floats, Mask]:
    """District × pool: the share of a district's addresses that the pool may mean. Then for each pool, the share of its
    candidates that lie in the study area, and whether it may be anywhere."""
    key_of, of_row, pools = geocoder.key_of_place(), geocoder.places.of_row, geocoder.pools
    is_known = key_of != NO_MATCH
    onto = weights @ sparse.csr_array(
        (np.ones(is_known.sum()), (key_of[is_known], np.flatnonzero(is_known))), shape=(weights.shape[1], len(key_of))
    )
    entries = np.array([(place, pool, n) for pool, key in enumerate(keys) for place, n in pools[key]], int).reshape(
        -1, 3
    )
    place, pool, count = entries[entries[:, 0] != OUTSIDE].T
    meant = onto.maximum(0) @ sparse.csr_array((count, (place, pool)), shape=(len(key_of), len(keys)))
    addresses = onto.maximum(0) @ np.bincount(of_row[of_row != OUTSIDE], minlength=len(key_of))
    is_anywhere = meant.sum(axis=0) == 0
    everywhere = sparse.csr_array(np.ones((len(addresses), 1))) @ sparse.csr_array(is_anywhere[None].astype(float))
    in_all = np.bincount(entries[:, 1], entries[:, 2], len(keys)).astype(float)
    inside = ratio(np.bincount(pool, count, len(keys)).astype(float), in_all, 1)
    return (sparse.diags_array(1 / np.maximum(addresses, 1)) @ meant + everywhere).tocsr(), inside, is_anywhere


class _Shortfall(NamedTuple):
    """The deaths that each district seems to be `missing`, and whether it `surely` is."""

    missing: Floats
    surely: Mask


def _likely_counts(
    own: Counts, people: Counts | None, pooled: Floats, reach: sparse.csr_array, is_anywhere: Mask
) -> tuple[Floats, _Shortfall]:
    """What each cell is likely to hold; it is never quite 0, so that every record finds a place."""
    if people is None:
        usual = own.values.sum(axis=(1, 2, 3), keepdims=True) + TINY
        nothing = np.zeros(len(usual))
        return own.values + 1e-6 * usual / usual.sum(), _Shortfall(nothing, nothing > 0)
    living = _on_the_axes_of(people, own)
    usual = living * ratio(own.values.sum(axis=0) + pooled.sum(axis=0), living.sum(axis=0), 0)
    is_ageless = np.array([band in AGELESS for band in own.bands])
    usual[..., is_ageless] = 1e-3 * usual.sum(axis=3, keepdims=True)
    expected = usual.sum(axis=(1, 2, 3))
    seen = own.values.sum(axis=(1, 2, 3))
    seen = seen + _column_shares(reach, expected + TINY) @ (pooled.sum(axis=(1, 2, 3)) * ~is_anywhere)
    is_ordinary = seen >= _FEW * expected * ratio(seen.sum(), expected.sum(), 1)
    expected = expected * ratio(seen @ is_ordinary, expected @ is_ordinary, 1)
    missing = expected - seen
    is_short = (seen < _FEW * expected) & (missing > _BEYOND_CHANCE * np.sqrt(expected))
    is_short &= missing < 2 * pooled[is_anywhere].sum()
    level = (seen + _PRIOR_DEATHS) / (expected + _PRIOR_DEATHS)
    floor = 1e-9 * (expected + TINY) / (expected + TINY).sum()
    likely = usual * level[:, None, None, None] + floor[:, None, None, None]
    return likely, _Shortfall(missing * is_short, is_short & (seen < _TOO_FEW * expected))


def _on_the_axes_of(people: Counts, deaths: Counts) -> Floats:
    """For each cell of the `deaths`, the people of its year, and of the sexes and bands that overlap its own."""
    years = np.array([[own == other for other in deaths.years] for own in people.years])
    sexes = np.array([[own == other for other in deaths.sexes] for own in people.sexes])
    bands = np.array(
        [
            [own not in AGELESS and own.start < other.end and other.start < own.end for other in deaths.bands]
            for own in people.bands
        ]
    )
    years, sexes = (1.0 * (same | ~same.any(axis=0)) for same in (years, sexes))
    bands = 1.0 * bands
    bands[np.argmax([band.start * (band not in AGELESS) for band in people.bands]), ~bands.any(axis=0)] = 1
    return np.einsum("nysa,yY,sS,aA->nYSA", people.values, years, sexes, bands, optimize=True)


def _with_shortfalls(
    reach: sparse.csr_array, is_anywhere: Mask, shortfall: _Shortfall, expected: Floats, anywhere: float
) -> sparse.csr_array:
    """With the districts that are surely short weighted so that they get their shortfall of the `anywhere` records."""
    if not shortfall.surely.any():
        return reach
    wanted = shortfall.missing * shortfall.surely
    rest = max(anywhere - wanted.sum(), 0.01 * anywhere) * expected / (expected @ ~shortfall.surely + TINY)
    factor = np.where(shortfall.surely, wanted, rest) / expected
    of_anywhere = reach @ sparse.diags_array(1.0 * is_anywhere)
    return (reach - of_anywhere + sparse.diags_array(factor) @ of_anywhere).tocsr()


def _column_shares(reach: sparse.csr_array, sizes: Floats) -> sparse.csr_array:
    """District × pool: each district's share of each pool, at all ages together."""
    weighted = sparse.diags_array(sizes) @ reach
    return (weighted @ sparse.diags_array(1 / weighted.sum(axis=0))).tocsr()


def _shared(pooled: Floats, reach: sparse.csr_array, expected: Floats) -> Floats:
    """What each district's cells get of the `pooled` counts (pool × year × sex × band)."""
    flat = expected.reshape(len(expected), -1)
    return (flat * (reach @ (pooled.reshape(-1, flat.shape[1]) / (reach.T @ flat)))).reshape(expected.shape)


def _squared_clumps(log: pd.DataFrame, keys: np.ndarray, geocoder: "Geocoder") -> Floats:
    """For each pool, the sum of its clumps' squared sizes. Those of one unknown street or house lived together,
    so a district gets all of them or none. Any other record is a clump of its own."""
    street = unknown_streets(geocoder.found)
    is_house = np.array([each.address.house is not None for each in geocoder.found])
    clump = np.where(street >= 0, street, np.where(is_house, len(street) + np.arange(len(street)), -1))[log.address]
    sizes = log["count"].groupby([log.key.to_numpy(), clump]).sum()
    squares = sizes.where(sizes.index.get_level_values(1) < 0, sizes**2)
    return squares.groupby(level=0).sum().reindex(keys, fill_value=0).to_numpy()
