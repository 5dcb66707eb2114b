"""Which districts adjoin which, and where they lie."""

from dataclasses import dataclass
from math import ceil
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

from qol.arrays import Floats, Ints, Mask

_GAP = 0.02
"""Districts adjoin across a gap of up to this share of the smaller one's width."""
_LINKS_OF_AN_ISLAND = 3
_MOST_AT_A_CORNER = 4
"""As on a grid. Where more districts meet, the slower test finds the rest."""


@dataclass(frozen=True)
class Neighbours:
    """The districts' neighbours.

    Attributes:
        links: district × district; 1 where two districts adjoin. It is symmetric.
        places: district × 3; a point inside each district, on a sphere of radius 1.
    """

    links: sparse.csr_array
    places: Floats

    @classmethod
    def of(cls, polygons: NDArray[Any]) -> Self:
        """Find the neighbours among polygons in longitude and latitude. An island is linked to its nearest three."""
        reach = _GAP * np.sqrt(shapely.area(polygons))
        boxes = shapely.box(*(shapely.bounds(polygons) + reach[:, None] * [-1, -1, 1, 1]).T)
        first, second = shapely.STRtree(polygons).query(boxes)
        keep = (reach[first] < reach[second]) | ((reach[first] == reach[second]) & (first < second))
        first, second = first[keep], second[keep]
        near = _share_a_corner(polygons, first, second)
        rest = np.flatnonzero(~near)
        shapely.prepare(polygons[first[rest]])
        near[rest] = shapely.dwithin(polygons[first[rest]], polygons[second[rest]], reach[first[rest]])
        shapely.destroy_prepared(polygons)
        longitude, latitude = np.radians(shapely.get_coordinates(shapely.point_on_surface(polygons))).T
        places = np.column_stack(
            [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
        )
        return cls._joined(_links(first[near], second[near], len(polygons)), places)

    def among(self, kept: Mask | Ints) -> Self:
        """The neighbours among some of the districts."""
        return self._joined(self.links[kept][:, kept], self.places[kept])

    def pooled(self, joining: sparse.csr_array) -> Self:
        """The neighbours among groups of districts; `joining` is group × district."""
        touching = (joining @ self.links @ joining.T).tocoo()
        apart = (touching.row != touching.col) & (touching.data > 0)
        places = joining @ self.places / np.maximum(joining.sum(axis=1), 1)[:, None]
        return self._joined(_links(touching.row[apart], touching.col[apart], len(places)).sign(), places)

    @classmethod
    def _joined(cls, links: sparse.csr_array, places: Floats) -> Self:
        alone = np.flatnonzero(links.sum(axis=1) == 0)
        if len(alone) and len(places) > 1:
            nearest = cKDTree(places).query(places[alone], k=min(_LINKS_OF_AN_ISLAND + 1, len(places)))[1]
            first, second = np.repeat(alone, nearest.shape[1]), nearest.ravel()
            links = links.maximum(_links(first[first != second], second[first != second], len(places)))
        return cls(links, places)

    def patches(self, size: int) -> list[Ints]:
        """Cut the map into compact patches of at most `size` districts, and give each patch's rows."""
        done, waiting = [], [np.arange(len(self.places))]
        while waiting:
            patch = waiting.pop()
            pieces = ceil(len(patch) / size)
            if pieces <= 1:
                done.append(patch)
                continue
            places = self.places[patch]
            order = np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")
            waiting += np.split(patch[order], [len(patch) * (pieces // 2) // pieces])
        return done


def joining_of(patches: list[Ints]) -> sparse.csr_array:
    """Patch × district: 1 where a district lies in one of the `patches`, which hold every district once."""
    owner = np.repeat(np.arange(len(patches)), [len(patch) for patch in patches])
    return sparse.csr_array((np.ones(len(owner)), (owner, np.concatenate(patches))))


def _links(first: Ints, second: Ints, count: int) -> sparse.csr_array:
    one_way = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return one_way.maximum(one_way.T).tocsr()


def _share_a_corner(polygons: NDArray[Any], first: Ints, second: Ints) -> Mask:
    """Most neighbours share a vertex, which one sort finds far faster than a test of each pair."""
    points, owner = shapely.get_coordinates(polygons, return_index=True)
    order = np.argsort(points[:, 0] + np.pi * points[:, 1])  # with an irrational weight, only equal points tie
    points, owner = points[order], owner[order]
    pairs = []
    for step in range(1, _MOST_AT_A_CORNER):
        same = (points[step:] == points[:-step]).all(axis=1)
        pairs.append((owner[step:][same], owner[:-step][same]))
    one, other = np.concatenate(pairs, axis=1)
    if not len(first):
        return np.zeros(0, dtype=bool)
    return np.asarray(_links(one, other, len(polygons))[first, second] > 0)
