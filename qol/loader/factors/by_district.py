"""Factors by district, from tables and from layers."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa

from qol.arrays import Floats, Ints, group_means
from qol.columns import DISTANCE_TO
from qol.errors import InputError
from qol.loader.districts.keys import KeyIndex
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Lookup
from qol.loader.factors.dwellings import Dwellings
from qol.loader.factors.overlay import Overlay
from qol.loader.factors.raster import is_raster, read_raster
from qol.loader.files.geometry import attributes_of, read_features
from qol.loader.files.unpack import fingerprint, name_of
from qol.loader.tables.columns.column_values import decimal_of
from qol.loader.values import words
from qol.loader.values.dates import is_year
from qol.loader.values.journal import Journal
from qol.loader.values.numbers import is_missing, parse_numbers
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column, constant_within
from qol.messages import Text, listing
from qol.mortality.risks import Exposure
from qol.settings.factors import FactorSettings

_NUMBER = r"[-+−]?\d[\d.,\u00a0\u202f]*(?: \d{3})*(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_MEASURED = re.compile(
    rf"(?:[<>≤≥]=? ?|[€$£])?({_NUMBER})(?: ?(?:-|–|to) ?({_NUMBER}))? ?(?:[^\d\s][^\d]{{0,10}}[23]?)?"
)
_NOT_FACTORS = words.CODE - {"index", "no"} | {"shape"}
_MOSTLY_NUMBERS = 0.6
"""A factor has numbers in this share of its cells that are not blank."""


def read_factors(
    sources: tuple[FactorSettings, ...],
    districts: gpd.GeoDataFrame,
    register: Register | None,
    lookup: Lookup,
    journal: Journal,
) -> tuple[pd.DataFrame, dict[str, Exposure]]:
    """One row a district and one column a factor; and how those from layers and rasters vary within the districts.

    Args:
        sources: the settings of each file of factors: a table, a layer or a raster.
        districts: the study's, with their keys and shapes.
        register: finds the district for a table's key. None for a grid.
        lookup: the meanings of the districts' codes.
        journal: has the places where people live, if they are known; and takes the notes and warnings.
    """
    exposures: dict[str, Exposure] = {}
    dwellings = Dwellings.of(journal, districts)
    for settings in sources:
        name = name_of(settings.file, "factors")
        if is_raster(settings.file):
            found = read_raster(settings, districts, dwellings, journal)
        elif isinstance(features := read_source(settings, register, lookup, journal), Table):
            means = _by_district(features, settings, districts, register, lookup, journal)
            found = {label: Exposure.even(values) for label, values in means.items()}
        else:
            overlay = Overlay(features, districts, settings, register.boundaries.crs if register else None, journal)
            found = _from_layer(attributes_of(features, name), overlay, dwellings, settings, journal)
        if not found:
            raise InputError(Text("no_factor", file=name))
        for label, exposure in found.items():
            label = settings.name if settings.name and len(found) == 1 else label
            exposures[f"{label} ({name})" if label in exposures else label] = exposure
    factors = pd.DataFrame({label: each.mean(len(districts)) for label, each in exposures.items()})
    return factors, {label: each for label, each in exposures.items() if len(each.value) > len(districts)}


def read_source(
    settings: FactorSettings, register: Register | None, lookup: Lookup, journal: Journal
) -> Table | gpd.GeoDataFrame:
    """A table by district, or a layer. A table with coordinates may become a layer of points.

    Args:
        settings: name the file, and say how to read it.
        register: finds the district for a table's key. None for a grid.
        lookup: the meanings of the districts' codes.
        journal: takes the notes, and the file as one of the inputs.
    """

    def is_district(text: str) -> bool:
        return register is not None and register.recognises(text, lookup)

    features = read_features(settings.file, "factors", settings, journal, is_district).content
    if (stamp := fingerprint(settings.file, "factors")) not in journal.inputs:
        journal.inputs.append(stamp)
    return _as_points(features, settings, register, journal) if isinstance(features, Table) else features


def _as_points(
    table: Table, settings: FactorSettings, register: Register | None, journal: Journal
) -> Table | gpd.GeoDataFrame:
    """A table with coordinates and no column of districts is a layer of points."""
    x, y = (next((c for c in table.columns if set(words.tokens(c.name)) & axis), None) for axis in (words.X, words.Y))
    if (
        x is None
        or y is None
        or settings.district
        or any(words.mentions(c.name, words.DISTRICT) for c in table.columns)
    ):
        return table
    others = {column.name: np.array(column.values)[column.codes] for column in table.columns if column not in (x, y)}
    return gpd.GeoDataFrame(
        others, geometry=gpd.points_from_xy(*(numbers_in(table, c, settings, journal) for c in (x, y)))
    )


def _chosen(table: Table, settings: FactorSettings, keys: list[Column], journal: Journal) -> list[Column]:
    if settings.columns:
        return [table.column(name, "factors.columns") for name in settings.columns]
    located = all(any(set(words.tokens(c.name)) & axis for c in table.columns) for axis in (words.X, words.Y))
    chosen = [column for column in table.columns if column not in keys and is_factor(column, located=located)]
    if passed := [column.name for column in table.columns if column not in chosen + keys]:
        journal.say(Text("not_factors", file=table.name, columns=listing(passed)))
    return chosen


def is_factor(column: Column, *, located: bool) -> bool:
    """Whether a column holds numbers that are not codes, years or, in a `located` table, coordinates."""
    name = set(words.tokens(column.name))
    numeric = column.share(_MEASURED.fullmatch) > _MOSTLY_NUMBERS * column.share(lambda text: not is_missing(text))
    code = name & _NOT_FACTORS or (name <= words.DISTRICT - {"area"} | {"column"} and column.share(str.isdecimal) == 1)
    year = name & words.YEAR and column.share(is_year) == 1
    return numeric and not (code or year or (located and column.name.isalpha() and name <= words.X | words.Y))


def numbers_in(table: Table, column: Column, settings: FactorSettings, journal: Journal) -> Floats:
    """Each row's number, without its unit; NaN where it is missing.

    A class such as "20-30 µg/m³" stands for its middle, and ">70" for its limit.

    Args:
        table, column: a table, and the column of it to read.
        settings: the file's, which may give the decimal mark.
        journal: is told if classes were read as numbers.
    """
    found = [_MEASURED.fullmatch(text) for text in column.values]
    lower = [match[1] if match else text for match, text in zip(found, column.values, strict=True)]
    upper = [(match and match[2]) or text for match, text in zip(found, lower, strict=True)]
    ends = pa.array(lower + upper)
    values, unreadable = parse_numbers(ends, decimal_of(table, column, ends, "factors", settings, counts=False))
    if unreadable.any():
        rows = np.any(unreadable.reshape(2, -1), axis=0)[column.codes]
        raise InputError(Text("not_a_number-factor", cell=table.cell(column, rows), more=others(rows)))
    if any(match and (match[2] or match[0][0] in "<>≤≥") for match in found):
        journal.say(Text("ranges_as_middles", file=table.name, column=column.name))
    return values.reshape(2, -1).mean(axis=0)[column.codes]


def _by_district(
    table: Table,
    settings: FactorSettings,
    districts: gpd.GeoDataFrame,
    register: Register | None,
    lookup: Lookup,
    journal: Journal,
) -> dict[str, Floats]:
    key, ids = district_rows(table, settings, districts, register, lookup)
    placed = (ids >= 0) & (ids < len(districts))
    if not placed.all():
        journal.warn(Text("factor_unmatched", file=table.name, keys=listing(key.take(~placed).values)))
    table, ids, factors = table.take(placed), ids[placed], {}
    yearly = any(
        words.mentions(c.name, words.YEAR) and c.share(is_year) == 1 and len(c.values) > 1 for c in table.columns
    )
    for column in _chosen(table, settings, [table.column(key.name, "")], journal):
        if not yearly and not constant_within(column.codes, ids):
            rows = np.bincount(ids)[ids] > 1
            cell = table.cell(table.column(key.name, ""), rows)
            raise InputError(Text("district_twice-factor", cell=cell, more=others(rows)))
        values = numbers_in(table, column, settings, journal)
        factors[column.name] = group_means(ids, values, np.ones(len(ids)), len(districts))
    journal.say(
        Text("factors_over_years" if yearly else "factors", file=table.name, factors=listing(factors), column=key.name)
    )
    return factors


def district_rows(
    table: Table, settings: FactorSettings, districts: gpd.GeoDataFrame, register: Register | None, lookup: Lookup
) -> tuple[Column, Ints]:
    """A table's column of districts, and each row's district; a number outside theirs where it matches none.

    Args:
        table: one with a row or more for each district.
        settings: the file's, which may name that column.
        districts: the study's, in the order in which they are numbered.
        register: finds the district for a key. None for a grid, whose keys are in the column named or else the first.
        lookup: the meanings of the districts' codes.
    """
    columns = [table.column(settings.district, "factors.district")] if settings.district else table.columns
    if register is None:
        ids = KeyIndex(districts.district.tolist()).find_all(columns[0].values)
        return columns[0], ids[columns[0].codes]
    labelled = [
        column
        for column in columns
        if words.mentions(column.name, words.DISTRICT | words.NAME | words.CODE - {"index"})
    ]
    match = register.join(labelled, table.name, "factors", lookup) or register.join(
        columns, table.name, "factors", lookup
    )
    if match is None:
        raise InputError(Text("no_district_column-factor", file=table.name))
    ids = register.ids(match.column, match.attribute, lookup)
    renamed = {
        key: register.district_named(links[0].target)
        for key, links in register.linked.items()
        if sum(not link.share < 0 for link in links) == 1 and not links[0].share < 0
    }
    return match.column, np.array([renamed.get(key, key) for key in ids.tolist()], dtype=np.intp)


def _from_layer(
    table: Table, overlay: Overlay, dwellings: Dwellings | None, settings: FactorSettings, journal: Journal
) -> dict[str, Exposure]:
    """The values in a layer's `table` of attributes; or the distance to its features, if it has none that will do."""
    columns = [] if settings.measure == "distance" else _chosen(table, settings, [], journal)
    values = {column.name: numbers_in(table, column, settings, journal) for column in columns}
    if settings.measure or settings.columns:
        wanted = settings.measure or "mean"
    else:
        wanted = (
            "mean" if any(np.isfinite(overlay.mean(each)).mean() >= 1 / 2 for each in values.values()) else "distance"
        )
    if wanted == "mean":
        journal.say(
            Text("factor_means" if dwellings is None else "factor_at_homes", file=table.name, factors=listing(values))
        )
        return {name: overlay.exposure(each, dwellings) for name, each in values.items()}
    journal.say(Text("factor_distance", file=table.name))
    return {DISTANCE_TO + table.name.partition(".")[0]: Exposure.even(overlay.distance() / 1000)}
