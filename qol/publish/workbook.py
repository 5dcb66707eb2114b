"""results.xlsx: the tables, formatted, with a glossary."""

import datetime
import io
from collections.abc import Mapping, Sequence
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from qol.analysis.outcome import Outcome
from qol.columns import CHANGE, EFFECTS, PERIOD, SEX, Column
from qol.publish import wording
from qol.publish.language import Language
from qol.publish.sheet_rows import fill_sheets

_MOST_ROWS = 1_048_575


def write_workbook(outcome: Outcome, extra: Mapping[str, pd.DataFrame], say: Language, path: Path) -> None:
    """`extra` are further tables by their key under `[sheet]`. Cells are written by type, so text stays text."""
    columns = {column.name: column for column in (*outcome.columns, *PERIOD, SEX, *CHANGE, *EFFECTS)}
    tables = {"results": outcome.table} | {key: table for key, table in extra.items() if len(table) <= _MOST_ROWS}
    frame = io.BytesIO()
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        head = book.add_format({"bold": True, "bg_color": "#e8edf2", "bottom": 1, "valign": "top"})
        for key, table in tables.items():
            _header(book, book.add_worksheet(say(f"sheet.{key}")), table, columns, head)
        used = [column for name, column in columns.items() if any(name in table for table in tables.values())]
        _notes(book, say("sheet.area"), _area(outcome, say), (52, 14, 14, 14, 24), head)
        _notes(book, say("sheet.glossary"), _glossary(used, say), (30, 44, 22, 12, 100), head)
    fill_sheets(frame, list(tables.values()), path)


def _header(book: Any, sheet: Any, table: pd.DataFrame, columns: Mapping[str, Column], head: Any) -> None:
    digits = {name: column.digits for column in columns.values() for name in column.names}
    numeric = [pd.api.types.is_numeric_dtype(values) for _, values in table.items()]
    for place, name in enumerate(table.columns):
        decimals = digits[name]
        style = (
            "@"
            if not numeric[place]
            else "0"
            if decimals is None
            else "#,##0" + ("." + "0" * decimals) * bool(decimals)
        )
        longest = 9 if numeric[place] else min(int(table[name].str.len().max()), 45)
        sheet.set_column(place, place, max(len(name) + 4, longest + 2), book.add_format({"num_format": style}))
        sheet.write_string(0, place, name, head)
    sheet.freeze_panes(1, 2 if "name" in table else 1)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


def _write_row(sheet: Any, row: int, values: Sequence[Any], style: Any) -> None:
    for place, value in enumerate(values):
        if isinstance(value, str):
            if value:
                sheet.write_string(row, place, value, style)
        elif isfinite(value):
            sheet.write_number(row, place, value, style)


def _notes(book: Any, title: str, rows: list[list[Any]], widths: Sequence[int], head: Any) -> None:
    sheet, wrapped = book.add_worksheet(title), book.add_format({"text_wrap": True, "valign": "top"})
    for place, width in enumerate(widths):
        sheet.set_column(place, place, width)
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(rows):
        _write_row(sheet, row, values, wrapped if row else head)


def _area(outcome: Outcome, say: Language) -> list[list[Any]]:
    rows: list[list[Any]] = [
        [wording.scope(outcome, say), *(say(f"sheet.{key}") for key in ("value", "low", "high", "unit"))]
    ]
    for column in outcome.columns:
        if column.digits is not None and isfinite(outcome.area[column.name]):
            values = [round(outcome.area[name], column.digits) for name in column.names]
            rows.append([say.label(column), *(*values, "", "")[:3], say.unit(column)])
    return rows


def _glossary(columns: list[Column], say: Language) -> list[list[Any]]:
    rows = [[say(f"sheet.{key}") for key in ("column", "label", "unit", "good", "meaning")]]
    for column in columns:
        good = say(f"sheet.good_{column.good}") if column.good else ""
        rows.append([column.name, say.label(column), say.unit(column), good, say.meaning(column)])
    rows.append(["…_low, …_high", say("word.limits"), "", "", say("sheet.limits")])
    return rows + [[code, say("sheet.flag"), "", "", text] for code, text in say.texts["flag"].items()]
