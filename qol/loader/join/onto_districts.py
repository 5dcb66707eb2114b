"""From the tables' keys to districts: totals are set aside, and what matches nothing is reported."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
from scipy import sparse

from qol.arrays import Floats, Mask
from qol.errors import InputError, setting_hint
from qol.loader.districts.keys import near_matches
from qol.loader.districts.register import Register
from qol.loader.join.crosswalk import shares
from qol.loader.join.parent_areas import Repeats, find_repeats
from qol.loader.tables.column_values import NO_PLACE, OUTSIDE
from qol.loader.tables.counts import KNOWN, LOST, MISSING, Counts
from qol.loader.values.journal import Join, Journal
from qol.notices import listing
from qol.study import Reason

_MOST_LOST = 0.05
"""A run that would lose a larger share of its deaths stops: the join is more likely wrong than the files."""
_ROUNDING = 0.01
"""A part that is taken out of a total may exceed it by this share of the largest count."""
_FAR_LARGER = 1.5
"""A key that is so many times the largest district may be a total."""
_MOST_EXAMINED, _MOST_NAMED = 200, 20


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
    trouble: str
    repeats: Repeats
    weights: sparse.csr_array
    restored: float = 0.0


def on_districts(
    counts: Counts, role: str, register: Register, districts: gpd.GeoDataFrame, people: Floats | None, journal: Journal
) -> Placed:
    """Move a table's `counts` from its keys to the `districts`.

    Args:
        role: "population" or "deaths".
        people: each district's person-years, by which deaths are split where the crosswalk gives no shares.
    """
    matrix, split = shares(register, counts.present, people)
    net = matrix.sum(axis=0)
    repeats = find_repeats(counts, role, register, net, journal)
    if names := [register.labels[key] for key in np.flatnonzero(repeats.keys & counts.present)]:
        journal.say(
            f"{role.capitalize()}: {listing(names, 4)} are totals or parts of other rows, and are not counted again."
        )
    placed = replace(counts, values=counts.values[: register.count], state=counts.state[: register.count])
    restored = 0.0
    if register.linked:
        placed, restored = _through_the_crosswalk(counts, matrix, role)

    is_lost = counts.present & ~repeats.keys & (abs(matrix).sum(axis=0) == 0)
    totals = counts.values.sum(axis=(1, 2, 3))
    largest_first = sorted(np.flatnonzero(is_lost), key=lambda key: -totals[key])
    lost = {register.labels[key]: float(totals[key]) for key in largest_first}
    reasons: dict[Reason, float] = {"outside_boundaries": lost.pop(OUTSIDE, 0), "no_coordinates": lost.pop(NO_PLACE, 0)}
    reasons["unmatched"] = sum(lost.values())
    journal.joins[role] = Join(districts, placed.present, lost)
    spare = districts.name[~placed.present].tolist()
    trouble = _trouble(role, reasons, [label for label, total in lost.items() if total or spare], spare)
    trouble = _with_likely_causes(trouble, lost, placed, register)
    placed = placed.trimmed() if placed.present.any() else placed
    return Placed(placed, net + is_lost, reasons, split, trouble, repeats, matrix, restored)


def _through_the_crosswalk(counts: Counts, matrix: sparse.csr_array, role: str) -> tuple[Counts, float]:
    """The counts by district, and `Placed.restored`. A cell is unknown if any key that reaches it is."""

    def moved(weights: sparse.csr_array, cells: np.ndarray) -> Floats:
        return (weights @ cells.reshape(len(cells), -1)).reshape(-1, *cells.shape[1:])

    values = moved(matrix, counts.values)
    if (values < -_ROUNDING * values.max() - 1).any():
        raise InputError(f"The crosswalk takes more {role} out of a district than it has. Check its shares of -1.")
    worst_first = [LOST, MISSING, KNOWN]
    state = np.select([moved(abs(matrix), counts.state == each) > 0 for each in worst_first], worst_first)
    return replace(counts, values=np.maximum(values, 0), state=state.astype(np.int8)), -float(values[values < 0].sum())


def _with_likely_causes(trouble: str, lost: dict[str, float], placed: Counts, register: Register) -> str:
    """Add what the `lost` keys may be: districts without a shape, or totals."""
    if shapeless := [label for label in list(lost)[:_MOST_EXAMINED] if register.has_no_shape(label)]:
        cause = f"In the boundary file, {listing(shapeless)} has no geometry, or one with no area: mend it in a GIS."
        trouble = f"{cause} {trouble}"
    largest = placed.values.sum(axis=(1, 2, 3)).max(initial=0)
    if large := [label for label, total in lost.items() if total > _FAR_LARGER * largest and label not in shapeless]:
        register.likely_totals |= dict.fromkeys(large)
        remedy = setting_hint("districts.totals", [*register.totals_as_set, *register.likely_totals])
        trouble += f" {listing(large)} is larger than any district. If such keys are totals of other rows, {remedy}."
    return trouble


def on_cells(counts: Counts, role: str, order: np.ndarray) -> Placed:
    """For a grid, where key 0 holds the points that have no cell."""
    lost = float(counts.values[0].sum())
    placed = replace(counts, values=counts.values[1:][order], state=counts.state[1:][order], records=True)
    trouble = _trouble(role, {"outside_boundaries": lost}, [], [])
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


def _trouble(role: str, reasons: dict[Reason, float], keys: list[str], spare: list[str]) -> str:
    what = "deaths" if role == "deaths" else "person-years"
    sentences = []
    if reasons.get("outside_boundaries") or reasons.get("no_coordinates"):
        count = reasons.get("outside_boundaries", 0) + reasons.get("no_coordinates", 0)
        sentences.append(
            f"{count:,.0f} {what} lie outside the boundaries or have no coordinates. Check that x and y are not "
            f"swapped, and the setting {role}.crs."
        )
    if keys:
        sentences.append(
            f"In the {role} table, {reasons['unmatched']:,.0f} {what} have keys that match no district: "
            f"{listing(keys, _MOST_NAMED)}."
        )
        if spare:
            sentences.append(f"Districts with no rows there: {listing(spare, _MOST_NAMED)}.")
        near = [f'"{key}" may be "{name}"' for key, name in near_matches(keys, spare).items()]
        sentences += [f"Near matches, not applied: {'; '.join(near)}."] if near else []
        sentences.append("To match them, list them in the table districts.crosswalk.")
    return " ".join(sentences)


def check_losses(lost: float, kept: float, trouble: list[str], *, allowed: bool) -> None:
    """Stop, with the sentences `trouble`, if too many deaths are `lost` for those `kept`, unless that is `allowed`."""
    if lost > _MOST_LOST * (lost + kept) and not (allowed and kept):
        remedy = setting_hint("allow_unmatched", True).partition(",")[0]
        raise InputError(
            f"{lost / (lost + kept):.1%} of the deaths would be lost as unmatched, more than {_MOST_LOST:.0%}. "
            + " ".join(filter(None, trouble))
            + ("" if allowed else f" To go on without them, pass --allow-unmatched, or {remedy}.")
        )
