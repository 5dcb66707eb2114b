"""GIS files, read through GDAL."""

import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from qol.errors import InputError, setting_hint
from qol.loader.files.delimited import detect_encoding
from qol.notices import listing
from qol.settings.inputs import FileSettings

LAYERS = {".shp", ".gpkg", ".geojson", ".json", ".topojson", ".kml", ".kmz", ".gml", ".fgb", ".tab", ".mif", ".gdb"}


def read_gis(path: Path, name: str, role: str, settings: FileSettings) -> pd.DataFrame:
    """Read whatever GDAL can, keeping keys as text and accents right."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    readable: Path | bytes = path
    try:
        if path.suffix.lower() in (".json", ".geojson", ".topojson"):
            readable, options = _plain_json(path, settings.encoding)
        else:
            options = {"encoding": settings.encoding or _dbf_encoding(path)}
        if "DATE_AS_STRING" not in options:  # GeoJSON has one layer, and listing it would parse the file twice
            options["layer"] = _layer(pyogrio.list_layers(readable), name, role, settings.sheet)
        with warnings.catch_warnings(action="ignore"):  # GDAL's remarks on rings, which are mended afterwards
            return pyogrio.read_dataframe(readable, force_2d=True, on_invalid="fix", **options)
    except (DataSourceError, DataLayerError, UnicodeError, LookupError) as error:
        reason = str(error).replace(str(path), name).partition("; ")[0].rstrip(".")
        raise InputError(
            f"{name} cannot be read as a GIS layer ({reason}). Export it as GeoPackage or GeoJSON; a shapefile needs "
            "its .shx and .dbf files beside it."
        ) from error


def _plain_json(path: Path, encoding: str | None) -> tuple[Path | bytes, dict[str, Any]]:
    """GDAL reads JSON only in UTF-8, and takes a GeoJSON key such as T000008 for a time unless told not to."""
    encoding = encoding or detect_encoding(path)
    with path.open(encoding=encoding) as file:
        options = {} if re.search(r'"Topology"|"arcs"', file.read(2**16)) else {"DATE_AS_STRING": "YES"}
    return (path if encoding == "utf-8-sig" else path.read_text(encoding).encode()), options


def _layer(layers: Any, name: str, role: str, wanted: str | None) -> str | None:
    names = [layer for layer, _ in layers]
    if len(names) <= 1 or wanted in names:
        return wanted if wanted in names else None
    polygons = [layer for layer, kind in layers if kind and ("Polygon" in kind or kind == "Unknown")]
    if role == "districts" and len(polygons) == 1 and wanted is None:
        return polygons[0]
    remedy = setting_hint(f"{role}.sheet", f'"{names[0]}"')
    raise InputError(f"{name} has the layers {listing(names)}. To choose one, {remedy}.")


def _dbf_encoding(path: Path) -> str | None:
    """The encoding of a shapefile's attributes, where no .cpg file states it."""
    table = path.with_suffix(".DBF" if path.suffix.isupper() else ".dbf")
    if path.suffix.lower() not in (".shp", ".dbf") or not table.exists() or path.with_suffix(".cpg").exists():
        return None
    with table.open("rb") as file:
        header_length = int.from_bytes(file.read(10)[8:], "little")
    return detect_encoding(table, header_length).removesuffix("-sig")
