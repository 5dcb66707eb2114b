"""Any container of a table, opened as blocks of text cells."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from qol.errors import InputError, setting_hint
from qol.loader.files.delimited import TextFile
from qol.loader.files.gdal import LAYERS, read_gis
from qol.loader.files.unpack import name_of, signature, unpacked
from qol.loader.values.text_columns import Block, block_of_rows, text_of, texts_of
from qol.notices import listing
from qol.settings.inputs import FileSettings

_ROWS_AT_A_TIME = 500_000
_MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Sheet:
    """`blocks` can be called again and again. `header` is given where the container keeps it apart from the rows."""

    name: str
    kind: str
    blocks: Callable[[], Iterator[Block]]
    header: list[list[str]] | None = None
    separator: str | None = None


@contextmanager
def open_sheet(source: Any, role: str, settings: FileSettings) -> Iterator[Sheet]:
    """Open a path or a data frame. A file is told by its content, so a wrong extension does no harm."""
    name = name_of(source, role)
    if not isinstance(source, Path):
        yield frame_sheet(source, name, "data frame")
        return
    with unpacked(source, role, settings.sheet) as path:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the {role} file inside it.")
        start = signature(path)
        if start[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            yield _workbook(path, name, role, None if settings.sheet in (path.name, path.stem) else settings.sheet)
        elif start[:4] == b"PAR1":
            yield _parquet(path, name)
        elif path.suffix.lower() in LAYERS | {".dbf"}:
            yield frame_sheet(read_gis(path, name, role, settings), name, "GIS table")
        else:
            text = TextFile(path, name, role, settings)
            separator = "tab" if text.separator == "\t" else f'"{text.separator}"'
            kind = f"{text.encoding.removesuffix('-sig')} text, separator {separator}"
            yield Sheet(name, kind, text.blocks, separator=text.separator)


def frame_sheet(frame: pd.DataFrame, name: str, kind: str) -> Sheet:
    """A frame's named index counts as columns, and its points as the columns x and y."""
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

    def blocks() -> Iterator[Block]:
        for start in range(0, len(frame), _ROWS_AT_A_TIME):
            yield [texts_of(column) for _, column in frame.iloc[start : start + _ROWS_AT_A_TIME].items()]

    return Sheet(name, kind, blocks, header)


def _parquet(path: Path, name: str) -> Sheet:
    from pyarrow import parquet

    try:
        schema = parquet.read_schema(path)
    except pa.ArrowException as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Export it again.") from error
    if b"geo" in (schema.metadata or {}):
        import geopandas as gpd

        return frame_sheet(gpd.read_parquet(path), name, "GeoParquet")
    names = [column for column in schema.names if not column.startswith("__index_level")]

    def blocks() -> Iterator[Block]:
        with parquet.ParquetFile(path) as file:
            for batch in file.iter_batches(_ROWS_AT_A_TIME, columns=names):
                yield [texts_of(column.to_pandas()) for column in batch.columns]

    return Sheet(name, "Parquet", blocks, [names])


def _workbook(path: Path, name: str, role: str, wanted: str | None) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    _refuse_vast_sheets(path, name)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        titles = [title for title in book.sheet_names if wanted is None or title.casefold() == wanted.casefold()]
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except CalamineError as error:
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again without a password.") from error
    if len(sheets) > 1:
        sizes = {title: _numbers_in(rows) for title, rows in sheets.items()}
        sheets = {title: rows for title, rows in sheets.items() if sizes[title] > min(10, max(sizes.values()) / 5)}
    if len(sheets) != 1:
        choices = list(sheets) or book.sheet_names
        fault = f'has no sheet "{wanted}", only' if wanted else "has several sheets that could hold the table:"
        remedy = setting_hint(f"{role}.sheet", f'"{choices[0]}"')
        raise InputError(f"{name} {fault} {listing(choices)}. To choose one, {remedy}.")
    ((title, rows),) = sheets.items()
    block = block_of_rows(rows)
    return Sheet(name, f'workbook, sheet "{title}"', lambda: iter([block] if block else []))


def _numbers_in(rows: list[list[Any]]) -> int:
    """How much a sheet looks like data and not like notes or contents."""
    full = [row for row in rows[:200] if sum(cell != "" for cell in row) > 1]
    return sum(not isinstance(cell, str) or cell.isdigit() for row in full for cell in row)


def _refuse_vast_sheets(path: Path, name: str) -> None:
    """The reader lays out the whole rectangle up to the last cell, however empty it is."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for part in archive.namelist():
            if part.startswith("xl/worksheets/") and part.endswith(".xml"):
                with archive.open(part) as file:
                    found = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4096))
                width = sum((letter - 64) * 26**place for place, letter in enumerate(found[1][::-1])) if found else 0
                if found and width * int(found[2]) > _MOST_CELLS:
                    raise InputError(
                        f"{name} is too large: a sheet reaches cell {found[1].decode()}{found[2].decode()}, past the "
                        f"limit of {_MOST_CELLS:,} cells. Delete the stray cells, or save the table as CSV."
                    )
