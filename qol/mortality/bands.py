"""Age bands, given by their edges in exact years. The last edge is infinite if the last band is open."""

from itertools import pairwise

import numpy as np

from qol.arrays import Floats, Ints

_AGE_GROUPS = np.array([15, 45, 65, 80])
_YEARS_ABOVE_START = {0: 40, 65: 11, 85: 4.5, 100: 2}
"""How far an open band's typical age lies above its first age, by that age."""


def merge(counts: Floats, edges: Floats, wider: Floats) -> Floats:
    """Sum counts (bands last) into the bands `wider`, whose edges are among `edges`."""
    places = np.searchsorted(edges, wider)
    if (np.diff(places) == 1).all():  # nothing is joined, and a copy is far quicker
        return counts[..., places[0] : places[-1]].copy()
    return np.add.reduceat(counts[..., : places[-1]], places[:-1], axis=-1)


def band_of(edges: Floats, wider: Floats) -> Ints:
    """For each band of `edges`, the place of the band of `wider` that it starts in.

    >>> band_of(np.array([0, 1, 5, 10, np.inf]), np.array([0, 5, np.inf])).tolist()
    [0, 0, 1, 1]
    """
    return np.searchsorted(wider, edges[:-1], side="right") - 1


def abridged(edges: Floats, open_age: float = np.inf) -> Floats:
    """The edges left when finer bands are joined into 0, 1–4, 5–9, …, with no new band above `open_age`.

    >>> abridged(np.array([*range(13), np.inf])).tolist()
    [0.0, 1.0, 5.0, 10.0, inf]
    """
    width = np.diff(edges)
    inner = edges[1:-1]
    beside_wide = (width[:-1] >= 5) | ((width[1:] >= 5) & np.isfinite(width[1:]))
    keep = ((inner % 5 == 0) | (inner == 1) | beside_wide) & (inner <= open_age)
    return np.concatenate([edges[:1], inner[keep], edges[-1:]])


def age_groups(edges: Floats) -> Floats:
    """The edges of wide groups: those among `edges` that are nearest to 15, 45, 65 and 80.

    >>> age_groups(np.array([0, 10, 40, 70, np.inf])).tolist()
    [0.0, 10.0, 40.0, 70.0, inf]
    """
    inner = edges[np.abs(edges[1:-1, None] - _AGE_GROUPS).argmin(axis=0) + 1]
    return np.unique([edges[0], *inner, edges[-1]])


def centres(edges: Floats) -> Floats:
    """A typical age in each band. In an open band it allows for the years that people of its first age have left."""
    left = np.interp(edges[:-1], list(_YEARS_ABOVE_START), list(_YEARS_ABOVE_START.values()))
    return edges[:-1] + np.where(np.isinf(edges[1:]), left, np.diff(edges) / 2)


def labels(edges: Floats) -> list[str]:
    """Bands as people write them.

    >>> labels(np.array([0, 1, 5, np.inf]))
    ['0', '1–4', '5+']
    """
    return [
        f"{start:g}+" if np.isinf(end) else f"{start:g}" if end - start <= 1 else f"{start:g}–{end - 1:g}"
        for start, end in pairwise(edges)
    ]


def usual_contrast(ages: Floats) -> Floats:
    """How wide the differences in log mortality between districts usually are at these `ages`, against those at 70."""
    return np.interp(ages, [45, 95], [1.3, 0.7])
