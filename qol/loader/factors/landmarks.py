"""The analyst's own layers for the maps: rivers, roads, plants."""

import geopandas as gpd
import shapely

from qol.errors import InputError
from qol.loader.districts.side_tables import Lookup
from qol.loader.factors.by_district import read_source
from qol.loader.files.geometry import located
from qol.loader.files.unpack import name_of
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.table import Table
from qol.loader.values.text_columns import text_of
from qol.messages import Text
from qol.settings.factors import FactorSettings

_MARGIN = 0.2
"""Features are kept this far beyond the districts, as a share of the map's width."""


def read_landmarks(source: object, districts: gpd.GeoDataFrame, journal: Journal) -> gpd.GeoSeries:
    """The features near the districts, in longitude and latitude. The index has their names, or blanks."""
    settings = FactorSettings.model_construct(file=source)
    layer = read_source(settings, None, Lookup(), journal)
    if isinstance(layer, Table):
        raise InputError(Text("no_geometry-layer", file=layer.name))
    layer = located(layer, source, "map.layers", settings).to_crs(4326)
    named = [column for column in layer.columns if words.mentions(str(column), words.NAME)]
    names = [text_of(value) for value in layer[named[0]]] if named else [""] * len(layer)
    west, south, east, north = districts.total_bounds
    around = shapely.box(west, south, east, north).buffer(_MARGIN * max(east - west, north - south), join_style="mitre")
    features = (
        gpd.GeoSeries(shapely.force_2d(layer.geometry.to_numpy()), index=names, crs=4326)
        .make_valid()
        .intersection(around)
    )
    features = features[~features.is_empty & ~features.isna()]
    if features.empty:
        journal.warn(Text("layer_elsewhere", file=name_of(source, "map.layers")))
    return features
