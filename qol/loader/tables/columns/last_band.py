"""Whether a table's ages reach from birth to the end of life, where its labels do not say so."""

from math import inf

from qol.loader.tables.context import Context
from qol.loader.tables.counts import Counts
from qol.loader.values.age_labels import Band
from qol.loader.values.ages import real

_YOUNGEST_OPEN, _USUAL_END, _CENTENARIANS = 60, 85, 100
"""An unmarked last band may be open from the first of these ages, often is from the second, and is at the third."""
_INFANCY = 5
"""A register whose youngest is under this age is not limited to some ages."""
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
    changes = {first: Band(0, first.end)} if counts.records and 0 < first.start < _INFANCY else {}
    if all(band.end < inf for band in bands) and _is_really_open(counts, last, bands[-2], context):
        changes[last] = Band(last.start, inf)
    return counts.relabelled(changes) if changes else counts


def _is_really_open(counts: Counts, last: Band, before: Band, context: Context) -> bool:
    in_last, in_before = (counts.values[..., counts.bands.index(band)].sum() for band in (last, before))
    is_single_year = last.end - last.start == 1 and last.start >= _YOUNGEST_OPEN
    is_piled = is_single_year and not context.holds_rates and in_last >= _MANY and in_last > _PILED * in_before
    thins_out = counts.records and last.start >= _YOUNGEST_OPEN and (in_last < _MANY or last.end > _USUAL_END)
    is_usual_end = is_single_year and last.start >= _USUAL_END and last.start % 5 == 0
    is_of_people = context.role == "population" or context.holds_rates
    return is_piled or thins_out or last.end >= _CENTENARIANS or (is_usual_end and is_of_people)
