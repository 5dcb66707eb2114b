"""A file's rows as they stand, for showing to the analyst."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from qol.errors import InputError
from qol.loader.files.containers import open_sheets
from qol.loader.files.geometry import TABLES, read_features
from qol.loader.files.sheet import Sheet, frame_sheet
from qol.loader.files.unpack import files_fitting, members
from qol.loader.values.journal import Journal
from qol.loader.values.table import Table
from qol.loader.values.words import speaks_of_address, tokens
from qol.messages import Place
from qol.settings import Settings
from qol.settings.inputs import FileSettings

_HEAD_ROWS, _LONGEST_HEADER = 10, 5
"""Headers are looked for in so many rows, and have at most so many words."""


class RawRow(NamedTuple):
    """`number` is as Excel would show it."""

    number: int
    cells: list[str]


def raw_rows(
    path: Path, role: str, settings: FileSettings, first: int, count: int, at: Place | None = None
) -> list[RawRow]:
    """Some of a file's rows; none if it cannot be opened. A layer gives its attributes.

    Args:
        path: the file, which may be packed.
        role, settings: the name of its section of the settings, and that section.
        first, count: the number of the first row, counting from 1, and the most rows to give.
        at: names the member of a zip and the sheet; by default they are the first that would be read.
    """
    with suppress(InputError):
        if role == "districts" and path.suffix.lower() not in TABLES:
            features = read_features(path, role, settings, Journal()).content
            if not isinstance(features, Table):
                sheet = frame_sheet(features.drop(columns=features.geometry.name), path.name, "")
                rows = [*(sheet.header or []), *next(sheet.blocks(0)).rows(first + count)]
                return [RawRow(*each) for each in enumerate(rows, 1)][first - 1 : first - 1 + count]
        inside = members(path, role, settings.sheets)
        member = next((each for each in inside if at is None or Path(each).name == at.member), None)
        with open_sheets(path, role, settings, member) as sheets:
            sheet = next((each for each in sheets if at is not None and each.tab == at.sheet), sheets[0])
            return _rows_of(sheet, first, count)
    return []


def _rows_of(sheet: Sheet, first: int, count: int) -> list[RawRow]:
    header = [RawRow(*each) for each in enumerate(sheet.header or [], sheet.first_line)]
    found, line = [row for row in header if first <= row.number < first + count], sheet.first_line + len(header)
    with suppress(InputError):  # the rows before a broken one are still worth showing
        for block in sheet.blocks(0):
            start = min(max(first - line, 0), block.size)
            rows = block.part(start, None).rows(count - len(found))
            found += [RawRow(*each) for each in enumerate(rows, line + start)]
            if len(found) >= count:
                break
            line += block.size
    return found


def rows_at(place: Place, settings: Settings, first: int, count: int) -> list[RawRow]:
    """Rows of the file that a message is about; none unless that is one of the two tables.

    Args:
        place: the message's file, and its member and sheet.
        settings: the study's.
        first, count: the number of the first row, counting from 1, and the most rows to give.
    """
    for role in ("population", "deaths"):
        own = getattr(settings, role)
        for path in (path for source in own.file for path in files_fitting(source) if isinstance(path, Path)):
            if path.name == place.file:
                return raw_rows(path, role, own, first, count, place)
    return []


def row_at(place: Place, settings: Settings) -> tuple[str, ...]:
    """The cells of the row at a `place`; none if it cannot be shown, or if its file may have addresses."""
    heads = (cell for row in rows_at(place, settings, 1, _HEAD_ROWS) for cell in row.cells)
    is_header = (len(tokens(cell)) <= _LONGEST_HEADER and speaks_of_address(cell) for cell in heads)
    if settings.addresses.file is not None or settings.deaths.address or settings.population.address or any(is_header):
        return ()
    return next((tuple(row.cells) for row in rows_at(place, settings, place.row, 1)), ())
