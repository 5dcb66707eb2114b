"""What to say of rows that reach no district, and when they are too many to go on."""

from typing import Any, NamedTuple

import numpy as np

from qol.arrays import Floats
from qol.errors import InputError
from qol.loader.districts.keys import near_matches
from qol.loader.districts.register import Register
from qol.messages import Remedy, Text, listing, more_like_it, series
from qol.study import Reason

_MOST_LOST = 0.05
"""A run that would lose a larger share of its deaths stops: the join is more likely wrong than the files."""
_FAR_LARGER, _NEARLY_ALL = 1.5, 0.95
"""A key that is so many times as large as this share of the districts may be a total."""
_A_SUM = 2
"""Unless one key is so many times the largest district, they are more likely districts that have no polygon."""
_MOST_EXAMINED, _MOST_NAMED, _MOST_PAIRS = 200, 20, 2


class Trouble(NamedTuple):
    """What one table loses, and what could be done about it."""

    said: Text
    remedies: tuple[Remedy, ...] = ()


def of_points(role: str, count: float) -> Trouble | None:
    """For rows that lie outside the boundaries or have no coordinates; None if the `count` of them is 0."""
    return Trouble(Text("unmatched-points", count=count, what=_counted(role), role=role)) if count else None


def of_keys(
    role: str,
    reasons: dict[Reason, float],
    sizes: dict[str, float],
    spare: list[str],
    districts: Floats,
    register: Register,
) -> Trouble | None:
    """For the keys that match no district, whose `sizes` are their counts a year, as are those of the `districts`.

    `spare` names the districts that have no rows.
    """
    points = of_points(role, reasons["outside_boundaries"] + reasons["no_coordinates"])
    keys = [label for label, size in sizes.items() if size or spare]
    if not keys:
        return points
    shapeless = [label for label in keys[:_MOST_EXAMINED] if register.has_no_shape(label)]
    near = near_matches([key for key in keys if sizes[key] <= _FAR_LARGER * districts.max()], spare)
    # While a district has no rows, a large key may be that district under another name.
    usual = districts.max() if len(spare) > sum(map(len, near.values())) else np.quantile(districts, _NEARLY_ALL)
    large = [key for key in keys if sizes[key] > _FAR_LARGER * usual and key not in (*shapeless, *near)]
    large = large if register.totals_as_set or any(sizes[key] > _A_SUM * districts.max() for key in large) else []
    register.likely_totals |= dict.fromkeys(large)
    remedies = [_matching(near, register)] if near else []
    if large:
        totals = [*register.totals_as_set, *register.likely_totals]
        remedies.append(Remedy(Text("keys_are_totals", keys=listing(large, 2)), {"districts.totals": totals}))
    more = [
        Text("shapeless_keys", keys=listing(shapeless)) if shapeless else "",
        Text("spare_districts", districts=listing(spare, _MOST_NAMED)) if spare else "",
        Text("large_keys", keys=listing(large)) if large else "",
        points.said if points else "",
    ]
    values = {"role": role, "count": reasons["unmatched"], "what": _counted(role), "keys": listing(keys, _MOST_NAMED)}
    return Trouble(Text("unmatched", **values, more=series(more)), tuple(_together(remedies)))


def _counted(role: str) -> str:
    return "deaths" if role == "deaths" else "person-years"


def _matching(near: dict[str, list[str]], register: Register) -> Remedy:
    pairs = [Text("may_be", key=key, districts=listing(names)) for key, names in list(near.items())[:_MOST_PAIRS]]
    label = Text("match_near", pairs=series(pairs, "; "), more=more_like_it(len(near) - _MOST_PAIRS))
    return Remedy(label, {"districts.matches": {key: list(names) for key, names in register.matches.items()} | near})


def _together(remedies: list[Remedy]) -> list[Remedy]:
    """One remedy that makes all their changes, since each alone may leave too much unmatched."""
    changes: dict[str, Any] = {}
    labels: dict[str, Text] = {}
    for remedy in remedies:
        for key, value in remedy.changes.items():
            changes[key] = changes.get(key, {}) | value if isinstance(value, dict) else value
            labels.setdefault(key, remedy.label)
    return [Remedy(series(labels.values(), ". "), changes)] if changes else []


def check_losses(lost: float, kept: float, troubles: list[Trouble], *, allowed: bool, are_outside: bool) -> None:
    """Stop if too many deaths are `lost` for those `kept`, unless that is `allowed`.

    They likely `are_outside` the study area if every district has its own rows.
    """
    if lost > _MOST_LOST * (lost + kept) and not (allowed and kept):
        remedies = _together([remedy for trouble in troubles for remedy in trouble.remedies])
        going_on = [] if allowed else [Remedy(Text("leave_unmatched"), {"allow_unmatched": True}, are_outside)]
        why = series(trouble.said for trouble in troubles[:1])
        said = Text(
            "too_many_unmatched",
            share=lost / (lost + kept),
            most=_MOST_LOST,
            why=why,
            further=series(trouble.said for trouble in troubles[1:] if trouble.said.key != "unmatched"),
        )
        raise InputError(said, *remedies, *going_on)
