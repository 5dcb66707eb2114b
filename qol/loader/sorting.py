"""Which of some files are the boundaries, the population and the deaths."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import log
from pathlib import Path
from statistics import median

from qol.errors import InputError
from qol.loader.districts.boundaries import read_boundaries
from qol.loader.factors.raster import is_raster
from qol.loader.files.containers import open_sheets
from qol.loader.files.geometry import TABLES
from qol.loader.files.layout import Layout
from qol.loader.files.unpack import members
from qol.loader.values import words
from qol.loader.values.age_labels import parse_age
from qol.loader.values.journal import Journal
from qol.settings.inputs import DistrictSettings, FileSettings

_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd")
_ROWS_AT_A_GLANCE, _LONGEST_AGE = 200, 30
_FEWEST_BANDS, _FEWEST_SINGLE_YEARS = 5, 10
"""A table is by age if so many of its cells are bands of ages, or so many of its headers are numbers under 100."""
_RANGE = re.compile(r"(?<!\d)\d?[05] ?(-|–|[^\W\d]{1,3}) ?\d?[49](?!\d)")
"""A band of five or ten years, whatever stands around it."""
_NUMBERED = re.compile(r"(?!column )\D*\d\d?")
"""A header such as "7" or "Pop7"."""
_SEVERAL_LABELS, _FEWEST_ADDRESSES = 3, 100
_FAR_LARGER = 8
"""People outnumber deaths by far more than this factor, and one year's counts outnumber another's by far less."""


def is_sidecar(path: Path) -> bool:
    """Whether a file is a part of a shapefile other than its .shp."""
    return path.suffix.lower() in _SIDECARS and any(path.with_suffix(each).exists() for each in (".shp", ".SHP"))


@dataclass(frozen=True)
class _Glance:
    """`says` is how plainly a table's name and header speak of each role, and `size` its last column's median.

    `stem` has the words of its name. It `has_both` if one of its columns is headed as deaths and another as population.
    """

    stem: tuple[str, ...]
    header: tuple[tuple[str, ...], ...]
    has_ages: bool
    has_shapes: bool
    has_both: bool
    lists_addresses: bool
    says: dict[str, int]
    size: float

    @property
    def role(self) -> str | None:
        """The role that it speaks of more plainly than of the other."""
        return max(self.says, key=self.says.__getitem__) if len(set(self.says.values())) > 1 else None

    @property
    def _labels(self) -> set[tuple[str, ...]]:
        return set(self.header) - {(), ("column",)}

    def distance(self, other: "_Glance") -> float:
        return abs(log((self.size + 1) / (other.size + 1)))

    def shares_labels(self, other: "_Glance") -> bool:
        """Whether the two have several headers in common, as two tables of one office do."""
        return len(self._labels & other._labels) >= _SEVERAL_LABELS

    def could_join(self, other: "_Glance", role: str) -> bool:
        """Whether it could be another year of the `other` table, which has that `role`."""
        has_its_header = bool(self._labels) and self.header == other.header
        is_alike = self.role == role or (self.role in (None, other.role) and self.distance(other) < log(_FAR_LARGER))
        return is_alike and (self.stem == other.stem or has_its_header)


def sort_files(new: list[Path], known: Mapping[Path, str]) -> dict[Path, str]:
    """A role for each `new` file that plainly has one: `districts`, `population`, `deaths`, `both`, `factors` or
    `addresses`.

    Tables go by their names and headers. One that has the header of a table with a role, `known` or new, takes that
    role too; so does one that has its name, but for the digits. Of tables that say nothing, the larger are the people.
    """
    glances = _glances(new)
    registers = [path for path, glance in glances.items() if glance is not None and glance.lists_addresses]
    glances = {path: glance for path, glance in glances.items() if path not in registers}
    tables = {path: glance for path, glance in glances.items() if glance is not None and glance.has_ages}
    placed = _table_roles(tables, known)
    layers = [path for path, glance in glances.items() if path not in tables and _may_be_layer(path, glance)]
    if "districts" not in known.values() and (boundaries := next(filter(_has_polygons, layers), None)):
        placed[boundaries] = "districts"
    placed |= dict.fromkeys(registers[:1] if "addresses" not in known.values() else (), "addresses")
    placed |= dict.fromkeys(filter(is_raster, new), "factors")
    return {path: role for path, role in placed.items() if path not in known}


def _glances(files: list[Path]) -> dict[Path, _Glance | None]:
    """At those that could be tables or layers, the layers first."""
    in_order = sorted(files, key=lambda path: (path.suffix.lower() in TABLES, path.name))
    return {path: _glance(path) for path in in_order if not is_sidecar(path) and not is_raster(path)}


def _table_roles(new: dict[Path, _Glance], known: Mapping[Path, str]) -> dict[Path, str]:
    """The roles of the `known` tables, and of the `new` ones that can be told: first by words, and then by size."""
    placed = {path: role for path, role in known.items() if role in ("population", "deaths", "both")}
    tables = {path: glance for path in placed if (glance := _glance(path)) is not None} | new
    placed |= _joining(tables, placed)
    for role, candidates in (
        ("deaths", _by_words),
        ("population", _by_words),
        ("both", _by_words),
        ("deaths", _by_size),
        ("population", _by_size),
    ):
        left = [path for path in tables if path not in placed]
        if _is_open(role, placed) and (found := candidates(role, left, tables)):
            placed[found[0]] = role
        placed |= _joining(tables, placed)
    return placed


def _joining(tables: Mapping[Path, _Glance], placed: Mapping[Path, str]) -> dict[Path, str]:
    found = {}
    for path in (path for path in tables if path not in placed):
        alike = [other for other in placed if other in tables and tables[path].could_join(tables[other], placed[other])]
        if alike:
            found[path] = placed[min(alike, key=lambda other: tables[path].distance(tables[other]))]
    return found


def _is_open(role: str, placed: Mapping[Path, str]) -> bool:
    """Whether no file does any of the `role`'s work yet."""
    return not placed if role == "both" else {role, "both"}.isdisjoint(placed.values())


def _by_words(role: str, left: list[Path], tables: Mapping[Path, _Glance]) -> list[Path]:
    """Those of the tables `left` that speak of the `role`, the plainest first."""
    if role == "both":
        return [path for path in left if tables[path].has_both]
    speaking = [path for path in left if tables[path].role == role and not tables[path].has_both]
    return sorted(speaking, key=lambda path: -tables[path].says[role])


def _by_size(role: str, left: list[Path], tables: Mapping[Path, _Glance]) -> list[Path]:
    """Those of the tables `left` that speak of no one role: the largest first for people, the smallest for deaths.

    If some share their labels with another table, only these are taken.
    """
    silent = [path for path in left if tables[path].role is None or tables[path].has_both]
    paired = [
        path for path in silent if any(tables[path].shares_labels(tables[each]) for each in tables if each != path)
    ]
    return sorted(paired or silent, key=lambda path: tables[path].size, reverse=role == "population")


def _may_be_layer(path: Path, glance: _Glance | None) -> bool:
    return glance is None or glance.has_shapes or path.suffix.lower() not in TABLES


def _has_polygons(path: Path) -> bool:
    """A layer that only lacks its coordinate system, or has several layers, is still the boundaries."""
    try:
        read_boundaries(DistrictSettings(file=path), Journal())
    except InputError as error:
        is_gis = path.suffix.lower() not in (*TABLES, ".zip")
        return error.message.kind == "no_crs" or (is_gis and error.message.kind == "several_sheets")
    return True


def _glance(path: Path) -> _Glance | None:
    with suppress(InputError, StopIteration):
        member = next(iter(members(path, "deaths", ["*"])), None)
        with open_sheets(path, "deaths", FileSettings(), member) as sheets:
            layout = Layout(sheets[0], FileSettings(), "deaths")
            rows = next(sheets[0].blocks(0)).rows(_ROWS_AT_A_GLANCE)
        return _Glance(
            stem=words.tokens(path.name),
            header=tuple(dict.fromkeys(map(words.tokens, layout.names))),
            has_ages=_has_ages(layout.names, rows) and len(layout.names) > 2,
            has_shapes=any("POLYGON" in cell[:40] for row in rows for cell in row),
            has_both=all(_has_column_of(role, layout.names) for role in words.COUNTS),
            lists_addresses=_lists_addresses(layout.names, rows),
            says={role: _plainness(role, path, layout) for role in words.COUNTS},
            size=median([float(row[-1]) for row in rows if row[-1].isdecimal()] or [0]),
        )
    return None


def _has_ages(names: list[str], rows: list[list[str]]) -> bool:
    """Whether a column is named for age or birth, the cells have bands of ages, or the headers are single years."""
    cells = {cell for row in rows for cell in row if len(cell) < _LONGEST_AGE}
    return (
        sum(map(_is_band, cells)) >= _FEWEST_BANDS
        or any(words.mentions(name, words.AGE | words.BIRTH) for name in names)
        or sum(bool(_NUMBERED.fullmatch(name)) for name in names) >= _FEWEST_SINGLE_YEARS
    )


def _lists_addresses(names: list[str], rows: list[list[str]]) -> bool:
    """Whether it is a register of addresses, and not a list of people, of care homes, or of corrections."""
    of_others = words.AGE | words.BIRTH | words.COUNTS["deaths"] | words.listed_under("beds") | {"match"}
    is_of_others = any(words.mentions(name, of_others) for name in names)
    has_addresses = any(map(words.speaks_of_address, names)) or "other_tags" in names
    return has_addresses and not is_of_others and len(rows) >= _FEWEST_ADDRESSES


def _is_band(cell: str) -> bool:
    """Such as "5-9" or "85+". A bare number may as well be a count."""
    if _RANGE.search(cell):
        return True
    return parse_age(cell) is not None and not cell.isdecimal() and words.has_digit(cell)


def _words_of(role: str) -> frozenset[str]:
    """The words for what the `role` counts, without those such as "persons" that fit either."""
    return words.COUNTS[role] - words.PEOPLE


def _has_column_of(role: str, names: list[str]) -> bool:
    """Whether a column's name says the `role` and no more, as "Number of deaths" does."""
    own, headers = _words_of(role), [set(words.tokens(name)) for name in names]
    return any(header & own and header <= own | words.NUMBER for header in headers)


def _plainness(role: str, path: Path, layout: Layout) -> int:
    """How plainly a table speaks of the `role`: 2 for its file's name, and 1 more for its titles or header."""
    own, heads = _words_of(role), [*layout.titles, *(cell for row in layout.header for cell in row)]
    return 2 * words.mentions(path.stem, own) + any(words.mentions(text, own) for text in heads)
