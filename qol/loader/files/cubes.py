"""PC-Axis and JSON-stat, the formats of statistical databases: dimensions, and a value for each combination."""

import json
import re
from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from qol.errors import InputError
from qol.loader.files.delimited import undecodable
from qol.loader.files.encodings import detect_encoding
from qol.loader.files.sheet import Sheet, only
from qol.loader.values.text_columns import Block, text_of

_MOST_VALUES = 50_000_000
_STATEMENT = re.compile(r'\s*([A-Z][\w-]*)(\[[\w-]+\])?(?:\(((?:"[^"]*"|[^")])*)\))?\s*=((?:"[^"]*"|[^";])*)(?:;|\Z)')
"""KEYWORD[language]("dimension")=value;"""


class Dimension(NamedTuple):
    """`codes` is empty if the file gives none."""

    name: str
    labels: Sequence[str]
    codes: Sequence[str]


def read_pc_axis(path: Path, name: str, role: str, encoding: str | None) -> Sheet:
    """A .px file as a long table, in its first language."""
    content = _text(path, name, role, encoding)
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
        raise InputError(f"{name} is PC-Axis in the sparse form (KEYS), which qol does not read. Export it as CSV.")
    titles = (*texts("TITLE"), *texts("REFPERIOD"))
    return _long_table(name, "PC-Axis", dimensions, values, titles)


def read_json_stat(path: Path, name: str, role: str, encoding: str | None) -> Sheet:
    """A JSON-stat data set, of version 2 or the first of a version 1 bundle, as a long table."""
    try:
        content = json.loads(_text(path, name, role, encoding))
        data = content if "dimension" in content else next(iter(content.values()))
        order = data["id"] if "id" in data else data["dimension"]["id"]
        dimensions = [_json_dimension(each, data["dimension"][each]) for each in order]
        size = _size(name, dimensions)
        given = data["value"]
        values = [given.get(str(place)) for place in range(size)] if isinstance(given, dict) else given
        return _long_table(name, "JSON-stat", dimensions, list(map(text_of, values)), (str(data.get("label", "")),))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{name} is not whole JSON-stat ({error!r}). Fetch it again, or export it as CSV.") from error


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
        raise InputError(f"{name} is too large: it passes the limit of {_MOST_VALUES:,} values. Export fewer years.")
    return size


def _long_table(name: str, kind: str, dimensions: list[Dimension], values: list[str], titles: tuple[str, ...]) -> Sheet:
    """The last dimension runs fastest. A dimension's codes get a column beside its labels."""
    size = _size(name, dimensions)
    if not dimensions or not size or len(values) != size:
        raise InputError(
            f"{name} is not whole {kind}: its dimensions call for {size:,} values, and it has {len(values):,}. "
            "Fetch it again, or export it as CSV."
        )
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
    return Sheet(name, kind, only(block), [[*header, "value"]], titles=titles, settings={"decimal": "."})
