"""results.xlsx: the tables, formatted, with a glossary."""

import datetime
import io
from collections.abc import Mapping, Sequence
from math import isfinite
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.compute as pc
import xlsxwriter

from qol.analysis.outcome import Outcome
from qol.columns import (
    AGES,
    CARE_HOMES,
    CAUSES,
    CHANGE,
    EFFECTS,
    GAP_CLOSED,
    GROUP,
    IMPACT,
    IMPACTS,
    INEQUALITY,
    PERIOD,
    SEX,
    Column,
)
from qol.publish import wording
from qol.publish.cell_texts import TextColumn
from qol.publish.language import Language
from qol.publish.sheet_rows import fill_sheets
from qol.publish.story import Story

_MOST_ROWS = 1_048_575
"""A longer table does not fit on a sheet, and is written only as CSV."""
_MOST_IN_SUMMARY = 1000
_LETTERS_A_LINE, _LINE_HEIGHT = 115, 15
"""Excel does not fit the height of merged cells to their text, so it is worked out from these."""
_WIDTH_OF_A_NUMBER, _WIDEST_TEXT = 9, 45


class Summary(NamedTuple):
    """What the summary sheet holds: a title and its scope, paragraphs, and a ranking under its header.

    The `cautions` of open doubts go above the paragraphs.
    """

    title: str
    scope: str
    texts: list[str]
    ranking: list[list[Any]]
    is_first: bool
    cautions: list[str]


def summary_of(story: Story, say: Language) -> Summary:
    """The same period and findings as the report's first page."""
    now, periods = story.now, say("sheet.periods", years=wording.period(story.whole, say))
    texts = [*story.headline(say), *story.on_measures(say), wording.size(now.size, say)]
    texts += [wording.beside_country(now, say), periods]
    return Summary(
        wording.title(now, say),
        wording.scope(now, say),
        list(filter(None, texts)),
        story.ranking(say, _MOST_IN_SUMMARY),
        is_first=story.annual is not None,
        cautions=story.cautions(say),
    )


def write_workbook(
    outcome: Outcome, tables: Mapping[str, list[TextColumn]], summary: Summary, say: Language, path: Path
) -> None:
    """Write `tables`, which go by their keys under `[sheet]`, with the summary, the study area and a glossary.

    With a report, the first sheet is the summary of its period. Without, that follows the results, of the same years.
    The workbook opens on the summary either way.
    """
    columns = {
        column.name: column
        for column in (
            IMPACT,
            *IMPACTS,
            GAP_CLOSED,
            *CARE_HOMES,
            *CAUSES,
            *INEQUALITY,
            *GROUP,
            AGES,
            *outcome.columns,
            *PERIOD,
            SEX,
            *CHANGE,
            *EFFECTS,
        )
    }
    tables = {key: table for key, table in tables.items() if len(table[0].cells) <= _MOST_ROWS}
    frame = io.BytesIO()
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        head = book.add_format({"bold": True, "bg_color": "#e8edf2", "bottom": 1, "valign": "top"})
        keys = list(tables)
        keys.insert(0 if summary.is_first else 1, "summary")
        for key in keys:
            sheet = book.add_worksheet(say(f"sheet.{key}"))
            if key == "summary":
                _summary(book, sheet, summary, head)
            else:
                _header(book, sheet, tables[key], columns, head)
        order = dict.fromkeys(column.name for table in tables.values() for column in table)
        used = [columns[name] for name in order if name in columns]
        if "groups" in tables:  # factors.csv has a column of the same name
            used.append(GROUP[1])
        _notes(book, say("sheet.area"), _area(outcome, say), (52, 14, 14, 14, 24), head)
        _notes(book, say("sheet.glossary"), _glossary(used, say), (30, 44, 22, 12, 100), head)
    fill_sheets(frame, {keys.index(key) + 1: table for key, table in tables.items()}, path)


def _summary(book: Any, sheet: Any, summary: Summary, head: Any) -> None:
    texts, wrapped = summary.cautions + summary.texts, book.add_format({"text_wrap": True, "valign": "top"})
    caution = book.add_format({"text_wrap": True, "valign": "top", "bold": True, "bg_color": "#fdf1e4"})
    sheet.activate()
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 5, 18)
    sheet.write_string(0, 0, summary.title, book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, summary.scope)
    for row, text in enumerate(texts, 3):
        style = caution if text in summary.cautions else wrapped
        sheet.merge_range(row, 0, row, 5, "", style)
        sheet.write_string(row, 0, text, style)
        sheet.set_row(row, _LINE_HEIGHT * (len(text) // _LETTERS_A_LINE + 1) + 5)
    top, one_decimal = len(texts) + 4, book.add_format({"num_format": "0.0"})
    for line, cells in enumerate(summary.ranking, top):
        _write_row(sheet, line, cells, head if line == top else one_decimal)


def _header(book: Any, sheet: Any, table: list[TextColumn], columns: Mapping[str, Column], head: Any) -> None:
    digits = {name: column.digits for column in columns.values() for name in column.names}
    for place, (name, cells, is_numeric) in enumerate(table):
        style = _number_format(digits[name]) if is_numeric else "@"
        longest = _WIDTH_OF_A_NUMBER if is_numeric else min(pc.max(pc.utf8_length(cells)).as_py() or 0, _WIDEST_TEXT)
        sheet.set_column(place, place, max(len(name) + 4, longest + 2), book.add_format({"num_format": style}))
        sheet.write_string(0, place, name, head)
    sheet.freeze_panes(1, 2 if any(column.name == "name" for column in table) else 1)
    sheet.autofilter(0, 0, len(table[0].cells), len(table) - 1)


def _number_format(decimals: int | None) -> str:
    if decimals is None:  # a year, which has no thousands mark
        return "0"
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"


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
        sheet.set_column(place, place, max(width, len(rows[0][place]) + 2) if place else width)
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(rows):
        _write_row(sheet, row, values, wrapped if row else head)


def _area(outcome: Outcome, say: Language) -> list[list[Any]]:
    rows: list[list[Any]] = [
        [wording.scope(outcome, say), *(say(f"sheet.{key}") for key in ("value", "low", "high", "unit"))]
    ]
    for column in sorted(outcome.columns, key=lambda each: each.name != "e0_smoothed"):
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
