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
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from qol.publish.tables import number_texts

_ROWS_AT_A_TIME = 5000
_LONGEST_TEXT = 32_767
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def fill_sheets(frame: IO[bytes], tables: Mapping[int, pd.DataFrame], target: Path) -> None:
    """Copy the workbook `frame` to `target`, with `tables` under the headers of the sheets with those numbers."""
    bodies = {f"xl/worksheets/sheet{number}.xml": table for number, table in tables.items()}
    with zipfile.ZipFile(frame) as source, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name in source.namelist():
            large = name in bodies and bodies[name].size > 2e7
            with book.open(name, "w", force_zip64=large) as part:
                for text in (
                    _sheet(source.read(name).decode(), bodies[name]) if name in bodies else [source.read(name).decode()]
                ):
                    part.write(text.encode())


def _sheet(xml: str, table: pd.DataFrame) -> Iterator[str]:
    styles = {
        place: style
        for first, last, style in re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', xml)
        for place in range(int(first) - 1, int(last))
    }
    corner = f"{xl_col_to_name(table.shape[1] - 1)}{len(table) + 1}"
    head, end, tail = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', xml).partition("</sheetData>")
    yield head
    for start in range(0, len(table), _ROWS_AT_A_TIME):
        block = table.iloc[start : start + _ROWS_AT_A_TIME]
        lines = pc.cast(pa.array(np.arange(len(block)) + start + 2), pa.string())
        cells = [
            _cells(values, xl_col_to_name(place), lines, styles.get(place, "0"))
            for place, (_, values) in enumerate(block.items())
        ]
        yield "".join(
            pc.binary_join_element_wise('<row r="', lines, '">', *cells, "</row>", "", null_handling="skip").to_pylist()
        )
    yield end + tail


def _cells(values: pd.Series, letters: str, lines: pa.Array, style: str) -> pa.Array:
    """Null where the cell is blank. Text is an inline string, which is never taken for a formula."""
    if pd.api.types.is_numeric_dtype(values):
        content = [f'" s="{style}"><v>', number_texts(values), "</v></c>"]
    else:
        safe = [
            escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT])) or None
            for text in values.tolist()
        ]
        content = [
            f'" s="{style}" t="inlineStr"><is><t xml:space="preserve">',
            pa.array(safe, pa.string()),
            "</t></is></c>",
        ]
    return pc.binary_join_element_wise(f'<c r="{letters}', lines, *content, "")
