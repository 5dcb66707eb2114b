"""The sheets and blocks of one file, put together as one long table."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np

from qol.errors import InputError
from qol.loader.files.layout import Layout
from qol.loader.files.sheet import Sheet
from qol.loader.files.unpack import to_read
from qol.loader.tables.context import Context
from qol.loader.tables.reading import AXES, Shape
from qol.loader.tables.shape import titles
from qol.loader.tables.shape.long_form import labelled, melted, propose_shape
from qol.loader.tables.shape.titles import Caption, Said
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.messages import Text, listing

SHEET = "sheet"
"""The column that tells the pieces apart, where there are several."""


def implied(axis: str) -> str:
    """The name of the column that stands in for an axis which only captions give."""
    return f"{axis} (from the titles)"


@dataclass
class Piece:
    """A sheet, or one of the blocks stacked on it. `said` is what its captions say of each axis."""

    layout: Layout
    sample: Table
    shape: Shape
    captions: list[Caption]
    said: dict[str, Said] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """What tells it from the other pieces: its sheet's name and its nearest title."""
        return ": ".join(filter(None, [self.layout.sheet.tab, *self.layout.titles[-1:]]))


class Pieces:
    """One file's table. `label_rows` counts, once `parts` has run, the rows that only labelled others."""

    def __init__(self, sheets: list[Sheet], file_name: str | None, context: Context) -> None:
        self._context, self.name = context, sheets[0].name
        if len(sheets) > 1 and not context.settings.sheets:
            _require_alike(sheets, context)
        self.sheets, self.pieces, self.label_rows = sheets, [], 0
        for sheet in sheets:
            named = (
                replace(sheet, name=Text("sheet_of", file=sheet.name, sheet=sheet.tab)) if len(sheets) > 1 else sheet
            )
            for layout in Layout(named, context.settings, context.role, context.is_district).stacked():
                sample = layout.whole() if layout.is_one_part else next(layout.parts())
                shape = propose_shape(layout, sample, context)
                self.pieces.append(Piece(layout, sample, shape, _captions(layout, shape, file_name, context)))
        self._read_captions()

    def add_caption(self, caption: Caption) -> None:
        """Take in a text that says more of the table than any other."""
        for piece in self.pieces:
            piece.captions.insert(0, caption)
        self._read_captions()

    def _read_captions(self) -> None:
        """A block whose own titles say nothing goes on from the block above it."""
        context, above = self._context, None
        tabs = [sheet.tab or "" for sheet in self.sheets]
        for piece in self.pieces:
            found = {
                "year": titles.year_in(piece.captions, context),
                "sex": titles.sex_in(piece.captions, tabs, context),
                "district": titles.district_in(piece.captions, context),
            }
            piece.said = {axis: said for axis, said in found.items() if said}
            if above is not None and above.layout.sheet.tab == piece.layout.sheet.tab and not piece.layout.titles:
                piece.said = above.said
            above = piece

    def sample(self) -> Table:
        """The first part of each piece, made long."""
        self.label_rows = 0
        return self._joined([self._long(piece, piece.sample) for piece in self.pieces])

    def whole(self, sample: Table) -> Table:
        """The whole long table, which for most files is their `sample`."""
        if all(piece.layout.is_one_part for piece in self.pieces):
            return sample
        self.label_rows = 0
        return self._joined([self._long(piece, piece.layout.whole()) for piece in self.pieces])

    @property
    def added(self) -> list[str]:
        """The columns that captions may add."""
        return [*map(implied, AXES), SHEET]

    def parts(self, *, as_written: bool) -> Iterator[Table]:
        """The table in parts of a size that fits in memory. Records need no labels filled in: they are `as_written`."""
        self.label_rows = 0
        for piece in self.pieces:
            for part in piece.layout.parts():
                table = self._with_captions(piece, part) if as_written else self._long(piece, part)
                yield replace(table, name=self.name)

    def _long(self, piece: Piece, part: Table) -> Table:
        table = labelled(part, piece.shape, "".join(piece.layout.titles[-1:]))
        self.label_rows += len(part.lines) - len(table.lines)
        if not len(table.lines):
            raise InputError(Text("no_rows-counts", file=part.name))
        return self._with_captions(piece, melted(table, piece.shape.headings) if piece.shape.headings else table)

    def _with_captions(self, piece: Piece, table: Table) -> Table:
        """Add a column for each axis that some piece's captions speak of."""
        lacking = {"year": "", "sex": "all", "district": piece.layout.sheet.tab or piece.label}
        texts = {
            implied(axis): piece.said[axis].label if axis in piece.said else lacking[axis]
            for axis in lacking
            if any(axis in other.said for other in self.pieces)
        }
        if len(self.pieces) > 1:
            texts[SHEET] = piece.label
        size = len(table.lines)
        tab = Column.constant(SHEET, piece.layout.sheet.tab or "", size) if len(self.sheets) > 1 else None
        added = [Column.constant(name, text, size) for name, text in texts.items() if name not in table.names]
        return replace(table, columns=[*table.columns, *added], sheets=tab)

    def _joined(self, tables: list[Table]) -> Table:
        """Columns are matched by their names, which may differ in year or sex: "Males 2019", "Females 2020"."""
        first = tables[0].names
        aligned = []
        for table in tables:
            is_worded_alike = list(map(titles.wording, table.names)) == list(map(titles.wording, first))
            if set(table.names) != set(first) and is_worded_alike:
                table = replace(table, columns=list(map(Column.renamed, table.columns, first)))
            aligned.append(table)
        names = list(dict.fromkeys(name for table in aligned for name in table.names))
        if len({table.origin is None for table in aligned}) > 1:
            raise InputError(Text("mixed_shapes", file=self.name, role=self._context.role))
        filled = [
            replace(t, columns=[t[n] if n in t.names else Column.constant(n, "", len(t.lines)) for n in names])
            for t in aligned
        ]
        return replace(Table.joined(filled), name=self.name)

    def tally(self) -> Counter[str]:
        """The rows `in_file`, and those that are `header`, `notes` or `filtered`, once the body has been gone
        through."""
        return sum((piece.layout.tally for piece in self.pieces), Counter(notes=self.label_rows))


def _captions(layout: Layout, shape: Shape, file_name: str | None, context: Context) -> list[Caption]:
    """The most particular first: the header over all counts, the sheet's name, the titles upwards, the file's name."""
    counts = [place for place, name in enumerate(layout.names) if name in shape.headings]
    over_all = [cells.pop() for row in layout.header if len(cells := {row[p] for p in counts} - {""}) == 1]
    captions = [Caption("the header", text) for text in over_all]
    captions += [Caption("the sheet's name", text) for text in filter(None, [layout.sheet.tab])]
    captions += [Caption(titles.TITLE, text) for text in reversed(layout.titles)]
    return captions + [Caption(titles.FILE_NAME, PurePosixPath(text).name) for text in filter(None, [file_name])]


def _require_alike(sheets: list[Sheet], context: Context) -> None:
    """Sheets are read together unasked only if their names differ in nothing but year, sex or district."""
    tabs = [sheet.tab or "" for sheet in sheets]
    kinds: dict[object, list[str]] = {}
    for tab in tabs:
        kinds.setdefault(titles.wording(tab), []).append(tab)
    are_districts = np.mean([context.is_district(tab) for tab in tabs]) > 1 / 2
    if are_districts or (len(kinds) == 1 and _are_told_apart(sheets, context)):
        return
    families = [family for family in sorted(kinds.values(), key=len, reverse=True) if 1 < len(family) < len(tabs)]
    raise InputError(
        Text("several_sheets", file=sheets[0].name, sheets=listing(tabs)),
        *to_read(context.role, [*families, *tabs, tabs]),
    )


def _are_told_apart(sheets: list[Sheet], context: Context) -> bool:
    tabs, said = [sheet.tab or "" for sheet in sheets], set()
    for sheet in sheets:
        layout = Layout(sheet, context.settings, context.role)
        captions = _captions(layout, Shape(), None, context)
        year, sex = titles.year_in(captions, context), titles.sex_in(captions, tabs, context)
        said.add((year and year.label, sex.label if sex else "all"))
    return len(said) == len(sheets)
