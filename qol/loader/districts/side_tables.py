"""Small tables that translate labels: lookups for codes, and the crosswalk between districts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from qol.errors import InputError
from qol.loader.districts.keys import canonical
from qol.loader.files.containers import open_sheet
from qol.loader.files.unpack import fingerprint, name_of
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.numbers import parse_numbers
from qol.settings.inputs import FileSettings, LookupSettings

_CROSSWALK_HEADERS = [words.vocabulary(text) for text in ("from old source из", "to new target в", "share weight доля")]


class Lookup(dict[str, str]):
    """Codes and their meanings. A code is found with or without leading zeros; other text is left as it is."""

    def __init__(self, pairs: Mapping[str, str]) -> None:
        super().__init__(pairs)
        self._loose = {canonical(code): label for code, label in pairs.items()}

    def __call__(self, text: str) -> str:
        return self.get(text) or self._loose.get(canonical(text), text) if self and text else text


class Link(NamedTuple):
    """A row of the crosswalk. `share` is NaN where it is blank."""

    source: str
    target: str
    share: float
    line: int


def _rows(source: Any, role: str, journal: Journal) -> list[tuple[int, list[str]]]:
    with open_sheet(source, role, FileSettings()) as sheet:
        rows = [*(sheet.header or [])[-1:]]
        for block in sheet.blocks():
            rows += map(list, zip(*(cells.to_pylist() for cells in block), strict=True))
    journal.inputs.append(fingerprint(source, role))
    pairs = [(line, row) for line, row in enumerate(rows, 1) if sum(map(bool, row)) > 1]
    if not pairs:
        raise InputError(f"{sheet.name} is no {role} table. It needs two columns: a label, and what that stands for.")
    return pairs


def read_lookups(settings: LookupSettings, journal: Journal) -> dict[str, Lookup]:
    """The lookups for `district`, `age` and `sex`. In a file, the first column has codes and the second meanings."""
    lookups = {}
    for axis, source in settings:
        if source is None or isinstance(source, dict):
            lookups[axis] = Lookup(source or {})
            continue
        pairs: dict[str, str] = {}
        for line, (code, label, *_) in _rows(source, "lookup", journal):
            if pairs.setdefault(code, label) != label:
                journal.warn(
                    "lookup_repeats",
                    f'{name_of(source, "lookup")}, row {line}: the code "{code}" stands twice; its first meaning, '
                    f'"{pairs[code]}", is used. Delete the wrong row.',
                )
        lookups[axis] = Lookup(pairs)
    return lookups


def read_crosswalk(source: Any, journal: Journal) -> list[Link]:
    """Rows of: the key in the tables, the district in the boundary file, and perhaps the share that goes there."""
    if source is None:
        return []
    rows = _rows(source, "crosswalk", journal)
    header = [set(words.tokens(cell)) for cell in rows[0][1]]
    named = [next((place for place, cell in enumerate(header) if cell & known), None) for known in _CROSSWALK_HEADERS]
    if None not in named[:2] and named[0] != named[1]:
        rows = [(line, [row[place] for place in named if place is not None]) for line, row in rows[1:]]
        if not rows:
            raise InputError(f"{name_of(source, 'crosswalk')} has no row with both a key and a district. Fill it in.")
    texts = [row[2].replace(",", ".") if len(row) > 2 else "" for _, row in rows]
    shares, unreadable = parse_numbers(pa.array([text.rstrip("% ") for text in texts]), ".")
    shares /= np.where([text.endswith("%") for text in texts], 100, 1)
    if unreadable[0]:  # a header in other words
        rows, shares, unreadable = rows[1:], shares[1:], unreadable[1:]
    if (bad := unreadable | (np.abs(shares) > 1)).any():
        raise InputError(
            f"{name_of(source, 'crosswalk')}, row {rows[bad.argmax()][0]}: the share must be blank or a number "
            "such as 0.4 or 40%. Correct it."
        )
    return [Link(row[0], row[1], share, line) for (line, row), share in zip(rows, shares, strict=True)]
