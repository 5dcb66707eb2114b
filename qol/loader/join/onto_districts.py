"""From the tables' keys to districts: totals are set aside, and what matches nothing is reported."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
from scipy import sparse

from qol.arrays import Floats, Mask
from qol.errors import InputError
from qol.loader.districts.points import BEYOND_THE_BOUNDARIES, NO_PLACE
from qol.loader.districts.register import Register
from qol.loader.join.crosswalk import shares
from qol.loader.join.parent_areas import Repeats, find_repeats
from qol.loader.join.unmatched import Trouble, of_keys, of_points
from qol.loader.tables.counts import KNOWN, LOST, MISSING, Counts
from qol.loader.values.journal import Join, Journal
from qol.messages import Text, listing
from qol.study import Reason

_ROUNDING = 0.01
"""A part that is taken out of a total may exceed it by this share of the largest count."""


class Placed(NamedTuple):
    """One table's counts by district, and what became of its keys.

    Attributes:
        counts: with districts in place of keys.
        once: each key's weight in a sum that counts everything once.
        lost, trouble: the sums of what has no district, by reason; and sentences on them for a message.
        split: the districts that have a share of some key's count.
        repeats: the keys that are totals or parts of others.
        weights: district × key; the matrix that made the counts.
        restored: what was added where rounding left a total smaller than the part taken out of it.
    """

    counts: Counts
    once: Floats
    lost: dict[Reason, float]
    split: Mask
    trouble: Trouble | None
    repeats: Repeats
    weights: sparse.csr_array
    restored: float = 0.0


def on_districts(
    counts: Counts, role: str, register: Register, districts: gpd.GeoDataFrame, people: Floats | None, journal: Journal
) -> Placed:
    """Move a table's counts from its keys to the districts.

    Args:
        counts: key × years × sex × band, with the keys as the register numbers them.
        role: "population" or "deaths".
        register: has the keys' labels, the crosswalk and the declared totals.
        districts: the register's districts, in its order.
        people: each district's person-years, by which deaths are split where the crosswalk gives no shares.
        journal: is told of the keys that repeat others, and keeps the table's `Join`.
    """
    matrix, split = shares(register, counts.present, people)
    net = matrix.sum(axis=0)
    repeats = find_repeats(counts, role, register, net, journal)
    if names := [register.labels[key] for key in np.flatnonzero(repeats.keys & counts.present)]:
        journal.say(Text("repeated_keys", role=role, keys=listing(names, 4)))
    placed = replace(counts, values=counts.values[: register.count], state=counts.state[: register.count])
    restored = 0.0
    if register.linked or register.within:
        placed, restored = _through_the_crosswalk(counts, matrix, role)

    is_lost = counts.present & ~repeats.keys & (abs(matrix).sum(axis=0) == 0)
    totals = counts.values.sum(axis=(1, 2, 3))
    largest_first = sorted(np.flatnonzero(is_lost), key=lambda key: -totals[key])
    lost = {register.labels[key]: float(totals[key]) for key in largest_first}
    reasons: dict[Reason, float] = {
        "outside_boundaries": lost.pop(BEYOND_THE_BOUNDARIES, 0),
        "no_coordinates": lost.pop(NO_PLACE, 0),
    }
    reasons["unmatched"] = sum(lost.values())
    journal.joins[role] = Join(districts, placed.present, lost)
    spare = districts.name[~placed.present].tolist()
    years = np.maximum(np.any(counts.state, axis=(2, 3)).sum(axis=1), 1)
    sizes = {register.labels[key]: totals[key] / years[key] for key in largest_first if register.labels[key] in lost}
    a_year = placed.values.sum(axis=(1, 2, 3)) / years.max()
    trouble = of_keys(role, reasons, sizes, spare, a_year, register)
    placed = placed.trimmed() if placed.present.any() else placed
    return Placed(placed, net + is_lost, reasons, split, trouble, repeats, matrix, restored)


def _through_the_crosswalk(counts: Counts, matrix: sparse.csr_array, role: str) -> tuple[Counts, float]:
    """The counts by district, and `Placed.restored`. A cell is unknown if any key that reaches it is."""

    def moved(weights: sparse.csr_array, cells: np.ndarray) -> Floats:
        return (weights @ cells.reshape(len(cells), -1)).reshape(-1, *cells.shape[1:])

    values = moved(matrix, counts.values)
    if (values < -_ROUNDING * values.max() - 1).any():
        raise InputError(Text("negative_remainder", role=role))
    worst_first = [LOST, MISSING, KNOWN]
    state = np.select([moved(abs(matrix), counts.state == each) > 0 for each in worst_first], worst_first)
    return replace(counts, values=np.maximum(values, 0), state=state.astype(np.int8)), -float(values[values < 0].sum())


def on_cells(counts: Counts, role: str, order: np.ndarray) -> Placed:
    """For a grid, where key 0 holds the points that have no cell."""
    lost = float(counts.values[0].sum())
    placed = replace(counts, values=counts.values[1:][order], state=counts.state[1:][order], records=True)
    trouble = of_points(role, lost)
    once, no_split = np.ones(len(counts.values)), np.zeros(len(order), dtype=bool)
    return Placed(
        placed,
        once,
        {"outside_boundaries": lost},
        no_split,
        trouble,
        Repeats(once == 0, once == 0),
        sparse.eye_array(len(once), format="csr")[order + 1],
    )
