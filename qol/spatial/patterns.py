"""The spatial patterns that an unexplained part of mortality may have, each as a correlation between districts."""

from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from qol.arrays import Floats
from qol.spatial.neighbours import Neighbours


class Pattern(NamedTuple):
    """One kind of random field.

    Attributes:
        kind: "smooth" has the correlation exp(−d²), and "rough" exp(−d), at the distance d ÷ `reach`. "diffused" is
            noise averaged over neighbours `reach` times, which follows the borders and so varies faster where districts
            are small.
        reach: as a share of the map's width, or in steps between neighbours.
        share: the part of the variance that is spatial. The rest is each district's own.
        stretch, angle: the field varies `stretch` times as fast in the direction `angle` (degrees) as across it.
    """

    kind: Literal["smooth", "rough", "diffused"]
    reach: float
    share: float
    stretch: float = 1.0
    angle: float = 0.0


_SHARES = (0.7, 0.97)
PATTERNS = [
    Pattern("rough", reach=1.0, share=0.0),
    *(Pattern("smooth", reach, share) for reach, share in product((0.06, 0.13, 0.25, 0.45, 0.8), _SHARES)),
    *(Pattern("rough", reach, share) for reach, share in product((0.06, 0.2, 0.8), _SHARES)),
    *(Pattern("diffused", steps, share) for steps, share in product((1, 3, 8), _SHARES)),
    *(Pattern("smooth", reach, 0.97, 2.5, angle) for reach, angle in product((0.2, 0.45), range(0, 180, 45))),
    *(Pattern("smooth", 0.25, 0.97, 5, angle) for angle in np.arange(0, 180, 22.5).tolist()),
]
"""From no pattern at all to patterns as wide as the map."""


def centred(neighbours: Neighbours) -> Floats:
    """District × 3: the districts' places about their middle, scaled to a mean squared distance of 1."""
    places = neighbours.places - neighbours.places.mean(axis=0)
    return places / max(float(np.sqrt((places**2).sum(axis=1).mean())), 1e-12)


def correlation(pattern: Pattern, neighbours: Neighbours) -> Floats:
    """District × district, for a field with this pattern over these districts."""
    own = np.eye(len(neighbours.places))
    if pattern.kind == "diffused":
        links = neighbours.links.toarray() + own
        spread = np.linalg.matrix_power(links / links.sum(axis=1, keepdims=True), int(pattern.reach))
        spatial = spread @ spread.T / (spread**2).sum(axis=1).mean()
    else:
        distance = _distances(centred(neighbours), pattern) / pattern.reach
        spatial = np.exp(-(distance**2) if pattern.kind == "smooth" else -distance)
    return pattern.share * spatial + (1 - pattern.share) * own


def _distances(places: Floats, pattern: Pattern) -> Floats:
    """As shares of the map's width, after any stretching."""
    if pattern.stretch != 1:
        main_axes = np.linalg.svd(places, full_matrices=False)[2][:2]
        cos, sin = np.cos(np.radians(pattern.angle)), np.sin(np.radians(pattern.angle))
        places = places @ main_axes.T @ [[cos * pattern.stretch, -sin], [sin * pattern.stretch, cos]]
    apart = cdist(places, places)
    return apart / max(2 * float(np.median(apart)), 1e-12)
