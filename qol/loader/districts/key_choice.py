"""Which column of a table and which attribute of the boundaries name the same districts."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qol.arrays import Ints
from qol.errors import InputError, setting_hint
from qol.loader.districts.keys import NO_MATCH, KeyIndex
from qol.loader.values import words
from qol.loader.values.text_columns import Column, combined
from qol.notices import listing

_TRIAL = 200
"""Values tried before a whole column is."""


@dataclass(frozen=True)
class Match:
    """`places` has, for each of the column's distinct values, its place among the attribute's."""

    column: Column
    attribute: Column
    places: Ints

    @property
    def found(self) -> int:
        return len(np.unique(self.places[self.places != NO_MATCH]))

    @property
    def complete(self) -> tuple[bool, bool]:
        """Whether every feature is matched, and whether every key in the table is."""
        return self.found == len(self.attribute.values), bool((self.places != NO_MATCH).all())

    @property
    def by_name(self) -> bool:
        return is_names(self.attribute)

    @property
    def by_counter(self) -> bool:
        """Whether the attribute is one that a GIS adds to number its rows."""
        return words.fold(self.attribute.name) in ("fid", "objectid", "gid", "ogc_fid", "cartodb_id", "index")

    def agreement(self, other: "Match") -> float:
        """Of the labels that both place on the map, the share that they put in the same place."""
        rows = np.unique(combined(self.column.codes, other.column.codes), return_index=True)[1]
        mine, theirs = self.places[self.column.codes[rows]], other.places[other.column.codes[rows]]
        both = (mine != NO_MATCH) & (theirs != NO_MATCH)
        size = len(other.attribute.values)
        together = self.attribute.codes.astype(np.int64) * size + other.attribute.codes
        return float(np.isin(mine[both] * size + theirs[both], together).mean()) if both.any() else 1.0


def is_names(column: Column) -> bool:
    return column.share(lambda text: re.search(r"[^\W\d_]{3}", text) and "://" not in text and text[0] != "#") > 0.5


def find_matches(
    columns: list[Column],
    attributes: list[Column],
    index_of: Callable[[Column], KeyIndex],
    translate: Callable[[str], str],
) -> list[Match]:
    """Every pair with something in common. A column whose header does not speak of districts must match well."""
    found = []
    for column in columns:
        labels = [translate(value) for value in column.values]
        likely = len(columns) == 1 or words.mentions(column.name, words.DISTRICT | words.CODE | words.NAME)
        trial = labels[:: -(-len(labels) // _TRIAL)]
        for attribute in attributes:
            if len(attribute.values) > _TRIAL and (index_of(attribute).find_all(trial) == NO_MATCH).all():
                continue
            match = Match(column, attribute, index_of(attribute).find_all(labels))
            if match.found and (likely or match.by_name or match.found >= len(attribute.values) / 2):
                found.append(match)
    return found


def choose(matches: list[Match], table: str, role: str) -> Match:
    """The best match. Rivals that would join differently are settled by districts' names, then by which one leaves
    nothing over, then by equal headers; failing those, the analyst is asked."""
    most = max(match.found for match in matches)
    rivals = sorted((match for match in matches if match.found >= 0.8 * most), key=_preference, reverse=True)
    judges = [match for match in matches if match.by_name and match.found >= most / 2]
    tests: list[Callable[[Match], bool]] = [
        lambda match: all(match.agreement(judge) >= 0.9 for judge in judges),
        lambda match: all(match.complete),
        lambda match: words.fold(match.column.name) == words.fold(match.attribute.name),
    ]
    for test in tests:
        if _conflict(rivals):
            rivals = [match for match in rivals if test(match)] or rivals
    if other := _conflict(rivals):
        best = rivals[0]
        options = [f"{match.column.name} → {match.attribute.name}" for match in (best, other)]
        setting, name = (
            ("districts.key", best.attribute)
            if best.attribute != other.attribute
            else (f"{role}.district", best.column)
        )
        remedy = setting_hint(setting, f'"{name.name}"')
        raise InputError(
            f"{table} can be joined to the boundaries in more than one way, with different results: "
            f"{listing(options)}. "
            f"To say which key is right, {remedy}."
        )
    return rivals[0]


def _conflict(rivals: list[Match]) -> Match | None:
    best = rivals[0]
    return next((m for m in rivals[1:] if best.agreement(m) < (0.9 if m.by_name != best.by_name else 1)), None)


def _preference(match: Match) -> tuple[object, ...]:
    name = match.attribute.name
    shared = set(words.tokens(name)) & set(words.tokens(match.column.name)) - words.CODE
    return match.found, not match.by_name, not match.by_counter, bool(shared), words.mentions(name, words.DISTRICT)
