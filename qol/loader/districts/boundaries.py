"""The boundary file: its polygons and their attributes."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from qol.errors import InputError
from qol.loader.files.geometry import cut_at_180, located, read_features, valid_polygons
from qol.loader.files.unpack import fingerprint, name_of, parts_of
from qol.loader.values.journal import Journal
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, texts_of
from qol.messages import Text, listing
from qol.settings.inputs import DistrictSettings, FileSettings


@dataclass(frozen=True)
class Boundaries:
    """One row of `attributes` a feature. `native` is in the file's own system `crs`, and `degrees` in WGS 84.

    `ids` are the features' own ids, where the format has them. `shapeless` has the attributes of the features that
    were left out for having no area.
    """

    attributes: Table
    native: NDArray[Any]
    crs: CRS
    degrees: NDArray[Any]
    ids: Column | None
    shapeless: Table


def read_boundaries(settings: DistrictSettings, journal: Journal) -> Boundaries:
    """Read and mend the boundary file. What was assumed, mended or left out goes into the `journal`.

    The last file is remembered, since trying remedies reads it again and again.
    """
    if not isinstance(settings.file, Path) or not settings.file.is_file():
        return _read(settings, journal)
    stamp = tuple((part.stat().st_mtime_ns, part.stat().st_size) for part in parts_of(settings.file))
    opening = FileSettings(**{name: getattr(settings, name) for name in FileSettings.model_fields})
    boundaries, told = _remembered(settings.file.absolute(), opening, stamp)
    journal.take_in(told)
    return boundaries


@lru_cache(maxsize=1)
def _remembered(file: Path, opening: FileSettings, _stamp: object) -> tuple[Boundaries, Journal]:
    journal = Journal()
    return _read(DistrictSettings(file=file, **dict(opening)), journal), journal


def _read(settings: DistrictSettings, journal: Journal) -> Boundaries:
    name = name_of(settings.file, "districts")
    features, ids = read_features(settings.file, "districts", settings, journal)
    if isinstance(features, Table):
        raise InputError(Text("no_geometry", file=name))
    journal.inputs.append(fingerprint(settings.file, "districts"))
    if features.crs is None and settings.crs is None:
        journal.say(Text("taken_as_degrees", file=name))
    features = located(features, settings.file, "districts", settings)
    raw = features.geometry.to_numpy()
    native = valid_polygons(cut_at_180(raw) if features.crs.is_geographic else raw)
    shapeless = shapely.is_missing(native)
    if shapeless.all():
        raise InputError(Text("no_polygons", file=name))
    plain = features.drop(columns=[column for column in features if features[column].dtype == "geometry"])
    columns = [Column(str(label), texts_of(values)) for label, values in plain.items()]
    attributes = Table(name, columns, np.arange(len(raw)) + 1)
    if shapeless.any():
        first = int(shapeless.argmax())
        journal.warn(
            Text(
                "shapeless_features",
                file=name,
                count=shapeless.sum(),
                number=first + 1,
                attributes=listing([column[first] for column in columns], 3),
            )
        )
    mended = int((native != raw)[~shapeless].sum()) if not shapely.has_z(raw).any() else 0
    native = native[~shapeless]
    degrees = native if features.crs.equals(4326, ignore_axis_order=True) else to_degrees(native, features.crs, name)
    journal.say(
        Text(
            "polygons",
            file=name,
            count=len(native),
            crs=features.crs.name,
            mended=Text("mended", count=mended) if mended else "",
        )
    )
    ids = ids.take(~shapeless) if ids is not None else None
    return Boundaries(attributes.take(~shapeless), native, features.crs, degrees, ids, attributes.take(shapeless))


def to_degrees(polygons: NDArray[Any], crs: CRS, name: str) -> NDArray[Any]:
    """Valid polygons in longitude and latitude, from those in the system `crs`. `name` is what an error calls them."""
    moved = gpd.GeoSeries(polygons, crs=crs).to_crs(4326).to_numpy()
    if not np.isfinite(shapely.bounds(moved)).all():
        raise InputError(Text("wrong_crs", file=name, crs=crs.name))
    return valid_polygons(cut_at_180(moved))
