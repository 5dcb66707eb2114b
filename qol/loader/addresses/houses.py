"""Where on one street of the register a typed number lies."""

from bisect import bisect_left
from collections.abc import Sequence
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from qol.loader.addresses.parsing import Address, House
from qol.loader.addresses.register import NO_NUMBER, AddressRegister, Entries

_JUST_BEYOND = 6
"""A number that is so near the end of its side of the street is taken to lie next to the last two."""
_MAIN_PARTS = ("a", "1")
"""The letter and the block that people leave out."""
_SHARED, _SAME_MARK, _MAIN_UNSAID, _OTHER_UNSAID = 2, 0.25, -0.1, -1
"""What a part of a registered house adds to its fit to a typed one."""


class Fit(Enum):
    """The number is in the register; lies between two that are; lies beyond them all; or is not given."""

    FOUND, BETWEEN, BEYOND, NONE = auto(), auto(), auto(), auto()


class Spot(NamedTuple):
    """The register's `rows` at any of which an address may lie, the likeliest first."""

    fit: Fit
    rows: Sequence[int]


class Houses:
    """Finds houses on the streets of a `register`."""

    def __init__(self, register: AddressRegister) -> None:
        self._register = register
        self._in_postcode, self._sides = cache(self._entries_in), cache(self._sides_of)

    def spot(self, street: int, address: Address) -> Spot:
        """Where on this `street` the `address` lies."""
        postcode = address.postcode if address.postcode in self._register.postcodes else ""
        entries, has_namesakes = self._in_postcode(street, postcode)
        if address.house is None:
            return Spot(Fit.NONE, entries.rows)
        whole = entries if has_namesakes else self._register.entries(street)
        if found := [rows for number in address.house.numbers if (rows := whole.at(number))]:
            return Spot(Fit.FOUND, self._buildings(address.house, found))
        return self._among_neighbours(address.house.number, entries, self._sides(street, postcode))

    def has_postcode(self, street: int, postcode: str) -> bool:
        """Whether any of a street's addresses has this postcode, or none of them has any."""
        entries = self._in_postcode(street, postcode)[0]
        return self._register.postcode(entries.rows[0]) in (postcode, "")

    def _entries_in(self, street: int, postcode: str) -> tuple[Entries, bool]:
        """The street's entries that have the `postcode`, or else all; and whether their numbers recur in others."""
        entries = self._register.entries(street)
        if not postcode:
            return entries, False
        own = [pair for pair in zip(*entries, strict=True) if self._register.postcode(pair[1]) == postcode]
        if not own:
            return entries, False
        numbers, rows = map(list, zip(*own, strict=True))
        is_elsewhere = (
            self._register.postcode(row) not in (postcode, "") for number in numbers for row in entries.at(number)
        )
        return Entries(numbers, rows), any(is_elsewhere)

    def _sides_of(self, street: int, postcode: str) -> tuple[list[int], list[int]]:
        """The even numbers, and the odd."""
        numbers = sorted(set(self._in_postcode(street, postcode)[0].numbers) - {NO_NUMBER})
        return [each for each in numbers if each % 2 == 0], [each for each in numbers if each % 2]

    def _buildings(self, typed: House, by_number: list[list[int]]) -> list[int]:
        """The best-fitting rows of the first number, and those of a range's other numbers unless one row spans it."""
        best = [self._best_fitting(typed, rows) for rows in by_number]
        spans_it = len(best) == 1 or self._shared(typed, self._register.house(best[0][0])) > 0
        return best[0] if spans_it else [row for rows in best for row in rows]

    def _best_fitting(self, typed: House, rows: list[int]) -> list[int]:
        """If the typed house names none of them, and none is the main one, they are all candidates."""
        if len(rows) == 1:
            return rows
        fits = {row: self._fit(typed, self._register.house(row)) for row in rows}
        best = max(fits.values())
        ranked = sorted(rows, key=lambda row: -fits[row])
        return ranked if best <= _OTHER_UNSAID else [row for row in ranked if fits[row] == best]

    @staticmethod
    def _shared(typed: House, known: House) -> int:
        return len({value for _, value in typed.parts} & {value for _, value in known.parts})

    @staticmethod
    def _fit(typed: House, known: House) -> float:
        said, fit = list(typed.parts), 0.0 if known.number == typed.number else _OTHER_UNSAID / 2
        for place, (mark, value) in enumerate(known.parts):
            if same := next((part for part in said if part[1] == value), None):
                said.remove(same)
                fit += _SHARED + _SAME_MARK * ((same[0] == mark) + (typed.parts.index(same) == place))
            else:
                fit += _MAIN_UNSAID if value in _MAIN_PARTS or mark in ("-", "/") else _OTHER_UNSAID
        return fit

    @staticmethod
    def _among_neighbours(number: int, entries: Entries, sides: tuple[list[int], list[int]]) -> Spot:
        side = sides[number % 2]
        place = bisect_left(side, number)
        is_between = 0 < place < len(side)
        nearest = side[place - 1 : place + 1] if is_between else side[:2] if place == 0 else side[-2:]
        nearest = sorted(nearest, key=lambda each: abs(each - number))
        if is_between or (len(nearest) == 2 and abs(nearest[0] - number) <= _JUST_BEYOND):
            return Spot(Fit.BETWEEN, [row for each in nearest for row in entries.at(each)])
        return Spot(Fit.BEYOND, entries.rows)
