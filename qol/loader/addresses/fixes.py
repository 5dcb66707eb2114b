"""The analyst's corrections: a table of addresses, each with its district or with the register's address for it.

The review file itself can serve, since a row that says only what qol finds anyway is no correction.
"""

from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from qol.errors import InputError
from qol.loader.addresses.found import OUTSIDE, Found, Quality
from qol.loader.addresses.lexicon import means_outside
from qol.loader.addresses.register import AddressRegister
from qol.loader.districts.keys import NO_MATCH, canonical
from qol.loader.files.containers import open_sheet
from qol.loader.files.unpack import fingerprint, name_of
from qol.loader.values import words
from qol.loader.values.journal import Journal, ReviewRow
from qol.messages import Text
from qol.settings.inputs import FileSettings

if TYPE_CHECKING:
    from qol.loader.addresses.matching import Matcher

HEADERS = ("address", "match", "district")
_MOST_TITLES = 10
_FORMULA = ("=", "+", "-", "@")


class FixRow(NamedTuple):
    """A row of the file, with its number as Excel shows it. A cell that is lacking is blank."""

    line: int
    address: str
    match: str
    district: str
    quality: str


def as_text(cell: str) -> str:
    """A cell with an apostrophe before it, if a spreadsheet would otherwise run it as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA) else cell


def _as_typed(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell


def read_fixes(source: Any, journal: Journal) -> list[FixRow]:
    """The rows that have an address and a match or a district; none if there is no `source`.

    Raises:
        InputError: if it lacks those headers.
    """
    if source is None:
        return []
    with open_sheet(source, "fixes", FileSettings()) as sheet:
        rows = [*(sheet.header or [])[-1:], *(row for block in sheet.blocks(0) for row in block.rows())]
    journal.inputs.append(fingerprint(source, "fixes"))
    heads = [list(map(words.fold, row)) for row in rows[:_MOST_TITLES]]
    top = next((line for line, row in enumerate(heads, 1) if "address" in row and {"match", "district"} & {*row}), 0)
    if not top:
        raise InputError(Text("bad_fixes", file=name_of(source, "fixes")))
    cells = (dict(zip(heads[top - 1], row, strict=False)) for row in rows[top:])
    found = (
        FixRow(line, *(_as_typed(each.get(name, "")) for name in (*HEADERS, "quality")))
        for line, each in enumerate(cells, top + 1)
    )
    return [row for row in found if row.address and (row.match or row.district)]


def has_unused_corrections(file: Path, review: Sequence[ReviewRow]) -> bool:
    """Whether an earlier review `file` was edited: a row differs from today's `review`, but not in quality."""
    try:
        earlier = read_fixes(file, Journal()) if file.is_file() else []
    except InputError:
        return False
    today = {row.address: row for row in review}
    pairs = [(row, today[row.address]) for row in earlier if row.address in today]
    same_quality = [(old, new) for old, new in pairs if old.quality == new.quality != Quality.FIXED]
    return any(
        canonical(old.district) != canonical(new.district) or old.match != new.match for old, new in same_quality
    )


class Fixes:
    """Corrections, by address. One holds for all the flats of its house, and for other spellings of the same words.

    Args:
        register, matcher: the city's addresses, and what finds them. It is taught the streets' other names.
        place_named: gives the place that a district's key or name stands for, or NO_MATCH.
        file: what messages call the corrections.

    Attributes:
        rows: those that are corrections.
    """

    def __init__(
        self, register: AddressRegister, matcher: "Matcher", place_named: Callable[[str], int], file: str
    ) -> None:
        self._register, self._matcher, self._place_named, self._file = register, matcher, place_named, file
        self._found: dict[Hashable, Found] = {}
        self.rows: list[FixRow] = []

    def learn(self, rows: list[FixRow], unaided: list[Found]) -> None:
        """Take in the `rows`, given what is found for their addresses `unaided`. A later row overrules an earlier."""
        for row, before in zip(rows, unaided, strict=True):
            if fixed := self._by_district(row, before) or self._by_match(row, before):
                self._found[self._key(row.address)] = fixed
                self.rows.append(row)

    def of(self, text: str) -> Found | None:
        """The correction for a text, if there is one."""
        return self._found.get(self._key(text)) if self._found else None

    def _key(self, text: str) -> Hashable:
        address = next(self._register.parser.readings(text))
        return address if address.street.words else text

    def _by_district(self, row: FixRow, before: Found) -> Found | None:
        if means_outside(row.district):
            return before.as_outside()
        if not row.district:
            return None
        if (place := self._place_named(row.district)) == NO_MATCH:
            raise InputError(Text("no_such_district-fix", file=self._file, row=row.line))
        if before.quality.is_placed and before.places[0][0] == place:
            return None
        is_of_row = before.row is not None and row.match == self._register.address(before.row)
        is_candidate = place in dict(before.places)
        return Found(
            Quality.FIXED, before.address, ((place, 1),), row=before.row if is_of_row and is_candidate else None
        )

    def _by_match(self, row: FixRow, before: Found) -> Found | None:
        """A street with no number for another with none is a new name for it, and holds for all its houses."""
        if not row.match or row.match == match_of(before, self._register):
            return None
        (meant,) = self._matcher.match([row.match])
        if meant.places and meant.streets and meant.address.house is None and before.address.house is None:
            names = {self._register.streets[street].name for street in meant.streets}
            self._matcher.aliases[before.address.street] = dict.fromkeys(names, 0.0)
        elif not meant.places:
            raise InputError(Text("no_such_address", file=self._file, row=row.line))
        quality = meant.quality if meant.quality.is_shared or meant.places[0][0] == OUTSIDE else Quality.FIXED
        return meant._replace(quality=quality, address=before.address)


def match_of(found: Found, register: AddressRegister) -> str:
    """The register's address that was found, or its street; blank if there is none."""
    if found.row is not None:
        return register.address(found.row)
    return register.street_address(found.streets[0]) if found.streets and found.quality.is_placed else ""
