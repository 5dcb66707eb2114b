"""The loader's findings in the shapes that the page's template draws."""

from typing import Any

import numpy as np
import shapely

from qol.arrays import ratio
from qol.guide.work import Reading
from qol.loader.districts.keys import near_matches
from qol.loader.preview import Preview
from qol.loader.values.journal import Join
from qol.messages import toml_text
from qol.mortality.bands import abridged, centres, labels, merge
from qol.publish.outlines import drawable, svg_paths
from qol.study import Study

_MOST_UNMATCHED, _MOST_OFFERED = 30, 400
"""The unmatched keys that are listed, and the districts that are offered for each."""
_VERTICES, _VERTICES_A_DISTRICT = 20_000, 6
_LOWEST_RATE = 1e-5


def question(reading: Reading, previews: dict[str, Preview]) -> dict[str, Any] | None:
    """The loader's question, with each choice's label, a few of its values, and the totals that it would give."""
    if not isinstance(reading.error, Question):
        return None
    shown = previews.get(reading.error.setting.partition(".")[0])
    choices = [
        {
            "label": answer.value if isinstance(answer.value, str) else toml_text(answer.value),
            "samples": shown.samples.get(answer.value, []) if shown and isinstance(answer.value, str) else [],
            "totals": answer.study and totals(answer.study),
        }
        for answer in reading.answers
    ]
    return {"doubt": reading.error.doubt, "choices": choices}


def totals(study: Study) -> dict[str, float]:
    """The deaths used and left out, the most in one district, and the mean population."""
    return {
        "used": study.account.used,
        "left": study.account.read - study.account.used,
        "most": study.deaths.sum(axis=(1, 2, 3)).max(),
        "people": study.person_years.sum() / study.year_count,
    }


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
            unmatched.setdefault(key, {"role": role, "count": count, "suggested": near.get(key), "options": options})
    shapes = list(zip(paths, districts.name, found.tolist(), strict=True))
    return {
        "box": box,
        "shapes": shapes,
        "both": int(np.sum(found == 2)),
        "count": len(districts),
        "unmatched": unmatched,
    }


def ages(study: Study) -> list[dict[str, Any]]:
    """For each band: its label, its age, each side of the pyramid from 0 to 1, and the death rate from 0 to 1 on a
    scale of logarithms, or None if it has no deaths."""
    edges = abridged(study.edges, 95)
    deaths, people = (
        merge(counts.sum(axis=(0, 1)), study.edges, edges) for counts in (study.deaths, study.person_years)
    )
    tops = np.minimum(edges[1:], max(100, edges[-2] + 5))
    density = (people if len(people) == 2 else np.vstack([people, people])) / (tops - edges[:-1])
    rates = ratio(deaths.sum(axis=0), people.sum(axis=0), 0)
    heights = 1 - np.log(np.clip(rates, _LOWEST_RATE, 1)) / np.log(_LOWEST_RATE)
    return [
        {"label": label, "start": start, "end": top, "age": age, "sides": sides, "height": height if rate else None}
        for label, start, top, age, sides, height, rate in zip(
            labels(edges),
            edges,
            tops,
            centres(edges),
            (density / density.max()).T.round(3).tolist(),
            heights,
            rates,
            strict=False,
        )
    ]
