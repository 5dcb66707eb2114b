"""A quick look at files, for a person to check: which is which, and how the first rows of a table are read."""

import csv
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from qol.errors import InputError
from qol.loader.districts.boundaries import read_boundaries
from qol.loader.factors.by_district import is_factor
from qol.loader.files.containers import open_sheets
from qol.loader.files.geometry import TABLES
from qol.loader.files.layout import Layout
from qol.loader.files.sheet import Sheet
from qol.loader.files.unpack import members
from qol.loader.tables.cause_column import propose_cause
from qol.loader.tables.context import Context, Shared
from qol.loader.tables.pieces import Pieces
from qol.loader.tables.reading import Reading
from qol.loader.tables.roles import roles_so_far
from qol.loader.values import words
from qol.loader.values.age_labels import parse_age
from qol.loader.values.journal import Journal
from qol.settings import Settings
from qol.settings.inputs import DistrictSettings, FileSettings

_FIRST, _LAST, _MOST_ABOVE = 7, 4, 25
"""The rows that are shown: of data at each end, and of titles and headers above."""
_MOST_LABELS = 40
"""An axis with more labels is not offered for coding one by one."""
_TAIL_BYTES = 16_384
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd")
_ROWS_AT_A_GLANCE, _LONGEST_AGE = 200, 30
_FEWEST_BANDS, _FEWEST_SINGLE_YEARS = 5, 10
"""A table is by age if so many of its cells are bands of ages, or so many of its headers are numbers under 100."""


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
        samples: a few values of each column.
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
    samples: dict[str, list[str]] = field(default_factory=dict)


def preview(source: Path, role: str, settings: Settings) -> Preview:
    """As much as can be shown of the `role`'s table. Where reading fails it stops; the full reading says why."""
    table, shown = getattr(settings, role), Preview(source.name)
    with suppress(InputError):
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


def _show_roles(shown: Preview, pieces: Pieces, context: Context) -> None:
    sample, piece = pieces.sample(), pieces.pieces[0]
    shown.samples = {column.name: column.distinct[:4].to_pylist() for column in piece.sample.columns}
    found = roles_so_far(sample, context)
    cause = propose_cause(
        sample, Reading([], {role: column.name for role, column in found.items()}, None, False), context
    )
    found |= {"cause": sample[cause]} if cause else {}
    shown.roles = dict.fromkeys(piece.shape.headings, "count")
    shown.roles |= {part: role for role, column in found.items() for part in {column.name, *column.name.split("+")}}
    coded = {axis: found[axis] for axis in ("age", "sex", "year") if axis in found}
    shown.labels = {
        axis: sorted(c.values, key=lambda text: text.zfill(9) if text.isdecimal() else "")
        for axis, c in coded.items()
        if len(c.distinct) <= _MOST_LABELS
    }


def is_sidecar(path: Path) -> bool:
    """Whether a file is a part of a shapefile other than its .shp."""
    return path.suffix.lower() in _SIDECARS and any(path.with_suffix(each).exists() for each in (".shp", ".SHP"))


def numeric_columns(path: Path) -> list[str]:
    """The columns of a table that could be factors; none for a layer or an unreadable file."""
    with suppress(InputError, StopIteration), open_sheets(path, "factors", FileSettings(), None) as sheets:
        table = next(Layout(sheets[0], FileSettings(), "factors").parts())
        return [column.name for column in table.columns if is_factor(column, located=True)]
    return []


def sort_files(paths: list[Path], taken: set[str]) -> dict[str, list[Path]]:
    """Which of the files are the `districts`, the `population` and the `deaths`, of the roles not yet `taken`.

    Tables go by their names and headers. Two that say nothing are told apart by their sizes: people outnumber deaths.
    """
    found: dict[str, list[Path]] = {}
    tables: dict[Path, _Glance] = {}
    for path in sorted(
        (path for path in paths if not is_sidecar(path)), key=lambda path: (path.suffix.lower() in TABLES, path.name)
    ):
        if (glance := _glance(path)) is not None and glance.has_ages:
            tables[path] = glance
        elif "districts" not in {*found, *taken} and (
            glance is None or glance.has_shapes or path.suffix.lower() not in TABLES
        ):
            with suppress(InputError):
                read_boundaries(DistrictSettings(file=path), Journal())
                found["districts"] = [path]
    for role in ("deaths", "population"):
        if best := max((glance.says[role] for glance in tables.values()), default=0):
            fitting = [
                path for path, glance in tables.items() if glance.says[role] == best == max(glance.says.values())
            ]
            found[role] = [path for path in fitting if tables[path].header == tables[fitting[0]].header]
    left = sorted(
        (path for path in tables if not any(path in each for each in found.values())),
        key=lambda path: tables[path].largest,
    )
    for role, end in (("deaths", 0), ("population", -1)):
        if left and not found.get(role) and role not in taken:
            found[role] = [left.pop(end)]
    return {role: files for role, files in found.items() if files and role not in taken}


@dataclass(frozen=True)
class _Glance:
    """`says` is how plainly a table's name and header speak of each role, and `largest` the sum of its last column."""

    header: tuple[tuple[str, ...], ...]
    has_ages: bool
    has_shapes: bool
    says: dict[str, int]
    largest: float


def _glance(path: Path) -> _Glance | None:
    with suppress(InputError, StopIteration):
        member = next(iter(members(path, "deaths", ())), None)
        with open_sheets(path, "deaths", FileSettings(), member) as sheets:
            layout = Layout(sheets[0], FileSettings(), "deaths")
            rows = next(sheets[0].blocks(0)).rows(_ROWS_AT_A_GLANCE)
        heads = [*layout.titles, *(cell for row in layout.header for cell in row)]
        cells = {cell for row in rows for cell in row if len(cell) < _LONGEST_AGE}
        bands = sum(
            parse_age(cell) is not None and not cell.isdecimal() and any(map(str.isdecimal, cell)) for cell in cells
        )
        is_aged = any(words.mentions(name, words.AGE | words.BIRTH) for name in layout.names) or bands >= _FEWEST_BANDS
        is_aged |= sum(name.isdecimal() and int(name) < 100 for name in layout.names) >= _FEWEST_SINGLE_YEARS
        vocabulary = {role: words.COUNTS[role] - words.PEOPLE for role in words.COUNTS}
        return _Glance(
            tuple(map(words.tokens, layout.names)),
            is_aged and len(layout.names) > 2,
            any("POLYGON" in cell[:40] for row in rows for cell in row),
            {
                role: 2 * words.mentions(path.stem, own) + any(words.mentions(text, own) for text in heads)
                for role, own in vocabulary.items()
            },
            sum(float(row[-1]) for row in rows if row[-1].isdecimal()) / len(rows),
        )
    return None
