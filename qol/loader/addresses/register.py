"""A city's register of addresses, indexed by street and number."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from qol.arrays import Ints
from qol.loader.addresses.columns import AddressColumns, joined_texts, marked
from qol.loader.addresses.lexicon import Lexicon
from qol.loader.addresses.parsing import STAND_IN, Address, House, Name, Parser, postcode_of
from qol.loader.addresses.streets import Streets
from qol.loader.values.text_columns import Column, combined, matches

NO_NUMBER = -1
_MOST_NUMERALS = 8


class Street(NamedTuple):
    """The place of its `name` among the register's names, and the `towns` that its addresses give."""

    name: int
    towns: frozenset[str]


class Entries(NamedTuple):
    """One street's addresses, in the order of their `numbers`, with their `rows` in the register."""

    numbers: list[int]
    rows: list[int]

    def at(self, number: int) -> list[int]:
        """The rows that have this number."""
        return self.rows[bisect_left(self.numbers, number) : bisect_right(self.numbers, number)]


class _Parsed(NamedTuple):
    """The distinct `streets`, as addresses with no house; each row's place among them; and the same for `houses`."""

    streets: list[Address]
    street_of: Ints
    houses: list[House | None]
    house_of: Ints


class AddressRegister:
    """The addresses in the `columns` of a register. Where they lie is not its concern.

    Attributes:
        parser: reads addresses in the register's languages.
        names, index: the distinct names of streets, and their index.
        streets, streets_named: the streets, which are namesakes if their towns differ; and those of each name.
        street_of: each row's street.
        towns: the number of streets in each town.
        postcodes: all that it has.
    """

    def __init__(self, columns: AddressColumns) -> None:
        street = joined_texts(columns.street)
        number = joined_texts([*map(marked, columns.number)]) if columns.number else None
        self._texts = [street, *filter(None, [number]), *columns.postcode, *columns.locality]
        self._has_numbers_apart, self._localities = number is not None, columns.locality
        parser = Parser(Lexicon.of(street.distinct[:: len(street.distinct) // 5000 + 1].to_pylist()))
        parsed = _whole_addresses(street, parser) if number is None else _in_two_columns(street, number, parser)
        self._houses, self._house_of = parsed.houses, parsed.house_of
        self._index_streets(parsed, columns.locality, parser)
        self._index_postcodes(parsed, columns.postcode)
        self._index_numbers()
        self.parser, self.index = Parser(parser.lexicon, self.towns), Streets(self.names, parser.lexicon)
        self.entries = cache(self._entries)

    def _index_streets(self, parsed: _Parsed, localities: Sequence[Column], parser: Parser) -> None:
        kinds = combined(parsed.street_of, *(column.codes for column in localities))
        town_named, names, streets = cache(parser.town), dict[Name, int](), dict[Street, int]()
        numbers = []
        for row in _firsts(kinds):
            address = parsed.streets[parsed.street_of[row]]
            towns = {*address.towns, *address.asides, *(town_named(column[row]) for column in localities)} - {""}
            street = Street(names.setdefault(address.street, len(names)), frozenset(towns))
            numbers.append(streets.setdefault(street, len(streets)))
        self.names, self.streets, self.street_of = list(names), list(streets), np.array(numbers)[kinds]
        self.towns = Counter(town for street in self.streets for town in street.towns)
        self.streets_named: dict[int, list[int]] = defaultdict(list)
        for number, street in enumerate(self.streets):
            self.streets_named[street.name].append(number)

    def _index_postcodes(self, parsed: _Parsed, columns: Sequence[Column]) -> None:
        self._postcodes, self._postcode_of = [address.postcode for address in parsed.streets], parsed.street_of
        if columns:
            self._postcodes, self._postcode_of = list(map(postcode_of, columns[0].values)), columns[0].codes
        self.postcodes = set(self._postcodes) - {""}

    def _index_numbers(self) -> None:
        """A house such as "12-16" stands under each of its numbers."""
        spans = [house.numbers if house else range(NO_NUMBER, 0) for house in self._houses]
        first, count = np.array([(span.start, len(span)) for span in spans])[self._house_of].T
        rows = np.repeat(np.arange(len(first)), count)
        numbers = first[rows] + 2 * (np.arange(len(rows)) - (np.cumsum(count) - count)[rows])
        order = np.lexsort((numbers, self.street_of[rows]))
        self._rows, self._numbers = rows[order], numbers[order]
        self._starts = np.searchsorted(self.street_of[self._rows], np.arange(len(self.streets) + 1))

    def _entries(self, street: int) -> Entries:
        own = slice(self._starts[street], self._starts[street + 1])
        return Entries(self._numbers[own].tolist(), self._rows[own].tolist())

    def house(self, row: int) -> House:
        """A row's house; its number is NO_NUMBER if it has none."""
        return self._houses[self._house_of[row]] or House(NO_NUMBER)

    def postcode(self, row: int) -> str:
        """A row's postcode, as `postcode_of` gives it; it may be blank."""
        return self._postcodes[self._postcode_of[row]]

    def rows_near(self, postcode: str, towns: Collection[str]) -> Ints:
        """The rows that have the `postcode`, or else lie in the smallest of these `towns`; none if it has neither."""
        if postcode in self.postcodes:
            return np.flatnonzero(np.array([each == postcode for each in self._postcodes])[self._postcode_of])
        town = min(towns, key=self.towns.__getitem__, default=None)
        return np.flatnonzero(np.array([town in street.towns for street in self.streets])[self.street_of])

    def address(self, row: int) -> str:
        """A row's address as the register writes it."""
        return ", ".join(filter(None, (column[row] for column in self._texts)))

    def street_address(self, street: int, house: House | None = None) -> str:
        """A street as the register writes it, with the number of a `house`, which the street need not have.

        Where the register has only whole addresses, it is the nearest of those.
        """
        entries = self.entries(street)
        row = entries.rows[min(bisect_left(entries.numbers, house.number if house else 0), len(entries.rows) - 1)]
        if not self._has_numbers_apart:
            return self.address(row)
        own_towns = [column[row] for column in self._localities] if len(self._namesakes(street)) > 1 else []
        return ", ".join(filter(None, [self._texts[0][row], house and str(house.number), *own_towns]))

    def _namesakes(self, street: int) -> list[int]:
        return self.streets_named[self.streets[street].name]


def _in_two_columns(street: Column, number: Column, parser: Parser) -> _Parsed:
    streets = [Address(parser.name(text)) for text in street.values]
    return _Parsed(streets, street.codes, list(map(parser.house, number.values)), number.codes)


def _whole_addresses(column: Column, parser: Parser) -> _Parsed:
    """A million texts are too many to read one by one. So each is cut at its house's number, and the distinct texts
    on either side of that are read."""
    number_first = bool(matches(column.distinct, r"^\d{1,5}\D").mean() > 1 / 2)
    numbers, heads, tails = _cut_at_the_house(column.distinct, parser, number_first)
    of_heads = [_with_the_stand_in(text, parser, number_first) for text in heads.values]
    of_tails = [_with_the_stand_in(f"Main {STAND_IN}{text}", parser, False) for text in tails.values]
    kinds = combined(heads.codes, tails.codes)
    streets = [_together(of_heads[heads.codes[row]], of_tails[tails.codes[row]]) for row in _firsts(kinds)]
    parts, distinct_parts = pd.factorize(pd.Series([address.house and address.house.parts for address in streets]))
    house_of = combined(numbers + 1, parts[kinds] + 1)
    houses = [
        House(int(numbers[row]), distinct_parts[part]) if (part := parts[kinds[row]]) >= 0 else None
        for row in _firsts(house_of)
    ]
    return _Parsed(streets, kinds[column.codes], houses, house_of[column.codes])


def _cut_at_the_house(texts: pa.Array, parser: Parser, number_first: bool) -> tuple[Ints, Column, Column]:
    """Each text's number; the text up to the stand-in for that; and what follows. If the street follows, as in
    "12 High Street", all stays in the first."""
    shapes = Column("", pc.replace_substring_regex(pc.replace_substring_regex(texts, r"\d", "1"), r"\b1{2,3}\b", "1"))
    numeral = np.array([_numeral_of_house(shape, parser, number_first) for shape in shapes.values])[shapes.codes]
    numbers, heads, tails = np.full(len(texts), NO_NUMBER), texts, pa.repeat("", len(texts))
    for place in np.unique(numeral[numeral >= 0]):
        is_here = numeral == place
        pattern = rf"(?s)^(?P<head>(?:\D*\d+){{{place}}}\D*)(?P<number>\d+)(?P<tail>.*)$"
        head, number, tail = pc.extract_regex(texts.filter(is_here), pattern).flatten()
        numbers[is_here] = pc.cast(number, "int64").to_numpy()
        has_street = matches(head, r"\pL{3}") & (not number_first)
        head = pc.binary_join_element_wise(head, pc.if_else(has_street, "", tail), str(STAND_IN))
        heads = pc.replace_with_mask(heads, is_here, head)
        tails = pc.replace_with_mask(tails, is_here, pc.if_else(has_street, tail, ""))
    return numbers, Column("", heads), Column("", tails)


def _together(head: Address, tail: Address) -> Address:
    house = tail.house if head.house and tail.house and tail.house.parts else head.house
    return Address(
        head.street, house, head.postcode or tail.postcode, head.towns + tail.towns, head.asides + tail.asides
    )


def _firsts(codes: Ints) -> list[int]:
    """The first row of each code."""
    return np.unique(codes, return_index=True)[1].tolist()


def _numeral_of_house(shape: str, parser: Parser, number_first: bool) -> int:
    """Which run of digits is the house's, or −1, in a `shape` of only ones. Each run gets a digit of its own."""
    numbered, numeral = [], 0
    for place, letter in enumerate(shape):
        numeral += letter == "1" and shape[place - 1 : place] != "1"
        numbered.append(str(min(numeral, _MOST_NUMERALS + 1)) if letter == "1" else letter)
    house = next(parser.readings("".join(numbered), number_first=number_first)).house
    return -1 if house is None or house.number % 10 > _MOST_NUMERALS else house.number % 10 - 1


def _with_the_stand_in(text: str, parser: Parser, number_first: bool) -> Address:
    readings = list(parser.readings(text, number_first=number_first))
    fitting = (each for each in readings if each.house is not None and each.house.number == STAND_IN)
    return next(fitting, readings[-1]._replace(house=None))
