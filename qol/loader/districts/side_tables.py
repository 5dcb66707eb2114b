"""Small tables that translate labels: lookups for codes, and the crosswalk between districts."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from qol.errors import InputError
from qol.loader.districts.keys import canonical
from qol.loader.files.containers import open_sheet
from qol.loader.files.unpack import fingerprint, name_of
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.numbers import is_error, parse_numbers
from qol.messages import Text
from qol.settings.inputs import FileSettings, LookupSettings

NumberedRows = list[tuple[int, list[str]]]
_CROSSWALK_HEADERS = [{"from", "old", "source", "из"}, {"to", "new", "target", "в"}, {"share", "weight", "доля"}]
_LONGEST_CODE = 60
"""Characters. A longer text alone in its row is a note."""


class Lookup(dict[str, str]):
    """Codes and their meanings. A code is found with or without leading zeros; other text is left as it is.

    `setting` is the dotted key that gave it, and it `is_inline` unless that names a file.
    """

    def __init__(self, pairs: Mapping[str, str] | None = None, setting: str = "", *, is_inline: bool = False) -> None:
        super().__init__(pairs or {})
        self.setting, self.is_inline = setting, is_inline
        self._loose = {canonical(code): label for code, label in self.items()}

    def __call__(self, text: str) -> str:
        return self.get(text) or self._loose.get(canonical(text), text) if self and text else self.get(text, text)

    def has(self, text: str) -> bool:
        """Whether a text is one of its codes."""
        return bool(self) and (text in self or canonical(text) in self._loose)


class Link(NamedTuple):
    """A row of the crosswalk. `share` is NaN where it is blank; `line` is 0 for one of the setting `matches`."""

    source: str
    target: str
    share: float
    line: int


def table_rows(source: Any, role: str, journal: Journal) -> NumberedRows:
    """The rows of two cells or more, with their numbers. A row of one cell among them is named in a warning."""
    with open_sheet(source, role, FileSettings()) as sheet:
        rows = [*(sheet.header or [])[-1:], *(row for block in sheet.blocks(0) for row in block.rows())]
    if (stamp := fingerprint(source, role)) not in journal.inputs:
        journal.inputs.append(stamp)
    pairs = [(line, row) for line, row in enumerate(rows, 1) if sum(map(bool, row)) > 1]
    if not pairs:
        raise InputError(Text("not_two_columns", file=sheet.name, role=role))
    for line, row in enumerate(rows, 1):
        cells = [cell for cell in row if cell]
        if errors := list(filter(is_error, row[:3])):
            raise InputError(Text("error_value-side_table", file=sheet.name, row=line, text=errors[0]))
        if len(cells) == 1 and len(cells[0]) <= _LONGEST_CODE and not cells[0].startswith("#"):
            journal.warn(Text("incomplete_row", file=sheet.name, row=line, text=cells[0]))
    return pairs


def read_lookups(settings: LookupSettings, section: str, journal: Journal) -> dict[str, Lookup]:
    """The lookups that a `section` of the settings gives. In a file, the first column has codes, the next meanings."""
    lookups = {}
    for axis, source in settings:
        if source is not None:
            pairs = source if isinstance(source, dict) else _pairs_in(source, journal)
            lookups[axis] = Lookup(pairs, f"{section}.{axis}", is_inline=isinstance(source, dict))
    return lookups


def _pairs_in(source: Any, journal: Journal) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for line, (code, label, *_) in table_rows(source, "lookup", journal):
        if pairs.setdefault(code, label) != label:
            journal.warn(
                Text("lookup_repeats", file=name_of(source, "lookup"), row=line, code=code, meaning=pairs[code])
            )
    return pairs


def read_crosswalk(source: Any, journal: Journal, is_district: Callable[[str], bool]) -> list[Link]:
    """Rows of: the key in the tables, the district in the boundary file, and perhaps the share that goes there.

    A first row is a header if it has the usual words, or has no district and no number where they belong.
    """
    if source is None:
        return []
    rows = _without_header(table_rows(source, "crosswalk", journal), is_district)
    if not rows:
        raise InputError(Text("empty_crosswalk", file=name_of(source, "crosswalk")))
    texts = [row[2].replace(",", ".") if len(row) > 2 else "" for _, row in rows]
    shares, unreadable = parse_numbers(pa.array([text.rstrip("% ") for text in texts]), ".")
    shares /= np.where([text.endswith("%") for text in texts], 100, 1)
    if (bad := unreadable | (np.abs(shares) > 1)).any():
        raise InputError(Text("bad_share", file=name_of(source, "crosswalk"), row=rows[bad.argmax()][0]))
    return [Link(row[0], row[1], share, line) for (line, row), share in zip(rows, shares, strict=True)]


def _without_header(rows: NumberedRows, is_district: Callable[[str], bool]) -> NumberedRows:
    """A crosswalk's rows of data. If its header names the columns, they are put in the usual order."""
    first = rows[0][1]
    source, target, share = (_place_of(known, first) for known in _CROSSWALK_HEADERS)
    if source is not None and target is not None and source != target and not any(map(is_district, first)):
        places = [source, target] if share is None else [source, target, share]
        return [(line, [row[place] for place in places]) for line, row in rows[1:]]
    has_word_for_share = any(first[2:3]) and not words.has_digit(first[2])
    return rows[1:] if has_word_for_share and not is_district(first[1]) else rows


def _place_of(known: set[str], header: list[str]) -> int | None:
    return next((place for place, cell in enumerate(header) if known.intersection(words.tokens(cell))), None)
