"""What the interactive map and the report's maps share: their frames, their context, and circles by population."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from qol.analysis.outcome import Outcome
from qol.arrays import Floats, Ints, Mask
from qol.publish.outlines import anchors

_FAR = 0.25
"""Parts further apart than this share of the map's usual width are separate."""
_MOST_INSETS, _WORTH_AN_INSET = 4, 1.5
"""A part gets an inset if it would make the main frame's longer side this many times as long."""
_MOST_NAMED_GROUPS, _MOST_FOR_INSETS = 40, 5000
_FILL, _PUSHES = 0.3, 150
"""The share of the districts' area that the circles cover, and the rounds in which they are pushed apart."""


def frames(polygons: NDArray[Any], has_data: Mask) -> list[Ints]:
    """The districts with data that the main map frames, and then those of each inset."""
    rows = np.flatnonzero(has_data) if has_data.any() else np.arange(len(polygons))
    if not 2 < len(rows) <= _MOST_FOR_INSETS:
        return [rows]
    bounds = shapely.bounds(polygons[rows])
    low, high = np.quantile(bounds[:, :2], 0.2, axis=0), np.quantile(bounds[:, 2:], 0.8, axis=0)
    boxes = shapely.box(*(bounds + _FAR * (high - low).max() * np.array([-1, -1, 1, 1]) / 2).T)
    pairs = shapely.STRtree(boxes).query(boxes)
    part = connected_components(sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs))), directed=False)[1]
    main, *others = (rows[part == each] for each in np.argsort(-np.bincount(part), kind="stable"))
    insets = list[Ints]()
    for other in others:
        joined = np.append(main, other)
        if len(insets) < _MOST_INSETS and _side(polygons[joined]) > _WORTH_AN_INSET * _side(polygons[main]):
            insets.append(other)
        else:
            main = joined
    return [main, *insets]


def _side(polygons: NDArray[Any]) -> float:
    return float(np.ptp(shapely.total_bounds(polygons).reshape(2, 2), axis=0).max())


class Context(NamedTuple):
    """In degrees: the `borders` of parent areas, the analyst's `lines` and `points`, and `labels` at `places`."""

    borders: NDArray[Any]
    lines: NDArray[Any]
    points: Floats
    labels: list[str]
    places: Floats
    areas: int
    """The first this many labels name parent areas, and the rest the analyst's features."""


def context(outcome: Outcome, polygons: NDArray[Any]) -> Context:
    """The first grouping into parent areas, and the layers of `map.layers`, to go with the drawable `polygons`."""
    west, south, east, north = shapely.total_bounds(polygons)
    tolerance = max(east - west, north - south) / 3000

    def fitted(features: NDArray[Any]) -> NDArray[Any]:
        turned = shapely.transform(features, lambda points: points + (points[:, :1] < 0) * [360 * (east > 180), 0])
        return shapely.simplify(turned, tolerance)

    areas, labels = np.empty(0, dtype=object), list[str]()
    if grouping := next((each for each in outcome.study.groupings if not each.is_ordered), None):
        parts = (polygons[grouping.members == place] for place in range(len(grouping.labels)))
        areas = (
            fitted(grouping.outlines)
            if grouping.outlines is not None
            else np.array([_joined(part, tolerance) for part in parts])
        )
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
    return Context(_lines(areas), _lines(pieces), points, [*labels, *named], np.vstack(places), len(labels))


def _joined(polygons: NDArray[Any], tolerance: float) -> Any:
    """Their union, without the slivers that are left where borders do not quite meet."""
    whole = shapely.union_all(shapely.make_valid(polygons))
    return whole.buffer(tolerance, quad_segs=1).buffer(-tolerance, quad_segs=1).simplify(tolerance / 2) or whole


def _lines(features: NDArray[Any]) -> NDArray[Any]:
    dimensions = shapely.get_dimensions(features)
    return shapely.get_parts(np.where(dimensions == 2, shapely.boundary(features), features)[dimensions > 0])


def circles(polygons: NDArray[Any], people: Floats, main: Ints) -> tuple[Floats, Floats]:
    """Centres and radii of circles with areas that follow `people`, pushed apart (Dorling, 1996).

    The polygons are in any units that are alike both ways. Sizes are rounded, so that they give no count back.
    """
    centres, people = anchors(polygons), np.nan_to_num(people)
    sizes = np.exp(np.round(np.log(np.maximum(people, 1e-9)) * 10) / 10)
    radii = np.sqrt(_FILL * shapely.area(polygons[main]).sum() * sizes / sizes[main].sum() / np.pi)
    for _ in range(_PUSHES if len(radii) <= 2000 else 0):
        one, other = cKDTree(centres).query_pairs(2 * radii.max(), output_type="ndarray").T
        apart = centres[other] - centres[one] + 1e-9 * radii.max()
        distance = np.linalg.norm(apart, axis=1)
        push = (np.maximum(1.04 * (radii[one] + radii[other]) - distance, 0) / distance / 2)[:, None] * apart
        np.add.at(centres, other, push)
        np.subtract.at(centres, one, push)
    return centres, radii
