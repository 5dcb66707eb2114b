"""PC-Axis and JSON-stat, the formats of statistical databases: dimensions, and a value for each combination."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from qol.errors import InputError
from qol.loader.files.delimited import undecodable
from qol.loader.files.encodings import detect_encoding
from qol.loader.files.sheet import Sheet, only
from qol.loader.files.unpack import signature, to_read
from qol.loader.values.numbers import is_missing
from qol.loader.values.text_columns import Block, text_of
from qol.loader.values.words import fits
from qol.messages import Text, listing
from qol.settings.inputs import FileSettings

_MOST_VALUES, _HEAD = 50_000_000, 2**16
_NIL = "-"
_STATEMENT = re.compile(r'\s*([A-Z][\w-]*)(\[[\w-]+\])?(?:\(((?:"[^"]*"|[^")])*)\))?\s*=((?:"[^"]*"|[^";])*)(?:;|\Z)')
"""KEYWORD[language]("dimension")=value;"""


class Dimension(NamedTuple):
    """`codes` is empty if the file gives none."""

    name: str
    labels: Sequence[str]
    codes: Sequence[str]


def read_pc_axis(path: Path, name: str, role: str, encoding: str | None) -> Sheet:
    """A .px file as a long table, in its first language.

    Args:
        path: the plain file.
        name, role: what messages call it, and its section of the settings.
        encoding: the one that is set. With None, the one that the file states is tried, and then it is detected.
    """
    content = _text(path, name, role, encoding or _code_page(path))
    head, _, data = re.split(r"(?<=;)(\s*DATA\s*=)|\Z", content, maxsplit=1)
    said = {
        (found[1], (found[3] or "").strip('"')): found[4] for found in _STATEMENT.finditer(head) if found[2] is None
    }

    def texts(keyword: str, dimension: str = "") -> list[str]:
        """A long text is cut into quoted pieces with no comma between them."""
        items = re.findall(r'(?:"[^"]*"\s*)+', said.get((keyword, dimension), ""))
        return ["".join(re.findall(r'"([^"]*)"', item)) for item in items]

    names = texts("STUB") + texts("HEADING")
    dimensions = [Dimension(each, texts("VALUES", each), texts("CODES", each)) for each in names]
    values = [value.strip('"') for value in re.findall(r'"[^"]*"|[^\s,;"]+', data)]
    if any(keyword == "KEYS" for keyword, _ in said):
        raise InputError(Text("unread_format-sparse_px", file=name))
    titles = (*texts("TITLE"), *texts("REFPERIOD"))
    sheet = _long_table(name, "PC-Axis", dimensions, values, titles)
    return _with_marks(sheet, values, nil=[_NIL, *texts("DATASYMBOLNIL")])


def _code_page(path: Path) -> str | None:
    """The encoding that CODEPAGE states, unless the bytes cannot be that, or show that the file was saved anew."""
    stated = re.search(rb'CODEPAGE\s*=\s*"([\w-]+)"', signature(path, _HEAD))
    if stated is None or detect_encoding(path).name.startswith("utf"):
        return None
    encoding = stated[1].decode()
    try:
        path.read_text(encoding)
    except (UnicodeError, LookupError):
        return None
    return encoding


def _with_marks(sheet: Sheet, values: list[str], nil: list[str]) -> Sheet:
    """Both formats have a point for decimals, and marks that are `nil`: exactly zero."""
    return replace(sheet, declared={"decimal": ".", "zero": sorted(set(nil).intersection(values))})


def read_json_stat(path: Path, name: str, role: str, settings: FileSettings) -> Sheet:
    """A JSON-stat data set as a long table.

    Args:
        path: the plain file.
        name, role: what messages call it, and its section of the settings.
        settings: that section. Its `sheet` chooses among the data sets of a bundle or a collection.
    """
    try:
        data = _data_set(json.loads(_text(path, name, role, settings.encoding)), name, role, settings.sheets)
        order = data["id"] if "id" in data else data["dimension"]["id"]
        dimensions = [_json_dimension(each, data["dimension"][each]) for each in order]
        values = _json_values(data, _size(name, dimensions))
        sheet = _long_table(name, "JSON-stat", dimensions, values, (str(data.get("label", "")),))
        return _with_marks(sheet, values, nil=[_NIL])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(Text("damaged_file-json_stat", file=name, reason=repr(error))) from error


def _data_set(content: dict[str, Any], name: str, role: str, wanted: tuple[str, ...]) -> dict[str, Any]:
    if "dimension" in content:
        return content
    members = dict(enumerate(content["link"]["item"], 1)) if "link" in content else content
    sets = {str(key): each for key, each in members.items() if isinstance(each, dict) and "dimension" in each}
    labels = {key: str(each.get("label") or key) for key, each in sets.items()}
    chosen = [key for key in sets if any(fits(pattern, text) for pattern in wanted for text in (key, labels[key]))]
    if len(chosen) != 1 and len(sets) > 1:
        choices = list(labels.values() if len(set(labels.values())) == len(sets) else sets)
        raise InputError(
            Text("several_sheets-data_sets", file=name, sheets=listing(labels.values())), *to_read(role, choices)
        )
    return sets[(chosen or list(sets))[0]]


def _json_values(data: dict[str, Any], size: int) -> list[str]:
    """Each cell's value or, where it has none, its status if that is a mark that we know."""

    def by_place(given: Any) -> list[Any]:
        if isinstance(given, dict):
            return [given.get(str(place)) for place in range(size)]
        return given if isinstance(given, list) else [given]

    values, statuses = list(map(text_of, by_place(data["value"]))), by_place(data.get("status"))
    marks = {status: text if is_missing(text := text_of(status)) else "" for status in set(statuses)}
    return [value or marks[statuses[place % len(statuses)]] for place, value in enumerate(values)] if marks else values


def _json_dimension(code: str, dimension: dict[str, Any]) -> Dimension:
    labels = dimension["category"].get("label", {})
    index = dimension["category"].get("index", list(labels))
    codes = sorted(index, key=index.get) if isinstance(index, dict) else index  # type: ignore[arg-type]
    return Dimension(str(dimension.get("label") or code), [str(labels.get(c, c)) for c in codes], list(map(str, codes)))


def _text(path: Path, name: str, role: str, encoding: str | None) -> str:
    encoding = encoding or detect_encoding(path).name
    try:
        return path.read_text(encoding).lstrip("\ufeff")
    except (UnicodeError, LookupError) as error:
        raise undecodable(path, name, role, encoding) from error


def _size(name: str, dimensions: list[Dimension]) -> int:
    size = prod(len(dimension.labels) for dimension in dimensions)
    if size > _MOST_VALUES:
        raise InputError(Text("too_large-cube", file=name, most=_MOST_VALUES))
    return size


def _long_table(name: str, kind: str, dimensions: list[Dimension], values: list[str], titles: tuple[str, ...]) -> Sheet:
    """The last dimension runs fastest. A dimension's codes get a column beside its labels."""
    size = _size(name, dimensions)
    if not dimensions or not size or len(values) != size:
        raise InputError(Text("damaged_file-cube", file=name, format=kind, size=size, count=len(values)))
    header: list[str] = []
    columns = []
    places = np.unravel_index(np.arange(size), [len(dimension.labels) for dimension in dimensions])
    for dimension, place in zip(dimensions, places, strict=True):
        spellings = {dimension.name: dimension.labels}
        if len(dimension.codes) == len(dimension.labels) and list(dimension.codes) != list(dimension.labels):
            spellings[f"{dimension.name} code"] = dimension.codes
        header += spellings
        columns += [pa.array([text.strip() for text in texts], pa.string()).take(place) for texts in spellings.values()]
    block = Block([*columns, pa.array(values, pa.string())])
    return Sheet(name, kind, only(block), [[*header, "value"]], titles=titles)
