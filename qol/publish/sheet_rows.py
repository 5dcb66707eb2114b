"""Fill a workbook's sheets with rows, a column at a time.

xlsxwriter takes 7 µs a cell, which for 20,000 districts is more than all the rest of a run. So it writes the workbook
with its formats and headers, and the rows of figures are put in here.
"""

import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from qol.publish.cell_texts import TextColumn, joined_rows

_ROWS_AT_A_TIME = 7000
"""Each call to pyarrow waits its turn for the interpreter while the map is being made, so calls should be few."""
_LONGEST_TEXT = 32_767
"""Excel's limit for one cell."""
_MOST_CELLS_IN_PLAIN_ZIP = 2e7
"""A sheet with more may pass 2 GB, which needs the zip format's 64-bit sizes."""
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""What the format spells as _x0001_: characters that XML cannot hold, and the start of text that looks like that."""


def fill_sheets(frame: IO[bytes], tables: Mapping[int, list[TextColumn]], target: Path) -> None:
    """Copy the workbook `frame` to `target`, with `tables` under the headers of the sheets with those numbers."""
    bodies = {f"xl/worksheets/sheet{number}.xml": columns for number, columns in tables.items()}
    with zipfile.ZipFile(frame) as source, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name in source.namelist():
            columns = bodies.get(name, [])
            is_large = sum(len(column.cells) for column in columns) > _MOST_CELLS_IN_PLAIN_ZIP
            with book.open(name, "w", force_zip64=is_large) as part:
                for piece in _sheet(source.read(name).decode(), columns) if columns else [source.read(name)]:
                    part.write(piece)


def _sheet(xml: str, columns: list[TextColumn]) -> Iterator[bytes]:
    """The sheet's XML in pieces. Cells follow one another, and so need no references."""
    styles = {
        place: style
        for first, last, style in re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', xml)
        for place in range(int(first) - 1, int(last))
    }
    count = len(columns[0].cells)
    corner = f"{xl_col_to_name(len(columns) - 1)}{count + 1}"
    head, end, tail = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', xml).partition("</sheetData>")
    yield head.encode()
    for start in range(0, count, _ROWS_AT_A_TIME):
        rows = slice(start, min(start + _ROWS_AT_A_TIME, count))
        pieces = ['<row r="', pc.cast(pa.array(np.arange(rows.start, rows.stop) + 2), pa.string()), '">']
        for place, column in enumerate(columns):
            pieces += _cells(column.cells[rows], styles.get(place, "0"), is_numeric=column.is_numeric)
        yield joined_rows(*pieces, "</row>")
    yield (end + tail).encode()


def _cells(texts: pa.Array, style: str, *, is_numeric: bool) -> list[pa.Array | str]:
    """The pieces of one column's cells. Text is an inline string, which is never taken for a formula."""
    if is_numeric:
        pieces = [f'<c s="{style}"><v>', texts, "</v></c>"]
    else:
        encoded = texts.dictionary_encode()
        texts = pa.array(map(_as_xml, encoded.dictionary.to_pylist()), pa.string()).take(encoded.indices)
        pieces = [f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">', texts, "</t></is></c>"]
    if not texts.null_count:
        return pieces
    return [pc.binary_join_element_wise(*pieces, "").fill_null(f'<c s="{style}"/>')]


def _as_xml(text: str) -> str | None:
    return escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT])) or None
