"""Make a workbook safe for calamine, which reads errors and unsaved formulas as blanks and lays out every empty cell.

The repairs are made on a copy in memory. Errors and unsaved formulas become text, so that they can be named, and
cells that lie far from the rest are drawn in.
"""

import io
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

from qol.errors import InputError
from qol.loader.values.numbers import NOT_CALCULATED
from qol.messages import Text

MOST_CELLS = 100_000_000
_FEW_CELLS = 3_000_000
"""A rectangle of this many cells takes 100 MB, and needs no repair."""
_WIDEST_GAP = 50
"""Empty rows or columns between two far cells, past which they are drawn together."""
_NEAR_COLUMNS, _NEAR_ROWS = 702, 5000
"""A cell up to here keeps its place, so that the setting `range` and messages name cells as Excel does."""
_NEARLY_ALL = 0.9
"""If this share of a sheet's formulas have 0, in a workbook that asks to be calculated, those are no results."""
_CELL = re.compile(rb"<((?:\w+:)?)c\b([^>]*?)(?:/>|>(.*?)</\1c>)", re.DOTALL)
_FILLED = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_VALUE = re.compile(rb"<(?:\w+:)?v>(.*?)</", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_ODS_CELL = re.compile(rb"<table:table-cell\b([^>]*?)(?:/>|>(.*?)</table:table-cell>)", re.DOTALL)
_WIDEST_WITH_LETTERS = {rb'r="[A-Z]{3}': 16_384, rb'r="[A-Z]{2}': 702, b"": 26}
"""How many columns a sheet can have, by the longest reference in it."""


def repaired(path: Path, name: str) -> IO[bytes]:
    """An xlsx or ods workbook with its sheets repaired; any other as it is."""
    content = io.BytesIO(path.read_bytes())
    if not zipfile.is_zipfile(content):
        return io.BytesIO(content.getvalue())
    with zipfile.ZipFile(content) as archive:
        names = archive.namelist()
        never_calculated = "xl/workbook.xml" in names and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        changed = {}
        for part in names:
            if part == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                xml = archive.read(part)
                new = _ods(xml) if part == "content.xml" else _drawn_in(_with_errors(xml, never_calculated), name)
                if new != xml:
                    changed[part] = new
        if changed:
            content = io.BytesIO()
            with zipfile.ZipFile(content, "w") as copy:
                for part in names:
                    copy.writestr(part, changed.get(part) or archive.read(part))
    return io.BytesIO(content.getvalue())


def _with_errors(xml: bytes, never_calculated: bool) -> bytes:
    """Programs that write formulas without working them out leave no value, or 0 and a request to calculate."""
    if not any(mark in xml for mark in (b't="e"', b"<f", b":f>", b":f ")):
        return xml
    saved = [b"".join(_VALUE.findall(cell[3])) for cell in _CELL.finditer(xml) if _FORMULA.search(cell[3] or b"")]
    are_zeros_unsaved = never_calculated and sum(value in (b"", b"0") for value in saved) >= _NEARLY_ALL * len(saved)

    def as_text(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, inside = cell[1], cell[2], cell[3] or b""
        value = b"".join(_VALUE.findall(inside))
        if b't="e"' not in attributes:
            is_saved = not (are_zeros_unsaved and value in (b"", b"0")) and (value or b't="str"' in attributes)
            if is_saved or not _FORMULA.search(inside):
                return cell[0]
            value = NOT_CALCULATED.encode()
        attributes = re.sub(rb'\st="\w+"', b"", attributes)
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, attributes, prefix, value, prefix, prefix)

    return _CELL.sub(as_text, xml)


def _drawn_in(xml: bytes, name: str) -> bytes:
    last_row = re.compile(rb'[^>]*?\br="(\d+)"').match(xml, max(xml.rfind(b"<row "), xml.rfind(b":row "), 0))
    width_at_most = next(width for letters, width in _WIDEST_WITH_LETTERS.items() if re.search(letters, xml))
    rectangle = int(last_row[1]) * width_at_most if last_row else 0
    if rectangle < max(_FEW_CELLS, 10 * (xml.count(b"</c>") or xml.count(b":c>"))):
        return xml
    from xlsxwriter.utility import xl_col_to_name

    filled = _FILLED.findall(xml)
    new_column = _without_gaps(
        {column_number(letters.decode()) for letters in {cell[0] for cell in filled}}, _NEAR_COLUMNS
    )
    new_row = _without_gaps({int(cell[1]) for cell in filled}, _NEAR_ROWS)
    height, width = (max(numbers.values(), default=0) for numbers in (new_row, new_column))
    if height * width > MOST_CELLS:
        raise InputError(Text("too_large-sheet", file=name, most=MOST_CELLS))

    def moved(cell: re.Match[bytes]) -> bytes:
        row, column = new_row[int(cell[2])], new_column[column_number(cell[1].decode())]
        reference = f"{xl_col_to_name(column - 1)}{row}"
        return cell[0].replace(b'r="%b%b"' % (cell[1], cell[2]), b'r="%b"' % reference.encode())

    is_compact = all(old == new for numbers in (new_row, new_column) for old, new in numbers.items())
    return re.sub(rb"<(?:\w+:)?dimension [^>]*/>", b"", xml if is_compact else _FILLED.sub(moved, xml), count=1)


def _without_gaps(numbers: set[int], near: int) -> dict[int, int]:
    new, old_before, new_before = {}, 0, 0
    for old in sorted(numbers):
        new[old] = old if old <= near else new_before + min(old - old_before, _WIDEST_GAP)
        old_before, new_before = old, new[old]
    return new


def column_number(letters: str) -> int:
    """A column's number, counting A as 1.

    >>> column_number("CA")
    79
    """
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _ods(xml: bytes) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        attributes, shown = cell[1], re.sub(rb"<[^>]*>", b"", cell[2] or b"")
        if b'value-type="error"' not in attributes:
            if b"table:formula" not in attributes or b"value-type" in attributes:
                return cell[0]
            shown = shown or NOT_CALCULATED.encode()
        repeats = b"".join(re.findall(rb'\stable:number-columns-repeated="\d+"', attributes))
        return b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p></table:table-cell>' % (
            repeats,
            shown,
        )

    def capped(found: re.Match[bytes]) -> bytes:
        return found[1] + b"%d" % _WIDEST_GAP + found[2]

    repairs: list[tuple[bytes, Callable[[re.Match[bytes]], bytes]]] = [
        (
            rb'(<table:table-row\b[^>]*?rows-repeated=")\d{4,}("[^>]*>\s*(?:<table:table-cell\b[^>]*/>\s*)*</table:)',
            capped,
        ),
        (rb'(<table:table-cell\b(?![^>]*value-type)[^>]*?columns-repeated=")\d{4,}(")', capped),
    ]
    for pattern, repair in repairs:
        xml = re.sub(pattern, repair, xml)
    return _ODS_CELL.sub(as_text, xml) if b"table:formula" in xml else xml
