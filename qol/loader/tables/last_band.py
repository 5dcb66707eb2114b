"""Whether a table's ages reach from birth to the end of life, where its labels do not say so."""

from math import inf

from qol.loader.tables.context import Context
from qol.loader.tables.counts import Counts
from qol.loader.values.age_labels import Band
from qol.loader.values.ages import real

_YOUNGEST_OPEN = 60
_PILED = 1.4
"""A last single year that is this many times as full as the one before holds all the older ones too."""
_MANY = 20
"""This many at the last age are no thinning tail."""


def with_ends_opened(counts: Counts, context: Context) -> Counts:
    """A last age of "90" means 90 and over if it is far fuller than 89 or, for people, if few live longer.

    A register of people covers all ages, whoever is youngest and oldest, unless it was cut off at some age.
    """
    bands = real(counts.bands)
    if len(bands) < 2 or (counts.records and context.role == "deaths"):
        return counts
    first, last = bands[0], bands[-1]
    changes = {first: Band(0, first.end)} if counts.records and 0 < first.start < 5 else {}
    if all(band.end < inf for band in bands):
        top, before = (counts.values[..., counts.bands.index(band)].sum() for band in (last, bands[-2]))
        is_single = last.end - last.start == 1 and last.start >= _YOUNGEST_OPEN
        is_piled = is_single and not context.holds_rates and top >= _MANY and top > _PILED * before
        is_usual_end = is_single and last.start >= 85 and last.start % 5 == 0
        thins_out = counts.records and last.start >= _YOUNGEST_OPEN and (top < _MANY or last.end > 85)
        if (
            is_piled
            or thins_out
            or last.end >= 100
            or (is_usual_end and (context.role == "population" or context.holds_rates))
        ):
            changes[last] = Band(last.start, inf)
    return counts.relabelled(changes) if changes else counts
