"""Which columns of a table hold an address or its parts."""

from collections.abc import Sequence
from typing import NamedTuple

import pyarrow.compute as pc

from qol.loader.addresses.lexicon import Lexicon
from qol.loader.values import words
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.text_columns import SAMPLE, Column
from qol.loader.values.words import address_headers

_OF_A_NUMBER = ("address", "street", "number")
"""The parts whose words may stand in the header of a house's number, as in "addr:housenumber" and "Street no"."""
_FEWEST_ADDRESSES, _FEWEST_NAMES, _MOST_EXAMINED = 30, 4, 3000
_NAMES_RECUR, _TYPED = 0.95, 0.4
"""Addresses have at most the first share of distinct names, unlike "01 El Raval"; and the second share have a type."""
_MOST_TYPES = 80
"""A column that has only the type of street has no more distinct values."""


class AddressColumns(NamedTuple):
    """The columns with each part of an address. `street` may hold whole addresses."""

    street: list[Column]
    number: list[Column]
    postcode: list[Column]
    locality: list[Column]

    @property
    def in_order(self) -> list[Column]:
        """All of them, in the order in which an address is written."""
        return [*self.street, *self.number, *self.postcode, *self.locality]


def find_address_columns(columns: Sequence[Column]) -> AddressColumns:
    """Going by their headers. There is no `street` if none has addresses.

    A column of whole addresses is also known by its values. Several are all given, unless one is headed as that of
    residence.
    """
    columns = [column for column in columns if any(column.distinct[:2].to_pylist())]
    postcode = _of_residence([column for column in _headed("postcode", columns) if column.mostly(words.has_digit)])
    others = [column for column in columns if column not in postcode]
    locality = _of_residence([each for each in _headed("locality", others) if _is_worded(each) and is_of_home(each)])
    others = [column for column in others if column not in locality]
    return AddressColumns(*_street_and_number(others), postcode[:1], locality)


def _street_and_number(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """Streets and numbers in columns of their own go before whole addresses."""
    headed = _of_residence([column for column in columns if _is_headed_so(column) or holds_addresses(column)])
    whole = [column for column in headed if column.mostly(words.has_digit)]
    named = _with_its_type([column for column in _headed("street", headed) if column not in whole])
    number = _of_residence(list(filter(_is_house_number, columns)))[:1]
    if not number or (whole and not named):
        return whole or named or headed, []
    letters = [column for column in _headed("letter", columns) if column not in (*headed, *number)]
    return named or headed, [*number, *letters]


def _is_headed_so(column: Column) -> bool:
    return words.speaks_of_address(column.name) and _is_worded(column)


def is_street_and_number(text: str) -> bool:
    """Whether a text has words and a number, as an address has."""
    return words.has_digit(text) and bool(words.tokens(text)) and " " in text


def holds_addresses(column: Column) -> bool:
    """Whether a column's values are addresses, whatever its header: names with types of street, and varied numbers."""
    if len(column.distinct) < _FEWEST_ADDRESSES or not column.mostly(is_street_and_number):
        return False
    texts = column.distinct[:_MOST_EXAMINED].to_pylist()
    names = list(dict.fromkeys(" ".join(word for word in words.tokens(text) if len(word) > 1) for text in texts))
    if not _FEWEST_NAMES <= len(names) < _NAMES_RECUR * len(texts):
        return False
    lexicon = Lexicon.of(names)
    return sum(map(lexicon.has_type, names[:SAMPLE])) > _TYPED * len(names[:SAMPLE])


def _of_residence(columns: list[Column]) -> list[Column]:
    at_home = [column for column in columns if words.mentions(column.name, words.RESIDENCE)]
    return at_home or list(filter(is_of_home, columns)) or columns


def _headed(part: str, columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if words.mentions(column.name, address_headers(part))]


def _is_worded(column: Column) -> bool:
    return column.mostly(lambda text: any(map(str.isalpha, text)) and not looks_numeric(text))


def is_of_home(column: Column) -> bool:
    """Whether a header may be about where someone lived: it is not about a birth, a death or an informant."""
    of_others = words.BIRTH | words.COUNTS["deaths"] | address_headers("of_others")
    return words.mentions(column.name, words.RESIDENCE) or not words.mentions(column.name, of_others)


def _is_house_number(column: Column) -> bool:
    """A header such as "Number" or "addr:housenumber"; but not "Record number" or "Number of deaths"."""
    allowed = words.RESIDENCE.union(*map(address_headers, _OF_A_NUMBER))
    said = {word for word in words.tokens(column.name) if len(word) > len("de")} or set(words.tokens(column.name))
    is_headed = said <= allowed and words.mentions(column.name, address_headers("number"))
    counts_rows = column.distinct[:3].to_pylist() == ["1", "2", "3"] and len(column.distinct) == len(column)
    return is_headed and column.mostly(lambda text: text[0].isdecimal()) and not counts_rows


def _with_its_type(streets: list[Column]) -> list[Column]:
    """The column with the most names, after one with only "Street" and "Road" if there is one."""
    if not streets:
        return []
    names = max(streets, key=lambda column: len(column.distinct))
    types = [each for each in streets if len(each.distinct) <= min(_MOST_TYPES, len(names.distinct) / 3)]
    return [each for each in streets if each is names or each in types]


def joined_texts(columns: Sequence[Column], separator: str = " ") -> Column:
    """The cells of several columns as one text a row, without the blank ones."""
    if len(columns) == 1:
        return columns[0]
    cells = [pc.if_else(pc.equal(each.distinct, ""), None, each.distinct).take(each.codes) for each in columns]
    whole = cells[0]
    for more in cells[1:]:
        whole = pc.coalesce(pc.binary_join_element_wise(whole, more, separator), whole, more)
    return Column(columns[0].name, whole.fill_null(""))


def marked(column: Column) -> Column:
    """A column such as "Корпус" with its header before each value, so that it reads as a part of the house."""
    header = words.tokens(column.name)
    if len(header) != 1 or header[0] not in address_headers("part_of_house"):
        return column
    return Column.coded(column.name, column.codes, [text and f"{column.name} {text}" for text in column.values])
