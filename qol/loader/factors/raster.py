"""Factors from a GeoTIFF, such as a map of pollution or greenness. It needs the extra `raster`, and no network."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from qol.arrays import Floats, Ints
from qol.errors import InputError
from qol.loader.districts.points import moved
from qol.loader.factors.dwellings import Dwellings, where_people_live
from qol.loader.files.geometry import parse_crs
from qol.loader.files.unpack import fingerprint, signature
from qol.loader.values.journal import Journal
from qol.messages import Text, how_to_set, listing
from qol.mortality.risks import Exposure
from qol.settings.factors import FactorSettings

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ONLY_THIS_FILE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "PROJ_NETWORK": "OFF"}
"""Files beside a raster can point anywhere, so none is read."""
_FEWEST_PIXELS, _MOST_PIXELS = 1000, 3000
"""Along the longer side. Coarse pixels are split, so that each counts by the area that it has in a district."""
_LOWEST, _HIGHEST = -999, 1e30
"""A value at or beyond these is a mark of no data that the file has failed to declare."""
_MUCH_MISSING = 0.2


def is_raster(source: Any) -> bool:
    """Whether a `source` is a TIFF file."""
    return isinstance(source, Path) and source.is_file() and signature(source, 4) in _TIFF


def read_raster(
    settings: FactorSettings, districts: gpd.GeoDataFrame, dwellings: Dwellings | None, journal: Journal
) -> dict[str, Exposure]:
    """Each band's values within the districts, by the band's name.

    Args:
        settings: name the file, and may choose its bands and give its coordinate system.
        districts: the study's.
        dwellings: where people live. Values are taken there or, with None, by area.
        journal: takes the notes and warnings, and the file as one of the inputs.

    Raises:
        InputError: if it cannot be read, is a picture, has no coordinate system, or lies elsewhere.
    """
    path = settings.file
    journal.inputs.append(fingerprint(path, "factors"))
    with _opened(path) as raster:
        crs = _crs_of(raster, settings)
        polygons = districts.geometry.to_crs(crs).to_numpy()
        window, shape, to_map = _window(raster, shapely.total_bounds(polygons), path)
        owner = _owners(polygons, shape, to_map)
        found = {}
        for name, band in _bands(raster, settings).items():
            values = _values(raster, band, window, shape, path, journal)
            by_area = _by_area(values, owner, polygons, to_map)
            if not np.isfinite(by_area.value).any():
                raise InputError(Text("raster_elsewhere", file=path.name))
            if (missing := np.isnan(values[owner >= 0]).mean()) > _MUCH_MISSING:
                journal.warn(Text("raster_gaps", file=path.name, share=missing))
            at_homes = (
                None if dwellings is None else _at(values, to_map, *moved(dwellings.x, dwellings.y, CRS(4326), crs))
            )
            found[name] = where_people_live(by_area, dwellings, at_homes, keep_blanks=False)
    journal.say(
        Text("factor_raster" if dwellings is None else "factor_at_homes", file=path.name, factors=listing(found))
    )
    return found


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError as error:
        raise InputError(Text("needs_raster", file=path.name)) from error
    try:
        with rasterio.Env(**_ONLY_THIS_FILE), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # an error of our own says so
            with rasterio.open(path.resolve(), driver="GTiff") as raster:
                yield raster
    except rasterio.errors.RasterioError as error:
        raise InputError(Text("bad_raster", file=path.name, reason=str(error.__cause__ or error))) from error


def _crs_of(raster: Any, settings: FactorSettings) -> CRS:
    name = settings.file.name
    if raster.transform.is_identity:
        raise InputError(Text("bad_raster-no_place", file=name))
    if settings.crs:
        return parse_crs(settings.crs)
    if raster.crs is None:
        raise InputError(Text("bad_raster-no_crs", file=name, how=how_to_set("factors.crs", "EPSG:25831")))
    return CRS(raster.crs.to_wkt())


def _bands(raster: Any, settings: FactorSettings) -> dict[str, int]:
    """The bands to read, by name. A lone band has the file's."""
    if raster.colorinterp[0].name == "red" or (raster.colorinterp[0].name == "palette" and not settings.columns):
        raise InputError(Text("bad_raster-picture", file=settings.file.name))
    stem = settings.file.name.rpartition(".")[0] or settings.file.name
    names = (
        [text or f"{stem} {band}" for band, text in enumerate(raster.descriptions, 1)] if raster.count > 1 else [stem]
    )
    bands = {name: band for band, name in enumerate(names, 1)}
    chosen = {name: band for name, band in bands.items() if {name, str(band)} & set(settings.columns)}
    if len(chosen) < len(settings.columns):
        raise InputError(Text("bad_raster-band", file=settings.file.name, bands=listing(bands)))
    return chosen or bands


def _window(raster: Any, bounds: Floats, path: Path) -> tuple[Any, tuple[int, int], Any]:
    """The pixels under the districts, the shape in which to read them, and that array's transform to the map."""
    from rasterio.transform import Affine
    from rasterio.windows import Window

    columns, rows = _in_pixels(raster.transform, bounds[[0, 0, 2, 2]], bounds[[1, 3, 1, 3]])
    left, top = np.floor(np.maximum([columns.min(), rows.min()], 0))
    right, bottom = np.ceil(np.minimum([columns.max(), rows.max()], [raster.width, raster.height]))
    if not (right > left and bottom > top):
        raise InputError(Text("raster_elsewhere", file=path.name))
    window, longer = Window(left, top, right - left, bottom - top), max(right - left, bottom - top)
    scale = min(ceil(_FEWEST_PIXELS / longer), _MOST_PIXELS / longer)
    height, width = max(round(window.height * scale), 1), max(round(window.width * scale), 1)
    within = [[window.width / width, 0, left], [0, window.height / height, top], [0, 0, 1]]
    return window, (height, width), Affine(*(np.reshape(tuple(raster.transform), (3, 3)) @ within)[:2].ravel())


def _in_pixels(to_map: Any, x: Floats, y: Floats) -> Floats:
    """The columns and the rows at these places on the map."""
    return np.reshape(tuple(~to_map), (3, 3))[:2] @ np.array([x, y, np.ones(len(x))])


def _owners(polygons: np.ndarray, shape: tuple[int, int], to_map: Any) -> Ints:
    """Each pixel's district, or −1."""
    from rasterio.features import rasterize

    return rasterize(zip(polygons, range(len(polygons)), strict=True), shape, fill=-1, transform=to_map, dtype="int32")


def _values(raster: Any, band: int, window: Any, shape: tuple[int, int], path: Path, journal: Journal) -> Floats:
    stored = raster.read(band, window=window, out_shape=shape, masked=True).astype(float).filled(np.nan)
    values = stored * raster.scales[band - 1] + raster.offsets[band - 1]
    if (is_mark := (values <= _LOWEST) | (values >= _HIGHEST)).any():
        journal.say(Text("raster_mark", file=path.name, value=values[is_mark][0]))
    return np.where(is_mark, np.nan, values)


def _by_area(values: Floats, owner: Ints, polygons: np.ndarray, to_map: Any) -> Exposure:
    """A district too small to hold the middle of a pixel has the value at its own."""
    is_used = (owner >= 0) & np.isfinite(values)
    small = np.flatnonzero(np.bincount(owner[owner >= 0], minlength=len(polygons)) == 0)
    at_middles = _at(values, to_map, *shapely.get_coordinates(shapely.point_on_surface(polygons[small])).T)
    districts, found = np.append(owner[is_used], small), np.append(values[is_used], at_middles)
    return Exposure(districts, found, np.ones(len(found)))


def _at(values: Floats, to_map: Any, x: Floats, y: Floats) -> Floats:
    columns, rows = np.floor(_in_pixels(to_map, x, y))
    is_inside = (rows >= 0) & (rows < values.shape[0]) & (columns >= 0) & (columns < values.shape[1])
    found = np.full(len(x), np.nan)
    found[is_inside] = values[rows[is_inside].astype(int), columns[is_inside].astype(int)]
    return found
