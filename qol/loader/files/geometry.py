"""Layers of geometry from any container, mended and with a known coordinate system."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import CRSError

from qol.arrays import eastwards
from qol.errors import InputError
from qol.loader.files.containers import open_sheet, sole_member, whole_parquet, without_member
from qol.loader.files.encodings import Encoding
from qol.loader.files.gdal import read_gis
from qol.loader.files.layout import Layout
from qol.loader.files.rings import rings_in_wkt, salvaged
from qol.loader.files.unpack import name_of, signature, unpacked
from qol.loader.values.journal import Journal
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column, matches, texts_of
from qol.messages import Remedy, Text, how_to_set
from qol.settings.inputs import FileSettings

TABLES = {
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".xlsm", ".xlsb", ".ods", ".parquet", ".dbf"),
    *(".px", ".dta", ".sav", ".sas7bdat", ".xpt"),
}
_PAST_THE_POLE = 1e-3
"""Degrees by which rounding may take a coordinate out of range."""
_WKT = r"^(SRID=\d+;)?(MULTI)?(POLYGON|LINESTRING|POINT|GEOMETRYCOLLECTION)\b"
_EASTMOST = 180 + _PAST_THE_POLE
_WKT_SAMPLE = 20


class Features(NamedTuple):
    """`content` is a plain table if the file has no geometry. `ids` are the features' own ids, if they have any."""

    content: gpd.GeoDataFrame | Table
    ids: Column | None = None


def read_features(
    source: Any, role: str, settings: FileSettings, journal: Journal, is_key: Callable[[str], bool] = lambda _: False
) -> Features:
    """Read a GIS layer, or a table that may have a column of WKT.

    Args:
        source: a path, which may be packed, or a data frame.
        role, settings: the name of its section of the settings, and that section.
        journal: is told of a layer's encoding, if that was detected.
        is_key: whether a text names a district, which tells a table's first row of data from a header.
    """
    if hasattr(source, "active_geometry_name"):
        return Features(source.reset_index(drop=source.index.name is None or source.index.name in source.columns))
    if isinstance(source, Path):
        member = sole_member(source, role, settings)
        with unpacked(source, role, member) as path:
            is_parquet = path.is_file() and signature(path, 4) == b"PAR1"
            if is_parquet and _is_geoparquet(path):
                with whole_parquet(source.name):
                    return Features(gpd.read_parquet(path))
            if path.is_dir() or not (is_parquet or path.suffix.lower() in TABLES):
                layer = read_gis(path, source.name, role, without_member(settings, member or ""))
                _tell_encoding(layer.encoding, source.name, role, journal)
                if isinstance(layer.features, gpd.GeoDataFrame):
                    ids = Column(layer.features.index.name, texts_of(layer.features.index.to_series()))
                    return Features(layer.features.reset_index(drop=True), ids)
    with open_sheet(source, role, settings) as sheet:
        return Features(_with_wkt(Layout(sheet, settings, role, is_key).whole(), settings))


def attributes_of(features: gpd.GeoDataFrame, name: str) -> Table:
    """A layer's attributes as a table of texts. Messages call it by this `name`."""
    plain = features.drop(columns=features.geometry.name)
    columns = [Column(str(label), texts_of(values)) for label, values in plain.items()]
    return Table(name, columns, np.arange(len(features)) + 1)


def _tell_encoding(encoding: Encoding | None, name: str, role: str, journal: Journal) -> None:
    """A wrong guess would be published, in the districts' names. Western names can hardly be anything else."""
    if encoding is None:
        return
    journal.say(Text("encoding", file=name, encoding=encoding.in_words))
    if encoding.rivals and encoding.name != "cp1252":
        journal.warn(
            Text("encoding_guessed", file=name, encoding=encoding.name),
            Remedy(Text("use_encoding", encoding=encoding.rivals[0]), {f"{role}.encoding": encoding.rivals[0]}, False),
        )


def _is_geoparquet(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**20))
        return b'"primary_column"' in file.read()


def _with_wkt(table: Table, settings: FileSettings) -> gpd.GeoDataFrame | Table:
    """Of several columns of WKT, the one in longitude and latitude is taken, unless another system is set."""
    columns = [column for column in table.columns if matches(column.distinct[:_WKT_SAMPLE], _WKT).mean() > 1 / 2]
    if not columns:
        return table
    wants_degrees = settings.crs is None or parse_crs(settings.crs).is_geographic
    options = [_parsed_wkt(table, column) for column in columns]
    geometry = next((option for option in options if in_degrees(option) == wants_degrees), options[0])
    others = {column.name: np.array(column.values)[column.codes] for column in table.columns if column not in columns}
    srid = columns[0][0].partition(";")[0].upper()
    return gpd.GeoDataFrame(
        pd.DataFrame(others, index=range(len(geometry))).drop(columns="geometry", errors="ignore"),
        geometry=geometry,
        crs=parse_crs(srid.replace("SRID=", "EPSG:")) if srid.startswith("SRID=") and len(columns) == 1 else None,
    )


def _parsed_wkt(table: Table, column: Column) -> NDArray[Any]:
    texts = np.array([text.rpartition(";")[2] or None for text in column.values], dtype=object)
    geometry = shapely.from_wkt(texts, on_invalid="fix")
    for place in np.flatnonzero(shapely.is_missing(geometry) & texts.astype(bool)):
        geometry[place] = salvaged(rings_in_wkt(texts[place]))
    broken = (shapely.is_missing(geometry) & texts.astype(bool))[column.codes]
    if broken.any():
        raise InputError(Text("broken_wkt", cell=table.cell(column, broken), more=others(broken)))
    return geometry[column.codes]


def parse_crs(text: str) -> CRS:
    """The coordinate system that the setting `crs` gives, as an EPSG code or in any form that PROJ reads."""
    try:
        return CRS.from_user_input(f"EPSG:{text}" if text.isdecimal() else text)
    except CRSError as error:
        raise InputError(Text("no_such_crs", crs=text)) from error


def in_degrees(geometry: NDArray[Any]) -> bool:
    """Whether coordinates could be longitudes and latitudes."""
    bounds = np.abs(np.nan_to_num(shapely.bounds(geometry)))
    return bool((bounds <= np.array([360, 90, 360, 90]) + _PAST_THE_POLE).all())


def located(features: gpd.GeoDataFrame, source: Any, role: str, settings: FileSettings) -> gpd.GeoDataFrame:
    """Give features the system that is set or stated, or degrees if they can be that; else ask for it.

    Args:
        features: as they were read, with or without a coordinate system.
        source: their path or data frame, which the error names.
        role, settings: the name of their section of the settings, and that section, for its `crs`.
    """
    crs = parse_crs(settings.crs) if settings.crs else features.crs
    if crs is None or crs.is_geographic or crs.is_engineering:
        if not in_degrees(features.geometry.to_numpy()):
            raise InputError(Text("no_crs", file=name_of(source, role), how=how_to_set(f"{role}.crs", "EPSG:25831")))
        crs = crs if crs is not None and crs.is_geographic else 4326
    return features.set_crs(crs, allow_override=True)


def valid_polygons(geometry: NDArray[Any]) -> NDArray[Any]:
    """Polygons without Z values or invalid rings; None where nothing of a feature has an area."""
    geometry = shapely.force_2d(geometry) if shapely.has_z(geometry).any() else geometry.copy()
    broken = ~shapely.is_valid(geometry) & ~shapely.is_missing(geometry)
    geometry[broken] = shapely.make_valid(geometry[broken], method="structure", keep_collapsed=False)
    for place in np.flatnonzero(shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(geometry[place])
        geometry[place] = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
    geometry[~(shapely.area(geometry) > 0)] = None
    return geometry


def cut_at_180(geometry: NDArray[Any]) -> NDArray[Any]:
    """Cut polygons (in degrees) that run across 180°, so that all longitudes lie between −180 and 180."""
    geometry = geometry.copy()
    west, _, east, _ = shapely.bounds(geometry).T
    for place in np.flatnonzero((east - west > 180) | (east > _EASTMOST) | (west < -_EASTMOST)):
        rings = shapely.get_rings(shapely.get_parts(geometry[place]))
        jumps = any((np.abs(np.diff(shapely.get_coordinates(ring)[:, 0])) > 180).any() for ring in rings)
        if jumps or east[place] > _EASTMOST or west[place] < -_EASTMOST:
            (whole,) = valid_polygons(np.array([shapely.transform(geometry[place], eastwards)]))
            near = shapely.intersection(whole, shapely.box(0, -90, 180, 90))
            far = shapely.intersection(whole, shapely.box(180, -90, 360, 90))
            geometry[place] = shapely.union(near, shapely.transform(far, lambda points: points - [360, 0]))
    return geometry
