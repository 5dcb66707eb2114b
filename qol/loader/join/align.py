"""Bring the deaths and the person-years onto the same age bands."""

from dataclasses import replace
from itertools import accumulate
from math import inf
from typing import NamedTuple

import numpy as np

from qol.arrays import TINY, Floats, Mask, ratio
from qol.errors import InputError
from qol.loader.conventions.totals import MUCH
from qol.loader.join.common_sexes import known_sexes, sexes_summed
from qol.loader.tables.counts import ABSENT, KNOWN, Counts
from qol.loader.values.age_labels import AS_GOOD_AS_OPEN, UNKNOWN_AGE, Band
from qol.loader.values.ages import AGELESS, FEWEST_BANDS
from qol.loader.values.journal import Journal
from qol.loader.values.sexes import BOTH, Sex
from qol.messages import Text
from qol.mortality.bands import abridged, labels
from qol.mortality.open_band import EARLY
from qol.study import FinerAges

_FINEST_OPEN_AGE = 95
"""The population's finer ages are kept up to this one."""
_ADULT, _MANY_CHILDREN = 15, 100_000
"""Deaths that start at this age or later leave out the young, if these have so many person-years."""
_OLDEST_OLD, _MANY_OLD = 90, 300
"""Deaths that end by this age leave out the older, if these have so many person-years. Few live at higher ages."""
_SURELY_SOME_DEATHS = 15
"""An age at which even very low rates would give so many deaths must have rows."""
_FEW_AGELESS = 10
"""So few of unknown age can be any share of a small table by chance."""
_VERY_WIDE, _MIDDLE_AGE = 20, 50
"""A band of so many years is warned of if it reaches past this age, from which most deaths come."""
_MOST_AGELESS = 0.4
_MOST_LISTED = 8


def aged(counts: Counts) -> list[Band]:
    """A table's bands from the youngest up, without those of all ages or of unknown age."""
    return sorted(band for band in counts.bands if band not in AGELESS)


def without_rows(counts: Counts) -> Mask:
    """Cells of a sex and an age that the table uses, which neither have a row nor lie in a wider band that has."""
    bands = counts.bands
    overlaps = np.array([[one.overlaps(other) for other in bands] for one in bands])
    present = counts.state != ABSENT
    covered = present @ overlaps.astype(np.float32) > 0 if overlaps.sum() > len(bands) else present
    is_finest = [band not in AGELESS and not any(band != b and band.holds(b) for b in bands) for band in bands]
    is_sex = [sex in BOTH or counts.sexes == [Sex.ALL] for sex in counts.sexes]
    return ~covered & np.array(is_sex)[:, None] & np.array(is_finest)


def common_edges(deaths: Counts, people: Counts, journal: Journal, *, is_suppressed: bool) -> Floats:
    """The edges that both tables allow: the ages inside no band of either, over the range that both cover.

    Args:
        deaths, people: the two tables, each in its own bands.
        journal: is told of merged bands, and warned of ages that a table lacks.
        is_suppressed: whether the deaths table withholds small counts, so that it may lack whole ages.
    """
    dying, living = aged(deaths), aged(people)
    if not living or (not dying and not deaths.records):
        raise InputError(Text("no_ages-table", role="deaths" if living else "population"))
    span = _span(living) if deaths.records or is_suppressed else _span_with_deaths(dying, people)
    edges = _edges_inside_no_band(dying + living, span)
    if len(edges) - 1 < FEWEST_BANDS:
        raise InputError(Text("no_common_ages", deaths=_named(dying), population=_named(living)))
    for band in map(Band, edges, edges[1:]):
        _refuse_gap(band, deaths, people, is_suppressed=is_suppressed)
    _warn_of_holes(living if not people.records else [], "population", journal)
    if not deaths.records and deaths.gaps.absent_rows == "unexpected":
        _warn_of_holes([band for band in dying if band.end > _MIDDLE_AGE], "deaths", journal)
    if len(edges) - 1 < max(len(dying), len(living)):
        journal.say(Text("ages_merged", count=len(edges) - 1))
    return np.array(edges, dtype=float)


def _span(bands: list[Band]) -> Band:
    return Band(bands[0].start, max(band.end for band in bands))


def _span_with_deaths(dying: list[Band], people: Counts) -> Band:
    """The population's ages, without those at either end that the bands of the `dying` do not cover.

    Rows of zeros may be left out, but not where many people live who must have had deaths.
    """
    (first, last), (youngest, top) = _span(aged(people)), _span(dying)
    lacks_the_young = youngest >= _ADULT and _people(people, Band(first, youngest)) > _MANY_CHILDREN
    lacks_the_old = top <= _OLDEST_OLD and _people(people, Band(top, last)) > _MANY_OLD
    return Band(youngest if lacks_the_young else first, top if lacks_the_old else last)


def _edges_inside_no_band(bands: list[Band], span: Band) -> list[float]:
    edges = {edge for band in bands for edge in band if span.start <= edge <= span.end}
    return sorted(edge for edge in edges if not any(band.start < edge < band.end for band in bands))


def _warn_of_holes(bands: list[Band], role: str, journal: Journal) -> None:
    """An age that a table lacks would go unseen once it is merged into a wider band."""
    reached = accumulate((band.end for band in bands), max)
    holes = [Band(end, band.start) for end, band in zip(reached, bands[1:], strict=False) if end < band.start]
    if holes := [hole for hole in holes if hole.start < _OLDEST_OLD]:
        journal.warn(Text("rows_missing-ages", role=role, ages=_named(holes)))


def finer_ages(people: Counts, edges: Floats, sexes: list[Sex]) -> FinerAges | None:
    """The population's own bands within an early last band with its people, for each of the study's `sexes`."""
    bands = [band for band in aged(people) if band.start >= edges[-2]]
    inner = [band.start for band in bands if not any(other.start < band.start < other.end for other in bands)]
    finer = abridged(np.array([*sorted(set(inner)), inf]), _FINEST_OPEN_AGE) if bands else edges[-2:]
    if np.isfinite(edges[-1]) or edges[-2] >= EARLY or len(finer) < 3 or finer[0] != edges[-2]:
        return None
    counts = known_sexes(on_edges(people, finer).counts)
    is_studied = [sex in sexes for sex in counts.sexes]
    counts = sexes_summed(counts) if sexes == [Sex.ALL] else counts.only("sexes", is_studied)
    usual = ratio(counts.values.sum(axis=(0, 1)), counts.values.sum(axis=(0, 1, 3))[:, None], 1 / (len(finer) - 1))
    return FinerAges(finer, counts.values + TINY * usual)


def warn_of_range(edges: Floats, finer: FinerAges | None, journal: Journal) -> None:
    """Say what is lacking at either end of the ages, and which bands are too wide."""
    if finer is not None:
        journal.say(Text("finer_ages", start=edges[-2], end=finer.edges[-2]))
    if edges[0] > 0 or edges[-1] < inf:
        journal.warn(Text("ages_incomplete", ages=_named([Band(edges[0], edges[-1])])))
    elif (start := (edges if finer is None else finer.edges)[-2]) < EARLY:
        journal.warn(Text("young_last_band", start=start))
    bands = map(Band, edges[:-1], edges[1:])
    if wide := [band for band in bands if _VERY_WIDE <= band.end - band.start < inf and band.end > _MIDDLE_AGE]:
        journal.warn(Text("wide_bands", ages=_named(wide)))


def _named(bands: list[Band]) -> str:
    names = [labels(np.array(band))[0] for band in bands]
    return ", ".join(names if len(names) <= _MOST_LISTED else [*names[:5], "…", *names[-2:]])


def _inside(counts: Counts, band: Band) -> Mask:
    return np.array([part not in AGELESS and band.start <= part.start < band.end for part in counts.bands], dtype=bool)


def _people(people: Counts, band: Band) -> float:
    return float(people.values[..., _inside(people, band)].sum()) if band.start < band.end else 0.0


def _refuse_gap(band: Band, deaths: Counts, people: Counts, *, is_suppressed: bool) -> None:
    """An age that a whole table lacks was lost in export, unless it is one at which few live or die."""
    no_people = not _inside(people, band).any() and not people.records and band.start < _OLDEST_OLD
    no_deaths = not _inside(deaths, band).any() and not deaths.records and not is_suppressed
    very_low_rate = 2e-5 + 1e-5 * np.exp(0.1 * band.start)
    if no_people or (no_deaths and _people(people, band) * very_low_rate > _SURELY_SOME_DEATHS):
        raise InputError(Text("age_missing", role="population" if no_people else "deaths", ages=_named([band])))


class Banded(NamedTuple):
    """A table's `counts` in the common bands; those that are `ageless`; and the sum of those `outside` the bands."""

    counts: Counts
    ageless: Counts
    outside: float


def on_edges(counts: Counts, edges: Floats) -> Banded:
    """Sum a table's counts into the bands `edges`. A band with a withheld part is withheld."""
    bands = list(map(Band, edges[:-1].tolist(), edges[1:].tolist()))
    ageless = counts.only("bands", [band in AGELESS for band in counts.bands])
    if counts.bands == bands:
        return Banded(counts, ageless, 0.0)
    inside = np.array([_inside(counts, band) for band in bands])
    state = np.stack([counts.state[..., row].max(axis=-1, initial=ABSENT) for row in inside], axis=-1)
    outside = ~inside.any(axis=0) & np.array([band not in AGELESS for band in counts.bands], dtype=bool)
    merged = replace(counts, values=counts.values @ inside.T.astype(float), state=state, bands=bands)
    return Banded(merged, ageless, float(counts.values[..., outside].sum()))


def weigh_unknown_ages(banded: Banded, role: str, journal: Journal) -> None:
    """Spreading many of unknown age is a guess; and about as many as there are of known age must be their total."""
    ageless = banded.ageless.only("bands", [band == UNKNOWN_AGE for band in banded.ageless.bands]).values.sum()
    share = ageless / max(ageless + banded.counts.values.sum(), TINY)
    if share > _MOST_AGELESS and ageless > _FEW_AGELESS and banded.counts.values.any():
        raise InputError(Text("too_many_ageless", role=role, share=share))
    if share > MUCH and ageless > _FEW_AGELESS:
        journal.warn(Text("unknown_ages", role=role, share=share))


def spread(counts: Counts, ageless: Counts, people: Counts) -> Counts:
    """Share out counts of unknown age as the known ones are: in that district, year and sex if it has any, else in
    that district, else as its people would die at the study area's rates."""
    loose = ageless.values.sum(axis=3, keepdims=True)
    if not loose.any():
        return counts
    living = people.values.sum(axis=(1, 2), keepdims=True)
    area = counts.values.sum(axis=(0, 1, 2))
    patterns = (
        counts.values,
        counts.values.sum(axis=(1, 2), keepdims=True),
        living * ratio(area, living.sum(axis=0), 0),
        area,
    )
    values = counts.values.copy()
    for pattern in patterns:
        total = pattern.sum(axis=-1, keepdims=True)
        values += loose * ratio(pattern, total, 0)
        loose = loose * (total == 0)
    if loose.any():
        raise InputError(Text("too_many_ageless-all"))
    return replace(
        counts, values=values, state=np.maximum(counts.state, np.where(values > 0, KNOWN, ABSENT).astype(np.int8))
    )


def fitted_bands(edges: Floats, ages: tuple[int, int] | None, journal: Journal) -> Mask:
    """The bands that lie wholly within the ages asked for."""
    if ages is None:
        return np.ones(len(edges) - 1, dtype=bool)
    fitted = (edges[:-1] >= ages[0]) & (edges[1:] <= (inf if ages[1] >= AS_GOOD_AS_OPEN else ages[1] + 1))
    if fitted.sum() < FEWEST_BANDS:
        raise InputError(Text("ages_too_narrow", first=ages[0], last=ages[1]))
    if not fitted.all():
        span = labels(np.array([edges[:-1][fitted][0], edges[1:][fitted][-1]]))[0]
        journal.warn(Text("ages_narrowed", ages=span))
    return fitted
