"""The report as plain data, from which the web page and the Word file are both made."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

MEASURES = ("b_smoothed", "entropy_smoothed", "ale_loss_smoothed")
"""The papers' three measures, which have a page of their own."""


@dataclass(frozen=True)
class Picture:
    """A figure: `source` is a data address for a page, and `png` the file for Word."""

    title: str
    source: str
    png: Path


@dataclass(frozen=True)
class Text:
    """A paragraph. One that `is_note` says how to read what is beside it."""

    text: str
    is_note: bool = False
    kind: ClassVar[str] = "text"


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str
    kind: ClassVar[str] = "heading"


@dataclass(frozen=True)
class Pictures:
    """Figures that stand side by side, so many `across` a page. If there are `texts`, each stands under its picture."""

    pictures: list[Picture]
    across: int = 2
    texts: tuple[str, ...] = ()
    kind: ClassVar[str] = "pictures"


@dataclass(frozen=True)
class ReportTable:
    """The first cell of each row heads it. The first `text_columns` hold words, and the rest figures."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    kind: ClassVar[str] = "table"

    @property
    def is_narrow(self) -> bool:
        """Whether it fits in half a page."""
        return len(self.rows[0]) <= _MOST_COLUMNS_BESIDE and self.text_columns == 1


Block = Text | Heading | Pictures | ReportTable
_MOST_COLUMNS_BESIDE = 4


@dataclass(frozen=True)
class Section:
    """`key` is its anchor, and its title's key under `[report]`."""

    key: str
    title: str
    blocks: list[Block] = field(default_factory=list)

    @property
    def rows(self) -> list[list[Block]]:
        """The blocks from the top down. A lone picture shares its row with the texts and the table that follow it."""
        rows: list[list[Block]] = []
        has_room = False
        for block in self.blocks:
            is_narrow_table = isinstance(block, ReportTable) and block.is_narrow
            if has_room and (isinstance(block, Text) or (is_narrow_table and not _has_table(rows[-1]))):
                rows[-1].append(block)
            else:
                rows.append([block])
                has_room = isinstance(block, Pictures) and len(block.pictures) == 1
        return rows


def _has_table(blocks: list[Block]) -> bool:
    return any(isinstance(block, ReportTable) for block in blocks)


@dataclass(frozen=True)
class Document:
    """The first page has the `tiles` (a label and a value), the `findings` and the `map`, which has a `small_map` for
    narrow screens; the rest follows.

    `cautions` head it while a doubt is open, and `country` is the sentence on the country, or blank.
    """

    title: str
    scope: str
    tiles: list[tuple[str, str]]
    cautions: list[str]
    country: str
    findings: list[str]
    map: Picture
    small_map: Picture
    reading: str
    chapters: list[Section]
    appendices: dict[str, Section]
