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
from qol.loader.join.parent_areas import find_repeats
from qol.loader.tables.column_values import NO_PLACE, OUTSIDE
from qol.loader.tables.counts import KNOWN, LOST, MISSING, Counts
from qol.loader.values.journal import Join, Journal
from qol.notices import listing

_MOST_LOST = 0.05


class Placed(NamedTuple):
    """Counts by district. `once` is each key's weight in a sum that counts everything once; `lost` sums what has no
    district, by reason; `split` marks districts with a share of another's count; `trouble` describes the lost;
    `repeats` marks the keys that are totals or parts of others; `weights` (district × key) made the counts.
    `restored` is what was added where rounding left a total smaller than the part taken out of it.
    """

    counts: Counts
    once: Floats
    lost: dict[str, float]
    split: Mask
    trouble: str
    repeats: Mask
    weights: sparse.csr_array
    restored: float = 0.0


def on_districts(
    counts: Counts, role: str, register: Register, districts: gpd.GeoDataFrame, people: Floats | None, journal: Journal
) -> Placed:
    matrix, split = shares(register, counts.present, people)
    net = matrix.sum(axis=0)
    parent = find_repeats(counts, role, register, net, journal)
    names = [register.labels[key] for key in np.flatnonzero(parent & counts.present)]
    if names:
        journal.say(
            f"{role.capitalize()}: {listing(names, 4)} are totals or parts of other rows, and are not counted again."
        )
    placed = replace(counts, values=counts.values[: register.count], state=counts.state[: register.count])
    restored = 0.0
    if register.linked:
        shape = placed.values.shape
        values, reached, hidden, rowless = (
            (weights @ cells.reshape(len(net), -1)).reshape(shape)
            for weights, cells in (
                (matrix, counts.values),
                (abs(matrix), counts.state),
                (abs(matrix), counts.state == MISSING),
                (abs(matrix), counts.state == LOST),
            )
        )
        if (values < -0.01 * values.max() - 1).any():
            raise InputError(f"The crosswalk takes more {role} out of a district than it has. Check its shares of -1.")
        state = np.select([rowless > 0, hidden > 0, reached > 0], [LOST, MISSING, KNOWN]).astype(np.int8)
        restored = -float(values[values < 0].sum())
        placed = replace(placed, values=np.maximum(values, 0), state=state)
    stray = counts.present & ~parent & (abs(matrix).sum(axis=0) == 0)
    totals = counts.values.sum(axis=(1, 2, 3))
    lost = {
        register.labels[key]: float(totals[key]) for key in sorted(np.flatnonzero(stray), key=lambda key: -totals[key])
    }
    reasons = {
        "outside_boundaries": lost.pop(OUTSIDE, 0),
        "no_coordinates": lost.pop(NO_PLACE, 0),
        "unmatched": sum(lost.values()),
    }
    journal.joins[role] = Join(districts, placed.present, lost)
    trouble = _trouble(role, reasons, list(lost), districts.name[~placed.present].tolist())
    if shapeless := [label for label in list(lost)[:200] if register.has_no_shape(label)]:
        cause = f"In the boundary file, {listing(shapeless)} has no geometry, or one with no area: mend it in a GIS."
        trouble = f"{cause} {trouble}"
    largest = placed.values.sum(axis=(1, 2, 3)).max(initial=0)
    if large := [label for label, total in lost.items() if total > 1.5 * largest and label not in shapeless]:
        remedy = setting_hint("districts.totals", [*register.totals_as_set, *large[:20]])
        trouble += f" {listing(large)} is larger than any district. If such keys are totals of other rows, {remedy}."
    return Placed(
        placed.trimmed() if placed.present.any() else placed,
        net + stray,
        reasons,
        split,
        trouble,
        parent,
        sparse.csr_array(matrix),
        restored,
    )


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
        once == 0,
        sparse.eye_array(len(once), format="csr")[order + 1],
    )


def _trouble(role: str, reasons: dict[str, float], keys: list[str], spare: list[str]) -> str:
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
            f"{listing(keys, 20)}."
        )
        sentences += [f"Districts with no rows there: {listing(spare, 20)}."] * bool(spare)
        near = [f'"{key}" may be "{name}"' for key, name in near_matches(keys, spare).items()]
        sentences += [f"Near matches, not applied: {'; '.join(near)}."] if near else []
        sentences.append("To match them, list them in the table districts.crosswalk.")
    return " ".join(sentences)


def check_losses(lost: float, kept: float, trouble: list[str], *, allowed: bool) -> None:
    if lost > _MOST_LOST * (lost + kept) and not (allowed and kept):
        remedy = setting_hint("allow_unmatched", True).partition(",")[0]
        raise InputError(
            f"{lost / (lost + kept):.1%} of the deaths would be lost as unmatched, more than {_MOST_LOST:.0%}. "
            + " ".join(filter(None, trouble))
            + ("" if allowed else f" To go on without them, pass --allow-unmatched, or {remedy}.")
        )
