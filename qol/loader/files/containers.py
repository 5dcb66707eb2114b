"""Any container of tables, opened as sheets of text cells."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from qol.errors import InputError
from qol.loader.files import cubes
from qol.loader.files.delimited import TextFile
from qol.loader.files.formats import format_of
from qol.loader.files.gdal import read_gis
from qol.loader.files.sheet import ROWS_AT_A_TIME, Sheet, frame_sheet
from qol.loader.files.statistical import read_statistical
from qol.loader.files.unpack import members, name_of, to_read, unpacked
from qol.loader.files.workbooks import read_workbook
from qol.loader.values.text_columns import Block, texts_of
from qol.loader.values.words import fits
from qol.messages import Text, listing, series
from qol.settings.inputs import FileSettings


@contextmanager
def open_sheets(source: Any, role: str, settings: FileSettings, member: str | None) -> Iterator[list[Sheet]]:
    """Open a table of any format. Only a workbook has several sheets.

    Args:
        source: a path, which may be packed, or a data frame.
        role, settings: the name of its section of the settings, and that section.
        member: the file to read in a zip, from `members`; None for any other source.
    """
    name = name_of(source, role)
    if not isinstance(source, Path):
        yield [frame_sheet(source, name, "data frame")]
        return
    with unpacked(source, role, member) as path:
        if path.is_dir() and path.suffix.lower() != ".gdb":
            raise InputError(Text("is_a_folder", file=path, role=role))
        if member is not None:
            name = Text("in_zip", member=PurePosixPath(member).name, file=name)
            settings = without_member(settings, member)
        yield _sheets(path, name, role, settings)


@contextmanager
def open_sheet(source: Any, role: str, settings: FileSettings) -> Iterator[Sheet]:
    """Open a source that is to hold one table."""
    with open_sheets(source, role, settings, sole_member(source, role, settings)) as sheets:
        if len(sheets) > 1:
            tabs = [sheet.tab for sheet in sheets]
            if role in ("districts", "factors"):
                raise InputError(
                    Text("several_sheets", file=sheets[0].name, sheets=listing(tabs)), *to_read(role, tabs)
                )
            raise InputError(Text("several_sheets-side_table", file=sheets[0].name, sheets=listing(tabs)))
        yield sheets[0]


def sole_member(source: Any, role: str, settings: FileSettings) -> str | None:
    """The one file to read if `source` is a zip."""
    found = members(source, role, settings.sheets)
    if len(found) > 1:
        raise InputError(Text("several_members-one", file=source.name, role=role), *to_read(role, found))
    return found[0] if found else None


def without_member(settings: FileSettings, member: str) -> FileSettings:
    """The setting `sheet` chooses a zip's file, or else a sheet or a layer within its only file."""
    path = PurePosixPath(member)
    is_chosen = any(fits(pattern, name) for pattern in settings.sheets for name in (member, path.name, path.stem))
    return settings.model_copy(update={"sheet": None}) if is_chosen else settings


def _sheets(path: Path, name: str, role: str, settings: FileSettings) -> list[Sheet]:
    kind = "GIS" if path.is_dir() else format_of(path, name)
    match kind:
        case "workbook":
            return read_workbook(path, name, role, settings.sheets)
        case "Parquet":
            return [_parquet(path, name)]
        case "PC-Axis":
            return [cubes.read_pc_axis(path, name, role, settings.encoding)]
        case "JSON-stat":
            return [cubes.read_json_stat(path, name, role, settings)]
        case "GIS":
            layer = read_gis(path, name, role, settings)
            described = series([Text("gis_table"), layer.encoding.in_words if layer.encoding else ""], ", ")
            return [frame_sheet(layer.features.reset_index(drop=True), name, described)]
        case "text":
            text = TextFile(path, name, role, settings)
            separator = Text("tab") if text.separator == "\t" else f'"{text.separator}"'
            found = {"encoding": text.encoding.name.removesuffix("-sig"), "separator": text.separator}
            return [
                Sheet(
                    name,
                    Text("text_file", encoding=text.encoding.in_words, separator=separator),
                    text.blocks,
                    settings=found,
                )
            ]
    return [read_statistical(path, name, kind, settings.encoding)]


@contextmanager
def whole_parquet(name: str) -> Iterator[None]:
    """Turn the faults of reading a Parquet file into a message."""
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        reason = "".join(filter(str.isprintable, str(error).partition("\n")[0]))
        raise InputError(Text("damaged_file-parquet", file=name, reason=reason)) from error


def _parquet(path: Path, name: str) -> Sheet:
    from pyarrow import parquet

    with whole_parquet(name):
        schema = parquet.read_schema(path)
        if b"geo" in (schema.metadata or {}):
            import geopandas as gpd

            return frame_sheet(gpd.read_parquet(path), name, "GeoParquet")
        names = [column for column in schema.names if not column.startswith("__index_level")]

    def blocks(skip: int) -> Iterator[Block]:
        with whole_parquet(name), parquet.ParquetFile(path) as file:
            for batch in islice(file.iter_batches(ROWS_AT_A_TIME, columns=names), skip, None):
                yield Block([texts_of(column.to_pandas()) for column in batch.columns])

    return Sheet(name, "Parquet", blocks, [names])
