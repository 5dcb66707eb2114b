"""A quick look at a table, for a person to check how its first rows are read."""

import csv
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from qol.errors import InputError
from qol.loader.factors.by_district import is_factor
from qol.loader.files.containers import open_sheets
from qol.loader.files.layout import Layout
from qol.loader.files.sheet import Sheet
from qol.loader.files.unpack import members
from qol.loader.tables.columns.address_columns import propose_address
from qol.loader.tables.columns.age_units import propose_age_unit
from qol.loader.tables.columns.cause_column import propose_cause
from qol.loader.tables.columns.roles import roles_so_far
from qol.loader.tables.context import Context, Shared
from qol.loader.tables.reading import AXES, Reading
from qol.loader.tables.shape.pieces import Pieces, implied
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.text_columns import Column
from qol.settings import Settings
from qol.settings.inputs import FileSettings

_FIRST, _LAST, _MOST_ABOVE = 100, 4, 25
"""The rows that are shown: of data at each end, and of titles and headers above."""
_MOST_LABELS = 40
"""An axis with more labels is not offered for coding one by one."""
_TAIL_BYTES = 16_384


@dataclass(frozen=True)
class Row:
    """A row as it stands. `kind` is "header", "note", "total" or "data"; `number` is 0 where it is not known."""

    number: int
    kind: str
    cells: list[str]


@dataclass
class Preview:
    """One table.

    Attributes:
        name, sheets, sheet: its file, the sheets that it has, and the one shown.
        columns: each column's name; blank for an empty one. `roles` has their roles, by name.
        first, last: its rows at both ends.
        header: the numbers of the first and the last header row; None if the format names its own columns.
        labels: the labels of each of `age`, `sex` and `year`, if they are few.
        breakdowns: the labels of each column that has few, and no role but that of year, sex or cause.
        members: the tables in its zip.
    """

    name: str
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    columns: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    first: list[Row] = field(default_factory=list)
    last: list[Row] = field(default_factory=list)
    header: tuple[int, int] | None = None
    labels: dict[str, list[str]] = field(default_factory=dict)
    breakdowns: dict[str, list[str]] = field(default_factory=dict)
    members: list[str] = field(default_factory=list)


def preview(source: Path, role: str, settings: Settings) -> Preview:
    """As much as can be shown of the `role`'s table. Where reading fails it stops; the full reading says why."""
    table, shown = getattr(settings, role), Preview(source.name)
    with suppress(InputError):
        shown.members = members(source, role, ["*"])
        member = next(iter(members(source, role, table.sheets)), None)
        with open_sheets(source, role, table.model_copy(update={"sheet": "*"}), member) as sheets:
            shown.sheets = [sheet.tab for sheet in sheets if sheet.tab]
        with open_sheets(source, role, table, member) as sheets:
            _show_rows(shown, sheets[0], Layout(sheets[0], table, role), source)
            context = Shared.of(settings, Journal()).context(role)
            _show_roles(shown, Pieces(sheets[:1], source.name, context), context)
    return shown


def _show_rows(shown: Preview, sheet: Sheet, layout: Layout, source: Path) -> None:
    block, own_header = next(sheet.blocks(0)), sheet.header or []
    shown.sheet, shown.header = sheet.tab, None if own_header else layout.header_lines
    shown.columns = [
        dict(zip(layout.places, layout.names, strict=True)).get(place, "") for place in range(len(block.columns))
    ]
    (top, bottom), start = layout.header_lines, sheet.first_line + len(own_header)

    def row(number: int, cells: list[str], *, is_at_end: bool = False) -> Row:
        is_note = 0 < number < top or not any(cells) or (is_at_end and layout.is_note(cells))
        kind = "note" if is_note else "total" if any(map(words.is_total, cells)) else "data"
        return Row(number, "header" if number and top <= number <= bottom else kind, cells)

    count = min(max(bottom - start + 1, 0), _MOST_ABOVE) + _FIRST
    shown.first = [Row(0, "header", cells) for cells in own_header] + [
        row(*each) for each in enumerate(block.rows(count), start)
    ]
    if layout.is_one_part:
        rest = max(count, block.size - _LAST)
        shown.last = [row(*each, is_at_end=True) for each in enumerate(block.part(rest, None).rows(), start + rest)]
    elif source.suffix.lower() in (".csv", ".tsv", ".txt") and "16" not in sheet.settings.get("encoding", "16"):
        with source.open("rb") as file:
            file.seek(max(source.stat().st_size - _TAIL_BYTES, 0))
            lines = file.read().decode(sheet.settings["encoding"], errors="replace").splitlines()[-_LAST:]
        shown.last = [row(0, cells) for cells in csv.reader(lines, delimiter=sheet.settings["separator"])]


def _reading_of(found: Mapping[str, Column]) -> Reading:
    """A reading that knows only which column has which role."""
    return Reading([], {role: column.name for role, column in found.items()}, None, False)


def _show_roles(shown: Preview, pieces: Pieces, context: Context) -> None:
    sample, piece = pieces.sample(), pieces.pieces[0]
    address = []
    with suppress(InputError):
        address = [column.name for column in propose_address(sample, context)]
    found, sample = roles_so_far(sample, context, address), sample.without(address)
    cause = propose_cause(sample, _reading_of(found), context)
    found |= {"cause": sample[cause]} if cause else {}
    unit = propose_age_unit(sample, _reading_of(found), context)
    found |= {"age_unit": sample[unit]} if unit else {}
    shown.roles = dict.fromkeys(piece.shape.headings, "count") | dict.fromkeys(address, "address")
    shown.roles |= {part: role for role, column in found.items() for part in {column.name, *column.name.split("+")}}
    if "district" in found and found["district"].name not in sample.names:
        shown.roles[found["district"].name.partition("+")[2]] = "district_tail"
    shown.breakdowns = {
        column.name: column.values
        for column in sample.columns
        if 1 < len(column.distinct) <= _MOST_LABELS and column.name not in map(implied, AXES)
        if column not in (found.get(role) for role in ("count", "age", "district"))
    }
    coded = {
        axis: found[axis]
        for axis in ("age", "sex", "year", "age_unit")
        if axis in found and found[axis].name != implied(axis)
    }
    shown.labels = {
        axis: sorted(c.values, key=lambda text: text.zfill(9) if text.isdecimal() else "")
        for axis, c in coded.items()
        if len(c.distinct) <= _MOST_LABELS
    }


def numeric_columns(path: Path) -> list[str]:
    """The columns of a table that could be factors; none for a layer or an unreadable file."""
    with suppress(InputError, StopIteration), open_sheets(path, "factors", FileSettings(), None) as sheets:
        table = next(Layout(sheets[0], FileSettings(), "factors").parts())
        return [column.name for column in table.columns if is_factor(column, located=True)]
    return []
