"""The loader's findings in the shapes that the page's template draws."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from qol.analysis.counts.periods import report_years, windows
from qol.arrays import ratio
from qol.errors import InputError
from qol.loader.districts.keys import near_matches
from qol.loader.values.ages import AGELESS
from qol.loader.values.journal import Join, Journal, Residents
from qol.messages import Message
from qol.mortality.bands import abridged, centres, labels, merge
from qol.notices import by_kind, span_text
from qol.publish.outlines import drawable, svg_paths
from qol.settings import Settings
from qol.settings.impacts import ImpactSettings
from qol.study import Study

_MOST_UNMATCHED, _MOST_OFFERED = 30, 400
"""The unmatched keys that are listed, and the districts that are offered for each."""
_VERTICES, _VERTICES_A_DISTRICT = 20_000, 6
_TO_CHECK, _NOTES_ON_MATCHES = ("doubtful", "unknown", "outside"), ("addresses_matched", "addresses_placed_by")
_LOWEST_RATE = 1e-5
_OLDEST, _NARROWEST_OPEN = 100, 5
"""An open band is drawn up to this age, or over so many years."""


def in_order(notices: Iterable[Message]) -> list[list[Message]]:
    """The `notices` by kind: doubts first, and then the warnings about which something can be done."""
    return sorted(by_kind(notices), key=lambda kind: (not kind[0].is_doubt, not any(each.remedies for each in kind)))


def report_period(study: Study) -> str:
    """The years that the report will be about; blank if they have no name, or the settings do not fit them."""
    with suppress(InputError):
        windows(study, study.settings.report.year)
        return span_text(report_years(study))
    return ""


def simple_impacts(settings: Settings) -> dict[str, ImpactSettings]:
    """By factor, the measure that the page's controls can show: the first with a built-in ratio and a target."""
    simple = [each for each in settings.impacts if each.risk and each.risk_ratio is None and each.change is None]
    return {each.factor: each for each in reversed(simple)}


def join(joins: dict[str, Join]) -> dict[str, Any] | None:
    """The districts' outlines, each with the number of tables that have it; and the keys that match none."""
    if not joins:
        return None
    districts, found = next(iter(joins.values())).districts, np.sum([each.present for each in joins.values()], axis=0)
    polygons = drawable(districts.geometry.to_numpy(), max(_VERTICES, _VERTICES_A_DISTRICT * len(districts)))
    paths, box = svg_paths(polygons, shapely.total_bounds(polygons))
    unmatched: dict[str, dict[str, Any]] = {}
    for role, each in joins.items():
        spare = districts[~each.present] if not each.present.all() else districts
        near = near_matches(list(each.lost), spare.name.tolist())
        options = list(zip(spare.district[:_MOST_OFFERED], spare.name[:_MOST_OFFERED], strict=True))
        for key, count in list(each.lost.items())[:_MOST_UNMATCHED]:
            unmatched.setdefault(
                key, {"role": role, "count": count, "suggested": near.get(key, []), "options": options}
            )
    shapes = list(zip(paths, districts.name, found.tolist(), strict=True))
    return {
        "box": box,
        "shapes": shapes,
        "both": int(np.sum(found == 2)),
        "count": len(districts),
        "unmatched": unmatched,
        "districts": sorted(zip(districts.name[:_MOST_OFFERED], districts.district[:_MOST_OFFERED], strict=True)),
    }


def review(journal: Journal) -> dict[str, Any] | None:
    """The commonest addresses that are not placed, the `notes` on the matches, and the districts' `names` by key."""
    if journal.review is None:
        return None
    districts = next((each.districts for each in journal.joins.values()), None)
    rows = journal.review(2 * _MOST_UNMATCHED)
    notes = [note for note in journal.understood if getattr(note, "key", "") in _NOTES_ON_MATCHES]
    return {
        "rows": [row for row in rows if row.quality in _TO_CHECK and row.address and not row.district][
            :_MOST_UNMATCHED
        ],
        "notes": notes,
        "names": {} if districts is None else dict(zip(districts.district, districts.name, strict=True)),
        "most": _MOST_OFFERED,
    }


def pyramid(residents: Residents) -> dict[str, Any]:
    """Everyone in the population table: their `total`, and a bar for each band, with each side's length from 0 to 1."""
    by_sex = dict(zip(residents.sexes, residents.people, strict=True))
    has_both = {"male", "female"} <= by_sex.keys()
    sides = np.array([by_sex["male"], by_sex["female"]] if has_both else [residents.people.sum(axis=0)] * 2)
    starts, ends = np.array(residents.bands).T
    ends = np.minimum(ends, np.maximum(_OLDEST, starts + _NARROWEST_OPEN))
    is_aged = [band not in AGELESS for band in residents.bands]
    density = ratio(sides, ends - starts, 0) * is_aged
    bars = zip(residents.bands, ends, ratio(density, density.max(), 0).T.round(3).tolist(), is_aged, strict=True)
    return {
        "total": residents.people.sum(),
        "sexes": ["male", "female"] * has_both,
        "bars": [
            {"label": str(band), "start": band.start, "end": end, "sides": own} for band, end, own, aged in bars if aged
        ],
    }


def rates(study: Study) -> list[dict[str, Any]]:
    """For each band that has deaths: its label, its age, and its death rate from 0 to 1 on a scale of logarithms."""
    edges = abridged(study.edges, 95)
    deaths, people = (
        merge(counts.sum(axis=(0, 1, 2)), study.edges, edges) for counts in (study.deaths, study.person_years)
    )
    found = ratio(deaths, people, 0)
    heights = 1 - np.log(np.clip(found, _LOWEST_RATE, 1)) / np.log(_LOWEST_RATE)
    points = zip(labels(edges), centres(edges), heights, found, strict=True)
    return [{"label": label, "age": age, "height": height} for label, age, height, rate in points if rate]
