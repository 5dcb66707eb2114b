"""A layer of points, lines or polygons laid over the districts."""

from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from qol.arrays import Floats, Ints, group_means
from qol.errors import InputError
from qol.loader.districts.points import moved, utm_zone
from qol.loader.factors.dwellings import Dwellings, where_people_live
from qol.loader.files.geometry import in_degrees, located
from qol.loader.files.unpack import name_of
from qol.loader.values.journal import Journal
from qol.messages import Text
from qol.mortality.risks import Exposure
from qol.settings.factors import FactorSettings

_NEAR = 500
"""Metres. A street or a point that is further from a dwelling says nothing of it."""


class Overlay:
    """A layer laid over the districts. Both are measured in metres, in a projection centred on the districts.

    Args:
        features: the layer's points, lines or polygons.
        districts: the study's, in degrees.
        settings: the layer's, for its file's name and its `crs`.
        native: the boundary file's own system, which is tried first for a layer that states none.
        journal: is warned if the layer's system was guessed.
    """

    def __init__(
        self,
        features: gpd.GeoDataFrame,
        districts: gpd.GeoDataFrame,
        settings: FactorSettings,
        native: CRS | None,
        journal: Journal,
    ) -> None:
        name = name_of(settings.file, "factors")
        longitudes, latitudes = shapely.get_coordinates(shapely.point_on_surface(districts.geometry.to_numpy())).T
        longitude = float(np.angle(np.exp(1j * np.radians(longitudes)).mean(), deg=True))  # a mean around the circle
        latitude = float(latitudes.mean())
        if features.crs is None and settings.crs is None and not in_degrees(features.geometry.to_numpy()):
            for crs in (native, utm_zone(longitude, latitude)):
                if crs is not None and crs.is_projected and _lies_over(features, districts, crs):
                    journal.warn(Text("factor_crs", file=name, crs=crs.name))
                    features = features.set_crs(crs)
                    break
        local = CRS(proj="laea", lon_0=longitude, lat_0=latitude, datum="WGS84")
        self._local = local
        self._features = _valid(located(features, settings.file, "factors", settings).to_crs(local))
        self._districts = _valid(districts.to_crs(local))
        if not np.isfinite(shapely.bounds(self._features)).any():
            raise InputError(Text("no_coordinates", file=name))

    @cached_property
    def _pieces(self) -> tuple[Ints, Ints, Floats]:
        """Pairs of a district and a feature in it, with how much of the feature lies there."""
        district, feature = shapely.STRtree(self._features).query(self._districts, predicate="intersects")
        pieces = self._features[feature]
        cut = ~shapely.contains_properly(self._districts[district], pieces)
        pieces[cut] = shapely.intersection(pieces[cut], self._districts[district[cut]])
        dimension = shapely.get_dimensions(self._features).max()
        return district, feature, (np.ones(len(pieces)), shapely.length(pieces), shapely.area(pieces))[dimension]

    def mean(self, values: Floats) -> Floats:
        """The features' values averaged in each district; NaN where it has none."""
        district, feature, size = self._pieces
        return group_means(district, values[feature], size, len(self._districts))

    def exposure(self, values: Floats, dwellings: Dwellings | None) -> Exposure:
        """How the features' `values` fall within the districts: on the `dwellings`, if those are known.

        A dwelling has the value of the zone that it is in, or of the nearest street or point. Zones may leave part of a
        district uncovered, as those of a noise map do.
        """
        (district, feature, size), count = self._pieces, len(self._districts)
        are_zones = shapely.get_dimensions(self._features).max() == 2
        is_used = np.isfinite(values[feature])
        by_size = Exposure(district[is_used], values[feature][is_used], size[is_used])
        if are_zones:
            uncovered = shapely.area(self._districts) - np.bincount(by_size.district, by_size.weight, count)
            rest = Exposure(np.arange(count), np.full(count, np.nan), np.nan_to_num(uncovered).clip(0))
            by_size = by_size.joined(rest)
        at_homes = None
        if dwellings is not None:
            points, valued = (
                shapely.points(*moved(dwellings.x, dwellings.y, CRS(4326), self._local)),
                np.isfinite(values),
            )
            tree, at_homes = shapely.STRtree(self._features[valued]), np.full(len(points), np.nan)
            point, nearest = tree.query(points, "intersects") if are_zones else tree.query_nearest(points, _NEAR)
            np.fmax.at(at_homes, point, values[valued][nearest])
        return where_people_live(by_size, dwellings, at_homes, keep_blanks=are_zones)

    def district_of_each(self) -> Ints:
        """The district in which each feature's middle lies, or −1."""
        middles, districts = shapely.point_on_surface(self._features), np.full(len(self._features), -1)
        feature, district = shapely.STRtree(self._districts).query(middles, predicate="intersects")
        districts[feature] = district
        return districts

    def distance(self) -> Floats:
        """Metres from each district's centroid to the nearest feature."""
        tree = shapely.STRtree(self._features)
        return tree.query_nearest(shapely.centroid(self._districts), return_distance=True, all_matches=False)[1]


def _valid(frame: gpd.GeoDataFrame) -> np.ndarray:
    geometry = frame.geometry.to_numpy().copy()
    geometry[~np.isfinite(shapely.bounds(geometry)).all(axis=1)] = None
    broken = ~shapely.is_valid(geometry)
    geometry[broken] = shapely.make_valid(geometry[broken], method="structure")
    shapely.prepare(geometry)
    return geometry


def _lies_over(features: gpd.GeoDataFrame, districts: gpd.GeoDataFrame, crs: CRS) -> bool:
    extent = shapely.box(*districts.to_crs(crs).total_bounds)
    return bool(shapely.intersects(extent, features.geometry.to_numpy()).mean() > 1 / 2)
