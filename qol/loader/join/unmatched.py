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


def of_addresses(role: str, count: float) -> Trouble:
    """For the `count` of a table's rows whose addresses lie outside the study area."""
    return Trouble(Text("unmatched-addresses", count=count, what=_counted(role)))


def of_keys(
    role: str,
    reasons: dict[Reason, float],
    sizes: dict[str, float],
    spare: list[str],
    districts: Floats,
    register: Register,
) -> Trouble | None:
    """For the keys that match no district; None if nothing is lost.

    Args:
        role: "population" or "deaths".
        reasons: the table's sums that are "unmatched", "outside_boundaries" and with "no_coordinates".
        sizes: each unmatched key's count a year, the largest first.
        spare: the names of the districts that have no rows.
        districts: each district's count a year.
        register: knows the boundaries' keys. The keys that look like totals are added to its `likely_totals`.
    """
    points = of_points(role, reasons["outside_boundaries"] + reasons["no_coordinates"])
    keys = [label for label, size in sizes.items() if size or spare]
    if not keys:
        return points
    shapeless = [label for label in keys[:_MOST_EXAMINED] if register.has_no_shape(label)]
    near = near_matches([key for key in keys if sizes[key] <= _FAR_LARGER * districts.max()], spare)
    unexplained = {key: sizes[key] for key in keys if key not in (*shapeless, *near)}
    large = _likely_totals(unexplained, districts, register, has_spare=len(spare) > sum(map(len, near.values())))
    register.likely_totals |= dict.fromkeys(large)
    remedies = [_matching(near, register)] if near else []
    if large:
        totals = [*register.totals_as_set, *register.likely_totals]
        remedies.append(Remedy(Text("keys_are_totals", keys=listing(large, 2)), {"districts.totals": totals}))
    values = {"role": role, "count": reasons["unmatched"], "what": _counted(role), "keys": listing(keys, _MOST_NAMED)}
    said = Text("unmatched", **values, more=_hints(shapeless, spare, large, points))
    return Trouble(said, tuple(_together(remedies)))


def _likely_totals(sizes: dict[str, float], districts: Floats, register: Register, *, has_spare: bool) -> list[str]:
    """The keys that are too large to be districts.

    While the study `has_spare` districts, which no key is near to, a large key may be one of them under another name.
    """
    usual = districts.max() if has_spare else np.quantile(districts, _NEARLY_ALL)
    large = [key for key, size in sizes.items() if size > _FAR_LARGER * usual]
    return large if register.totals_as_set or any(sizes[key] > _A_SUM * districts.max() for key in large) else []


def _hints(shapeless: list[str], spare: list[str], large: list[str], points: Trouble | None) -> Text:
    """Sentences on what may lie behind the unmatched keys."""
    return series(
        [
            Text("shapeless_keys", keys=listing(shapeless)) if shapeless else "",
            Text("spare_districts", districts=listing(spare, _MOST_NAMED)) if spare else "",
            Text("large_keys", keys=listing(large)) if large else "",
            points.said if points else "",
        ]
    )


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
    """Stop if too many deaths reach no district.

    Args:
        lost, kept: the numbers of deaths that reach no peopled district, and that do.
        troubles: what to say of the losses, the main one first.
        allowed: whether the settings allow any loss short of all.
        are_outside: whether every district has its own rows, so that the rest likely lie outside the study area.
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
