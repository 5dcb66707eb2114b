"""Numbers as offices and spreadsheets write them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qol.arrays import Floats, Mask
from qol.loader.values.text_columns import matches
from qol.loader.values.words import fold

MISSING = re.compile(
    r"|\.+|…|/|[:*#?xх–—-]+|\[[a-z]\]|\(?[cdksк]\)?|: ?[a-z]+|n\.?/?a\.?|n\.?d\.?|nan|null|none|#n/a|н/д|нд|нет данных"
    r"|suppressed|missing|confidential|unreliable|not available|not applicable|(<|≤|<=) ?\d+"
)
DASHES = ("-", "–", "—")
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$"
_GROUP = "[ '’\u00a0\u202f\u2009]"
_FLAGS = "(?:[bdep]{1,3}u?|[cfimnrsuz])"
"""Eurostat's letters after a number, such as "p" for provisional."""
_NUMERIC = re.compile(rf"[-+−]?[.,]?\d[\d\s.,'’]*([eE][-+]?\d+)?( {_FLAGS})?|\d+[-/]\d+[-/]\d+[\dTZ:+. ]*")
_AS_ASCII = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")
"""The true minus sign, and the full-width digits of East Asian files."""
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


NOT_CALCULATED = "#NOT CALCULATED"
"""What stands for a workbook's formula that has no saved value."""
_ERROR = re.compile(rf"#(?:[A-ZА-Я_/0]+[!?]|N/A|Н/Д|GETTING_DATA)|Err:\d+|{NOT_CALCULATED}")
_SAMPLE = 20_000
"""The numbers from which the decimal mark is told."""


def is_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error value, such as #NUM!."""
    return _ERROR.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    """Whether a cell is blank, or marks a value that is withheld or not known."""
    return bool(MISSING.fullmatch(fold(text).replace("...", "…")))


def stated_limits(texts: pa.Array) -> set[int]:
    """The numbers that withheld counts are said to be under.

    >>> stated_limits(pa.array(["<5", "≤4", "7"]))
    {5}
    """
    marks = (
        re.fullmatch(r"(<|≤|<=) ?([0-9]{1,2})", text) for text in texts.filter(matches(texts, "^(<|≤)")).to_pylist()
    )
    return {int(mark[2]) if mark[1] == "<" else int(mark[2]) + 1 for mark in marks if mark}


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number or a date in some spelling."""
    return bool(_NUMERIC.fullmatch(text))


class Numbers(NamedTuple):
    """`values` is NaN where a text is a mark for a missing value or is `unreadable`."""

    values: Floats
    unreadable: Mask


class AmbiguousMark(Exception):
    """The mark in this text may be a decimal or a thousands mark."""


def decimal_mark(texts: pa.Array, separator: str | None, *, counts: bool) -> str:
    """Tell the decimal mark, "." or ",", from all of a column's numbers.

    Args:
        texts: the numbers as they are written.
        separator: the file's, if it is a text file.
        counts: whether they are counts, which are the likeliest to have thousands marks.

    Raises:
        AmbiguousMark: if every marked number is like 1.460, and nothing else tells.
    """
    marked = texts.filter(matches(texts, r"\d[.,]\d"))[:_SAMPLE]
    either = matches(marked, _EITHER)
    clear = marked.filter(~either)
    point = matches(clear, r"\.\d+(e[-+]?\d+)?$|,\d{3},") & ~matches(clear, r"\.\d{3}\.")
    comma = matches(clear, r",\d+(e[-+]?\d+)?$|\.\d{3}\.") & ~matches(clear, r",\d{3},")
    if point.any() or comma.any() or not either.any():
        return "," if comma.sum() > point.sum() else "."
    example = marked.filter(either)[0].as_py()
    mark = example[-4]
    whole = matches(texts, r"^[1-9]\d*$")
    # Among counts, 1236 beside 1.320 settles nothing: the parts of one table are often formatted differently.
    has_other_thousands = not counts and matches(texts, rf"^\d{{4,}}$|\d{_GROUP}\d{{3}}").any()
    point_may_group = whole.any() if counts else separator == ";"
    if has_other_thousands or (mark == "." and not point_may_group):
        return mark
    if mark == "," and separator in (",", None):
        return "."
    if mark == "," and not counts and separator == ";":
        return ","
    raise AmbiguousMark(example)


def parse_numbers(texts: pa.Array, decimal: str, zero: Sequence[str] = (), missing: Sequence[str] = ()) -> Numbers:
    """Read texts as numbers.

    Args:
        texts: the cells as they are written.
        decimal: the decimal mark, "." or ",". The other one may group thousands.
        zero, missing: further texts that stand for 0, and for a missing value.

    >>> parse_numbers(pa.array(["1 460,5", "..", "７"]), ",").values.tolist()
    [1460.5, nan, 7.0]
    """
    plain = matches(texts, _PLAIN) & (decimal == "." or ~matches(texts, r"\."))
    values = np.full(len(texts), np.nan)
    values[plain] = pc.cast(pc.utf8_ltrim(texts.filter(plain), "+"), pa.float64()).to_numpy()
    rest, unreadable = np.flatnonzero(~plain), np.zeros(len(texts), dtype=bool)
    thousands = _GROUP[:-1] + ("," if decimal == "." else ".") + "]"
    spelt = re.compile(
        rf"([-+]?(?:\d{{1,3}}(?:{thousands}\d{{3}})+|\d*))(?:[{decimal}](\d+))?([eE][-+]?\d+)?(?: {_FLAGS})?",
        re.ASCII,
    )
    for place, text in zip(rest, texts.take(rest).to_pylist(), strict=True):
        found = spelt.fullmatch(text.translate(_AS_ASCII))
        if found and (found[1].strip("+-") or found[2]):
            values[place] = float(f"{re.sub(thousands, '', found[1])}.{found[2] or 0}{found[3] or ''}")
        else:
            unreadable[place] = not is_missing(text)
    unreadable |= np.isinf(values)
    for marks, value in ((missing, np.nan), (zero, 0.0)):
        if marks:
            given = pc.is_in(texts, pa.array(marks, pa.string())).to_numpy(zero_copy_only=False)
            values[given], unreadable[given] = value, False
    return Numbers(values, unreadable)
