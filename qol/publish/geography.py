"""What the interactive map and the report's maps share: their frames, their context, and circles by population."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from qol.analysis.outcome import Outcome
from qol.arrays import TINY, Floats, Ints, Mask, eastwards
from qol.publish.outlines import anchors, drawable

_FAR = 0.25
"""Parts further apart than this share of the map's usual width are separate."""
_MOST_INSETS, _WORTH_AN_INSET = 4, 1.5
"""A part gets an inset if it would make the main frame's longer side this many times as long."""
_WORTH_A_PIECE = 1.1
"""An outlying piece of a district may lengthen the frame by this much."""
_MOST_NAMED_GROUPS, _MOST_FOR_INSETS = 40, 5000
"""More parent areas than the first get no labels, and more districts than the second no insets."""
_FILL, _PUSHES, _MOST_PUSHED = 0.3, 150, 2000
"""The circles cover this share of the districts' area. They are pushed apart in so many rounds, unless they are
more."""
_VISIBLE_DETAIL = 1 / 3000
"""Of the map's width."""


class Frame(NamedTuple):
    """The districts that one map shows, and its `bounds`: west, south, east and north."""

    rows: Ints
    bounds: Floats


def frames(polygons: NDArray[Any], has_data: Mask) -> list[Frame]:
    """The main map's frame around the districts with data, and then an inset's for each group that lies far off.

    A far-off piece of a district that is on another frame, such as an overseas claim, is in none.
    """
    rows = np.flatnonzero(has_data) if has_data.any() else np.arange(len(polygons))
    if not 2 < len(rows) <= _MOST_FOR_INSETS:
        return [Frame(rows, shapely.total_bounds(polygons[rows]))]
    main, *others = _clusters(polygons, rows)
    insets = list[Frame]()
    for other in others:
        is_shown = np.isin(other.rows, np.concatenate([frame.rows for frame in (main, *insets)]))
        joined = Frame(np.union1d(main.rows, other.rows), _around(np.array([main.bounds, other.bounds])))
        is_far = _side(joined.bounds) > _WORTH_AN_INSET * _side(main.bounds)
        if is_shown.all():
            is_near = _side(joined.bounds) <= _WORTH_A_PIECE * _side(main.bounds)
            main = main._replace(bounds=joined.bounds) if is_near else main
        elif is_far and len(insets) < _MOST_INSETS:
            insets.append(other)
        else:
            main = joined
    return [main, *insets]


def _clusters(polygons: NDArray[Any], rows: Ints) -> list[Frame]:
    """The groups of the districts' pieces that lie near one another, from the one with the most districts down."""
    whole = shapely.bounds(polygons[rows])
    usual_width = (np.quantile(whole[:, 2:], 0.8, axis=0) - np.quantile(whole[:, :2], 0.2, axis=0)).max()
    pieces, owner = shapely.get_parts(polygons[rows], return_index=True)
    bounds = shapely.bounds(pieces)
    # Pieces that start and end in the same cells of a coarse grid are alike here, and islands can be very many.
    margin = _FAR * usual_width / 2
    cells, cell_of = np.unique(np.round(bounds / margin * 4), axis=0, return_inverse=True)
    boxes = shapely.box(*(cells / 4 + [-1, -1, 1, 1]).T)
    pairs = shapely.STRtree(boxes).query(boxes)
    count, cluster = connected_components(sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs))), directed=False)
    members = (cluster[cell_of.ravel()] == each for each in range(count))
    found = [Frame(rows[np.unique(owner[inside])], _around(bounds[inside])) for inside in members]
    return sorted(found, key=lambda frame: (-len(frame.rows), -_side(frame.bounds)))


def _around(bounds: Floats) -> Floats:
    return np.append(bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0))


def _side(bounds: Floats) -> float:
    return float((bounds[2:] - bounds[:2]).max())


class Surroundings(NamedTuple):
    """In degrees: the `borders` of parent areas, the analyst's `lines` and `points`, and `labels` at `places`."""

    borders: NDArray[Any]
    lines: NDArray[Any]
    points: Floats
    labels: list[str]
    places: Floats
    areas: int
    """The first this many labels name parent areas, and the rest the analyst's features."""


def context(outcome: Outcome, polygons: NDArray[Any]) -> Surroundings:
    """The first grouping into parent areas, and the layers of `map.layers`, to go with the drawable `polygons`."""
    west, south, east, north = shapely.total_bounds(polygons)
    tolerance = max(east - west, north - south) * _VISIBLE_DETAIL

    def fitted(features: NDArray[Any]) -> NDArray[Any]:
        return shapely.simplify(shapely.transform(features, eastwards) if east > 180 else features, tolerance)

    areas, labels = np.empty(0, dtype=object), list[str]()
    if grouping := next((each for each in outcome.study.groupings if not each.is_ordered), None):
        parts = (polygons[grouping.members == place] for place in range(len(grouping.labels)))
        if grouping.outlines is None:
            areas = np.array([_joined(part, tolerance) for part in parts])
        else:
            areas = fitted(grouping.outlines)
        labels = list(grouping.labels) if len(areas) <= _MOST_NAMED_GROUPS else []
    layers = outcome.study.landmarks
    features = fitted(np.concatenate([np.empty(0, dtype=object), *(layer.to_numpy() for layer in layers)]))
    named = {name: place for place, name in enumerate(name for layer in layers for name in layer.index) if name}
    named = named if len(named) <= _MOST_NAMED_GROUPS else {}
    places = [
        anchors(areas[: len(labels)]),
        shapely.get_coordinates(shapely.point_on_surface(features[list(named.values())])),
    ]
    pieces = shapely.get_parts(shapely.get_parts(features))
    points = shapely.get_coordinates(pieces[shapely.get_dimensions(pieces) == 0])
    return Surroundings(_lines(areas), _lines(pieces), points, [*labels, *named], np.vstack(places), len(labels))


def _joined(polygons: NDArray[Any], tolerance: float) -> Any:
    """Their union, without the slivers that are left where borders do not quite meet."""
    whole = shapely.union_all(shapely.make_valid(polygons))
    return whole.buffer(tolerance, quad_segs=1).buffer(-tolerance, quad_segs=1).simplify(tolerance / 2) or whole


def _lines(features: NDArray[Any]) -> NDArray[Any]:
    dimensions = shapely.get_dimensions(features)
    return shapely.get_parts(np.where(dimensions == 2, shapely.boundary(features), features)[dimensions > 0])


class Circles(NamedTuple):
    """`centres` is district × 2, and `radii` has one for each district."""

    centres: Floats
    radii: Floats


def circles(polygons: NDArray[Any], people: Floats, main: Ints) -> Circles:
    """A circle for each district, with an area that follows its `people`, pushed apart (Dorling, 1996).

    The polygons are in any units that are alike both ways, and `main` has the rows of the main frame. Sizes are rounded
    to steps of a tenth, so that they give no count back.
    """
    centres = anchors(polygons)
    sizes = np.exp(np.round(np.log(np.maximum(np.nan_to_num(people), TINY)), 1))
    radii = np.sqrt(_FILL * shapely.area(polygons[main]).sum() * sizes / sizes[main].sum() / np.pi)
    if len(radii) > _MOST_PUSHED:
        return Circles(centres, radii)
    for _ in range(_PUSHES):
        one, other = cKDTree(centres).query_pairs(2 * radii.max(), output_type="ndarray").T
        apart = centres[other] - centres[one] + TINY * radii.max()
        distance = np.linalg.norm(apart, axis=1)
        overlap = np.maximum(1.04 * (radii[one] + radii[other]) - distance, 0)  # with a small gap left between them
        push = (overlap / distance / 2)[:, None] * apart
        np.add.at(centres, other, push)
        np.subtract.at(centres, one, push)
    return Circles(centres, radii)


def _without_far_pieces(polygons: NDArray[Any], found: list[Frame]) -> NDArray[Any]:
    """The polygons, without those pieces of the framed districts that lie in none of the frames."""
    rows, polygons = np.concatenate([frame.rows for frame in found]), polygons.copy()
    pieces, owner = shapely.get_parts(polygons[rows], return_index=True)
    corners = shapely.bounds(pieces)[:, :2]
    is_inside = np.any([((f.bounds[:2] <= corners) & (corners <= f.bounds[2:])).all(axis=1) for f in found], axis=0)
    for place in np.unique(owner[~is_inside]):
        polygons[rows[place]] = shapely.multipolygons(pieces[is_inside & (owner == place)])
    return polygons


class MapFrames(NamedTuple):
    """The districts' `polygons` made fit for drawing, the `main` frame, and the frames of any `insets`."""

    polygons: NDArray[Any]
    main: Frame
    insets: list[Frame]


def lay_out(outcome: Outcome, most_vertices: int) -> MapFrames:
    """The map of an outcome's districts, in degrees, with about `most_vertices` in all."""
    polygons = drawable(outcome.study.districts.geometry.to_numpy(), most_vertices)
    main, *insets = found = frames(polygons, outcome.table["rank"].notna().to_numpy())
    return MapFrames(_without_far_pieces(polygons, found), main, insets)
