"""What every container is opened as: a sheet of text cells."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from qol.loader.values.text_columns import Block, text_of, texts_of

ROWS_AT_A_TIME = 500_000


@dataclass(frozen=True)
class Sheet:
    """One grid of cells.

    Attributes:
        name: what messages call its file.
        kind: the container, in words.
        blocks: gives the rows, leaving out that many blocks. It can be called again and again.
        header: the header rows, where the container keeps them apart from the rest.
        tab: its name within a workbook.
        titles: what the container says of it, apart from its cells.
        settings: the settings that would open it the same way.
        declared: the settings for its counts that its format states.
        first_line: the number of its first row, where it is a part of a larger sheet.
    """

    name: str
    kind: str
    blocks: Callable[[int], Iterator[Block]]
    header: list[list[str]] | None = None
    tab: str | None = None
    titles: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    declared: Mapping[str, Any] = field(default_factory=dict)
    first_line: int = 1


def only(block: Block) -> Callable[[int], Iterator[Block]]:
    """The `blocks` of a sheet that is in memory."""
    return lambda skip: iter([block] if block.size and not skip else [])


def frame_sheet(frame: Any, name: str, kind: str) -> Sheet:
    """A data frame as a sheet. Its named index counts as columns, and its points as the columns x and y."""
    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame(frame.to_pandas() if hasattr(frame, "to_pandas") else frame)
    if getattr(frame, "active_geometry_name", None):
        points = (frame.to_crs(4326) if frame.crs else frame).geometry
        frame = pd.DataFrame(frame.drop(columns=points.name))
        if (points.dropna().geom_type == "Point").all():
            frame = frame.drop(columns=["x", "y"], errors="ignore").assign(x=points.x, y=points.y)
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    if named or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(named or None, allow_duplicates=True)
    levels = range(frame.columns.nlevels)
    header = [[text_of(label) for label in frame.columns.get_level_values(level)] for level in levels]
    header = [[re.sub(r"^Unnamed: \d.*", "", label) for label in row] for row in header]

    def blocks(skip: int) -> Iterator[Block]:
        for start in range(skip * ROWS_AT_A_TIME, len(frame), ROWS_AT_A_TIME):
            yield Block([texts_of(column) for _, column in frame.iloc[start : start + ROWS_AT_A_TIME].items()])

    return Sheet(name, kind, blocks, header)
