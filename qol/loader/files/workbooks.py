"""The sheets of an Excel or OpenDocument workbook."""

import io
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qol.errors import InputError
from qol.loader.files.sheet import Sheet, only
from qol.loader.files.unpack import signature, to_read
from qol.loader.files.workbook_repairs import repaired
from qol.loader.values.text_columns import block_of_rows
from qol.loader.values.words import fits
from qol.messages import Text, listing

Rows = list[list[Any]]
_FEWEST_NUMBERS = 10
"""A sheet with no more than these, and under a fifth of the fullest sheet's, holds notes or contents."""
_ROWS_LOOKED_AT = 200


def read_workbook(path: Path, name: str, role: str, wanted: Sequence[str]) -> list[Sheet]:
    """The sheets of a workbook.

    Args:
        path: the plain file.
        name, role: what messages call it, and its section of the settings.
        wanted: the sheets' names, which may have `*` in them. With none, the visible sheets that hold numbers are read.
    """
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(repaired(path, name))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        names = [tab.name for tab in tabs]
        visible = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
        chosen = _named(names, wanted, name, role) if wanted else visible or names
        sheets = {tab: book.get_sheet_by_name(tab).to_python(skip_empty_area=False) for tab in chosen}
    except (CalamineError, zipfile.BadZipFile, zlib.error, OverflowError) as error:
        raise InputError(Text("damaged_file-workbook", file=name, reason=str(error))) from error
    if signature(path, 2) != b"PK":
        _restore_errors(path, sheets)
    if len(sheets) > 1 and not wanted:
        sheets = _with_data(sheets) or sheets
    if not sheets:
        raise InputError(Text("no_rows-workbook", file=name))
    return [Sheet(name, Text("workbook"), only(block_of_rows(rows)), tab=tab) for tab, rows in sheets.items()]


def _named(tabs: list[str], wanted: Sequence[str], name: str, role: str) -> list[str]:
    chosen = []
    for pattern in wanted:
        fitting = [pattern] if pattern in tabs else [tab for tab in tabs if fits(pattern, tab)]
        if not fitting:
            raise InputError(
                Text("no_such_sheet", file=name, wanted=pattern, sheets=listing(tabs)), *to_read(role, tabs)
            )
        chosen += fitting
    return list(dict.fromkeys(chosen))


def _with_data(sheets: dict[str, Rows]) -> dict[str, Rows]:
    sizes = {tab: _numbers_in(rows) for tab, rows in sheets.items()}
    fewest = min(_FEWEST_NUMBERS, max(sizes.values()) / 5)
    return {tab: rows for tab, rows in sheets.items() if sizes[tab] > fewest}


def _numbers_in(rows: Rows) -> int:
    """How much a sheet looks like data and not like notes or contents."""
    full = [row for row in rows[:_ROWS_LOOKED_AT] if sum(cell != "" for cell in row) > 1]
    return sum(not isinstance(cell, str) or cell.isdigit() for row in full for cell in row)


def _restore_errors(path: Path, sheets: dict[str, Rows]) -> None:
    """Put an xls workbook's error values, which calamine gives as blanks, back into `sheets`."""
    import xlrd

    try:
        book = xlrd.open_workbook(path, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True)
    except Exception:  # xlrd raises errors of every kind on the odd files that calamine has just read
        return
    for sheet in book.sheets():
        for number, row in enumerate(sheets.get(sheet.name, [])[: sheet.nrows]):
            for place, kind in enumerate(sheet.row_types(number)[: len(row)]):
                if kind == xlrd.XL_CELL_ERROR:
                    row[place] = xlrd.error_text_from_code.get(sheet.cell_value(number, place), "#VALUE!")
