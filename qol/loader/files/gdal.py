"""GIS files, read through GDAL."""

import codecs
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from qol.errors import InputError
from qol.loader.files.encodings import Encoding, detect_encoding
from qol.loader.files.offline import offline, refuse_pointers
from qol.loader.files.rings import rings_in_wkb, salvaged
from qol.loader.files.unpack import beside, parts_of, signature, to_read
from qol.messages import Text, listing
from qol.settings.inputs import FileSettings

_NO_LANGUAGE = (0x00, 0x57)
"""A DBF's language bytes that tell nothing: none, and "the writer's own code page"."""
_MISREAD_IN_PATHS = re.compile(r"[!;?#]")
"""pyogrio takes these for parts of a URL."""


class Layer(NamedTuple):
    """The index of `features` holds their own ids. `encoding` is given where it had to be detected."""

    features: pd.DataFrame
    encoding: Encoding | None


def read_gis(path: Path, name: str, role: str, settings: FileSettings) -> Layer:
    """Read whatever GDAL can, keeping keys as text and accents right.

    Args:
        path: the plain file, or a layer's folder.
        name, role: what messages call it, and its section of the settings.
        settings: that section, for its encoding, and its `sheet`, which chooses among layers.
    """
    import pyogrio
    from pyogrio.errors import CRSError, DataLayerError, DataSourceError

    refuse_pointers(path, name)
    # GDAL's warnings are remarks on rings, which are mended afterwards.
    with offline(), _plainly_named(path) as plain, warnings.catch_warnings(action="ignore"):
        try:
            readable, options, detected = _how_to_open(plain, settings.encoding)
            id_name = "id"
            if "DATE_AS_STRING" not in options:  # GeoJSON has one layer, and listing it would parse the file twice
                options["layer"] = _layer(pyogrio.list_layers(readable), name, role, settings.sheets)
                id_name = pyogrio.read_info(readable, layer=options["layer"]).get("fid_column")
            options |= {"force_2d": True, "fid_as_index": True}
            features = pyogrio.read_dataframe(readable, on_invalid="fix", **options)
            if hasattr(features, "geometry") and features.geometry.isna().any():
                options.pop("fid_as_index")
                _salvage(features, pyogrio.raw.read(readable, columns=[], **options)[2])
        except (DataSourceError, DataLayerError, CRSError, UnicodeError, LookupError) as error:
            reason = str(error).replace(str(plain), name).partition("; ")[0].rstrip(".")
            raise InputError(Text("damaged_file-layer", file=name, reason=reason)) from error
    return Layer(features.rename_axis(id_name or "fid"), detected)


@contextmanager
def _plainly_named(path: Path) -> Iterator[Path]:
    """The path itself, or a copy under a name that cannot be misread."""
    if not _MISREAD_IN_PATHS.search(str(path.absolute())):
        yield path.absolute()
        return
    with TemporaryDirectory(prefix="qol-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, _MISREAD_IN_PATHS.sub("_", path.name))
        if path.is_dir():
            shutil.copytree(path, copy)
        else:
            for part in parts_of(path):
                shutil.copyfile(part, copy.with_suffix(part.suffix) if part != path else copy)
        yield copy


def _how_to_open(path: Path, encoding: str | None) -> tuple[Path | bytes, dict[str, Any], Encoding | None]:
    """What to hand to GDAL, the options to open it with, and the encoding if that was detected.

    GDAL reads JSON only in UTF-8, and takes a GeoJSON key such as T000008 for a time unless told not to.
    """
    if path.suffix.lower() in (".json", ".geojson", ".topojson"):
        detected = None if encoding else detect_encoding(path)
        encoding = detected.name if detected else encoding
        with path.open(encoding=encoding) as file:
            options = {} if re.search(r'"Topology"|"arcs"', file.read(2**16)) else {"DATE_AS_STRING": "YES"}
        if encoding == "utf-8-sig":
            return path, options, None
        return path.read_text(encoding).encode(), options, detected
    table = beside(path, ".dbf") if path.suffix.lower() in (".shp", ".dbf") else None
    if encoding or table is None:
        return path, {"encoding": encoding}, None
    if stated := _cpg_encoding(path):
        return path, {"encoding": stated}, None
    header = signature(table, 32).ljust(32, b"\0")
    detected = detect_encoding(table, skip=int.from_bytes(header[8:10], "little"))
    if detected.name == "utf-8-sig":
        return path, {"encoding": "utf-8"}, None
    return (path, {}, None) if header[29] not in _NO_LANGUAGE else (path, {"encoding": detected.name}, detected)


def _cpg_encoding(path: Path) -> str | None:
    """The encoding that a .cpg file states, as "UTF-8", "1251", "ANSI 1251" or "88592"."""
    if cpg := beside(path, ".cpg"):
        stated = signature(cpg, 64).decode("ascii", "ignore").strip()
        stated = re.sub(r"^8859-?(\d+)$", r"iso8859-\1", stated)
        stated = re.sub(r"(?i)^(?:ansi|oem)? ?(\d+)$", r"cp\1", stated)
        with suppress(LookupError, ValueError):
            return codecs.lookup(stated).name
    return None


def _layer(layers: Any, name: str, role: str, wanted: tuple[str, ...]) -> str | None:
    names = [layer for layer, _ in layers]
    if len(wanted) == 1 and wanted[0] in names:
        return wanted[0]
    if len(names) <= 1:
        return None
    polygons = [layer for layer, kind in layers if kind and ("Polygon" in kind or kind == "Unknown")]
    if role == "districts" and len(polygons) == 1 and not wanted:
        return polygons[0]
    raise InputError(Text("several_sheets-layers", file=name, sheets=listing(names)), *to_read(role, names))


def _salvage(features: Any, wkb: Any) -> None:
    """Give back to `features` the sound rings of those geometries that were refused for an unsound one."""
    geometry = features.geometry.to_numpy().copy()
    for place in np.flatnonzero(shapely.is_missing(geometry)):
        if wkb[place] is not None:
            geometry[place] = salvaged(rings_in_wkb(wkb[place]))
    features[features.geometry.name] = type(features.geometry)(geometry, index=features.index, crs=features.crs)
