"""Read the register of addresses from a table or a layer: its addresses, and where each lies."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from qol.arrays import Floats, Mask
from qol.errors import InputError
from qol.loader.addresses.columns import AddressColumns, find_address_columns
from qol.loader.addresses.register import AddressRegister
from qol.loader.files.geometry import attributes_of, read_features
from qol.loader.files.unpack import fingerprint, name_of
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.numbers import looks_numeric, parse_numbers
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column
from qol.messages import Remedy, Text, listing
from qol.settings.addresses import AddressSettings

_ROLE = "addresses"
_OSM_TAGS = ("addr:street", "addr:housenumber", "addr:postcode", "addr:city", "addr:suburb", "addr:place")


class Points(NamedTuple):
    """Each address's coordinates, which are NaN where it has none; and their system, if the file states it."""

    x: Floats
    y: Floats
    crs: CRS | None


class RegisterFile(NamedTuple):
    """The `register`, with the `points` of its rows or else the columns that may name their `districts`.

    `columns` are the headers that the addresses come from, and `passed_over` counts the rows with no street or place.
    """

    name: str
    register: AddressRegister
    points: Points | None
    districts: list[Column]
    columns: list[str]
    passed_over: int


def read_register(settings: AddressSettings, journal: Journal) -> RegisterFile:
    """The last file is remembered, since trying remedies reads it again and again.

    Raises:
        InputError: if it has no column of streets, or neither coordinates nor districts.
    """
    if isinstance(settings.file, Path) and settings.file.is_file():
        stamp = settings.file.stat().st_mtime_ns, settings.file.stat().st_size
        opening = settings.model_copy(update={"file": settings.file.absolute(), "fixes": None})
        file, told = _remembered(opening, stamp)
    else:
        file, told = _read(settings)
    journal.take_in(told)
    return file


@lru_cache(maxsize=1)
def _remembered(settings: AddressSettings, _stamp: object) -> tuple[RegisterFile, Journal]:
    return _read(settings)


def _read(settings: AddressSettings) -> tuple[RegisterFile, Journal]:
    journal, name = Journal(), name_of(settings.file, _ROLE)
    content = read_features(settings.file, _ROLE, settings, journal).content
    journal.inputs.append(fingerprint(settings.file, _ROLE))
    table = _with_osm_tags(content if isinstance(content, Table) else attributes_of(content, name))
    columns = _address_columns(table, settings)
    points = None if settings.district else _points(content, table, settings)
    districts = [] if points else _district_columns(table, columns, settings)
    is_usable = ~columns.street[-1].blank & (np.isfinite(points.x + points.y) if points else True)
    if not is_usable.any():
        raise InputError(Text("empty_register", file=name))
    columns = AddressColumns(*([_rows_of(column, is_usable) for column in part] for part in columns))
    file = RegisterFile(
        name,
        AddressRegister(columns),
        points and points._replace(x=points.x[is_usable], y=points.y[is_usable]),
        [_rows_of(column, is_usable) for column in districts],
        [column.name for column in columns.in_order],
        int((~is_usable).sum()),
    )
    return file, journal


def _rows_of(column: Column, rows: Mask) -> Column:
    return column if rows.all() else column.take(rows)


def _with_osm_tags(table: Table) -> Table:
    """Only the `addr:` tags, if there are such. GDAL and QGIS gather them in one text, `other_tags`.

    A village's houses have a place where others have a street.
    """
    if "other_tags" in table.names and "addr:street" not in table.names:
        cells = table["other_tags"]
        for tag in _OSM_TAGS:
            found = pc.extract_regex(cells.distinct, f'"{tag}"=>"(?P<value>[^"]*)"').flatten()[0].fill_null("")
            table = replace(table, columns=[*table.columns, Column.coded(tag, cells.codes, found)])
    if "addr:street" not in table.names:
        return table
    street = table["addr:street"]
    if "addr:place" in table.names:
        own, place = (each.distinct.take(each.codes) for each in (street, table["addr:place"]))
        street = Column(street.name, pc.if_else(pc.equal(own, ""), place, own))
    kept = [each for each in table.columns if each.name in _OSM_TAGS[1:-1] or not _is_other_tag(each.name)]
    return replace(table, columns=[street, *kept])


def _is_other_tag(header: str) -> bool:
    return ":" in header or header in ("place", "highway", "building", "name", "other_tags")


def _address_columns(table: Table, settings: AddressSettings) -> AddressColumns:
    """As the settings name them, or else by their headers."""
    found = find_address_columns(table.columns)._asdict()
    for part in found:
        if names := getattr(settings, part):
            found[part] = [table.column(name, f"{_ROLE}.{part}") for name in names if name]
    if settings.street and not settings.number and found["street"][-1].mostly(words.has_digit):
        found["number"] = []
    columns = AddressColumns(**found)
    has_numbers = bool(columns.number) or any(column.mostly(words.has_digit) for column in columns.street)
    if not columns.street or (not has_numbers and not settings.number and _spare_numbers(table, columns)):
        part = "number" if columns.street else "street"
        options = _spare_numbers(table, columns) if columns.street else _spare_words(table)
        remedies = (
            Remedy(Text("register_column", column=each.name, part=part), {f"{_ROLE}.{part}": each.name}, place == 0)
            for place, each in enumerate(options)
        )
        raise InputError(
            Text("no_register_column", file=table.name, part=part, columns=listing(table.names)), *remedies
        )
    return columns


def _spare_words(table: Table) -> list[Column]:
    worded = [column for column in table.columns if not column.mostly(looks_numeric)]
    return sorted(worded, key=lambda column: -len(column.distinct))


def _spare_numbers(table: Table, taken: AddressColumns) -> list[Column]:
    """The columns that could be those of the houses' numbers: short, recurring, and not headed as something else."""
    return [
        column
        for column in table.columns
        if column not in taken.in_order and not words.mentions(column.name, words.X | words.Y | words.DISTRICT)
        if column.mostly(lambda text: text[0].isdecimal() and len(text) <= len("123 bis"))
        if 1 < len(column.distinct) < len(column)
    ]


def _points(content: Table | gpd.GeoDataFrame, table: Table, settings: AddressSettings) -> Points | None:
    """A building's point is one that lies within it. Of two pairs of columns, longitude and latitude are taken."""
    if not isinstance(content, Table) and not settings.x:
        places = shapely.point_on_surface(content.geometry.to_numpy())
        places[shapely.is_empty(places)] = None
        return Points(shapely.get_x(places), shapely.get_y(places), content.crs)
    pair = []
    for axis, vocabulary in (("x", words.X), ("y", words.Y)):
        headed = [c for c in table.columns if words.mentions(c.name, vocabulary) and c.mostly(looks_numeric)]
        headed.sort(key=lambda column: (axis in words.tokens(column.name)) != bool(settings.crs))
        pair += [table.column(name, f"{_ROLE}.{axis}")] if (name := getattr(settings, axis)) else headed[:1]
    if len(pair) < 2:
        return None
    x, y = (_coordinates(table, column) for column in pair)
    return Points(np.where((x == 0) & (y == 0), np.nan, x), y, None)


def _coordinates(table: Table, column: Column) -> Floats:
    """Coordinates have no thousands marks, so a comma is a decimal one."""
    values, unreadable = parse_numbers(pc.replace_substring(column.distinct, ",", "."), ".")
    if unreadable.any():
        rows = unreadable[column.codes]
        raise InputError(Text("not_a_number-factor", cell=table.cell(column, rows), more=others(rows)))
    return values[column.codes]


def _district_columns(table: Table, taken: AddressColumns, settings: AddressSettings) -> list[Column]:
    if settings.district:
        return [table.key_column(settings.district, f"{_ROLE}.district")]
    spare = [column for column in table.columns if column not in (*taken.street, *taken.number)]
    return [column for column in spare if words.mentions(column.name, words.DISTRICT)] or spare
