"""Everything that the map's script shows, as plain data."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from qol.analysis.outcome import Outcome
from qol.columns import BY_NAME, Column
from qol.errors import InputError
from qol.mortality.bands import centres
from qol.notices import listing
from qol.publish import geography, wording
from qol.publish.classes import SIDES, classify
from qol.publish.language import Language
from qol.publish.map.encoding import encode_outlines, encode_rates
from qol.publish.map.layers import with_causes_and_groups
from qol.publish.outlines import anchors, drawable
from qol.publish.story import Story

_MAIN = ("e0_smoothed", "b_smoothed", "b", "entropy_gm", "ale_loss")
_FURTHER = ("b_adjusted", "e0", "e0_gm", "entropy_smoothed", "ale_loss_smoothed", "smr")
_IN_PANEL = ("e0_smoothed", "b_smoothed", "b", "entropy_gm", "ale_loss", "smr")
_MADE_FOR_THE_STUDY = ("group_e0", "cause_gap", "scenario_loss", "scenario_deaths", "factor_value")
_MOST_WITH_CAUSES = 5000
_LARGE = 2000
"""A map of more districts is drawn on a canvas, and has only two layers for each period."""
_VERTICES, _VERTICES_A_DISTRICT = 300_000, 12


def map_data(story: Story, say: Language) -> dict[str, Any]:
    """The story's own period and the whole study have every layer; the other periods have the main ones."""
    large = len(story.whole.table) > _LARGE
    outcome, now = (
        with_causes_and_groups(each, causes=len(each.table) <= _MOST_WITH_CAUSES) for each in (story.whole, story.now)
    )
    periods = [now if each is story.now else each for each in story.periods]
    table, settings = outcome.table, outcome.study.settings
    timed = [BY_NAME[name] for name in (("b_smoothed", "e0_smoothed") if large else _MAIN + _FURTHER)]
    columns = [BY_NAME[name] for name in _MAIN + _FURTHER if name in _MAIN[1:3] or table[name].notna().any()]
    columns += [column for entry in _MADE_FOR_THE_STUDY for column in outcome.described_by(entry)]
    if unknown := set(settings.map.breaks) - {column.name for column in columns}:
        raise InputError(
            f"map.breaks names {listing(sorted(unknown))}, which the map does not show. Its layers are "
            f"{listing((c.name for c in columns), 30)}."
        )
    periods = periods if len(periods) > 1 or (periods and periods[0].study.years != outcome.study.years) else []
    polygons = drawable(outcome.study.districts.geometry.to_numpy(), max(_VERTICES, _VERTICES_A_DISTRICT * len(table)))
    step = 10.0 ** np.clip(np.floor(np.log10(np.sqrt(np.quantile(shapely.area(polygons), 0.05)) / 300)), -7, -3)
    flag_codes, flag_sets = pd.factorize(table["flags"])
    curves = outcome.curves
    return {
        "lang": say.code,
        "text": say.texts["map"] | say.texts["word"],
        "reference": wording.reference(outcome, say),
        "keys": table.district.tolist(),
        "names": wording.names(outcome).tolist(),
        "grid": settings.grid is not None,
        "flags": flag_codes.tolist(),
        "flagSets": [wording.flags(codes, say) for codes in flag_sets],
        "canvas": large,
        "outlines": encode_outlines(polygons, float(step)),
        "anchors": _rounded(anchors(polygons).ravel(), round(-np.log10(step))),
        **_geography(outcome, polygons, round(-np.log10(step))),
        "first": next((place for place, each in enumerate(periods) if each is now), len(periods)),
        "layers": [_layer(column, [now, outcome, *periods * (column in timed)], say) for column in columns]
        + _clusters(outcome, say),
        "panel": [name for name in _IN_PANEL if BY_NAME[name] in columns],
        "views": [
            *(_view(each, columns if each is now else timed, say) for each in periods),
            _view(outcome, columns, say),
        ],
        "curves": {
            "ages": centres(curves.edges).tolist(),
            **{name: encode_rates(getattr(curves, name)) for name in ("observed", "smoothed", "area")},
        },
        "tiles": settings.map.tiles,
        "attribution": settings.map.attribution,
    }


def _geography(outcome: Outcome, polygons: np.ndarray, digits: int) -> dict[str, Any]:
    main, *insets = geography.frames(polygons, outcome.table["rank"].notna().to_numpy())
    west, south, east, north = shapely.total_bounds(polygons[main])
    around, squeeze = geography.context(outcome, polygons), np.array([np.cos(np.radians((south + north) / 2)), 1])
    centres, radii = geography.circles(
        shapely.transform(polygons, lambda p: p * squeeze), outcome.table.person_years.to_numpy(), main
    )

    def flat(points: np.ndarray) -> list[float | None]:
        return _rounded(points.ravel(), digits)

    return {
        "frame": [[south, west], [north, east]],
        "insets": [rows.tolist() for rows in insets],
        "circles": {"centres": flat(centres / squeeze), "radii": flat(radii)},
        "context": {
            "borders": [flat(shapely.get_coordinates(line)) for line in around.borders],
            "lines": [flat(shapely.get_coordinates(line)) for line in around.lines],
            "points": flat(around.points),
            "labels": around.labels,
            "places": flat(around.places),
            "areas": around.areas,
        },
    }


def _rounded(values: ArrayLike, digits: int) -> list[float | None]:
    numbers = np.round(np.asarray(values, dtype=float), digits) + 0.0
    shown = np.nan_to_num(numbers).astype(int if digits == 0 else float).astype(object)
    shown[~np.isfinite(numbers)] = None
    return shown.tolist()


def _layer(column: Column, outcomes: list[Outcome], say: Language) -> dict[str, Any]:
    classes = classify(column, outcomes, outcomes[0].study.settings.map)
    groupings = [
        g for g in outcomes[0].study.groupings if column.entry == "group_e0" and g.name == column.values["factor"]
    ]
    return {
        "id": column.name,
        "main": column.name in _MAIN,
        "label": say.label(column),
        "meaning": say.meaning(column),
        "unit": say.unit(column),
        "digits": column.digits,
        "breaks": classes.breaks,
        "colours": classes.colours,
        "classes": classes.labels(say),
        "ends": classes.ends(say),
        "marked": column.good is not None and not column.entry,
        "cause": say.cause(column.values.get("cause", "")),
        "groups": next(
            ({"name": say.factor(g.name), "labels": g.labels, "members": g.members.tolist()} for g in groupings), None
        ),
    }


def _clusters(outcome: Outcome, say: Language) -> list[dict[str, Any]]:
    if not (outcome.table.cluster != "").any():
        return []
    column = BY_NAME["cluster"]
    layer = {
        "id": column.name,
        "label": say.label(column),
        "meaning": say.meaning(column),
        "unit": "",
        "ends": ["", ""],
    }
    classes = [say(f"cluster.{side}") for side in ("worse", "none", "better")]
    return [layer | {"breaks": [0, 1], "colours": list(SIDES), "classes": classes, "named": True}]


def _view(outcome: Outcome, columns: list[Column], say: Language) -> dict[str, Any]:
    """Each figure as its values and perhaps its limits; the study area's come last."""
    table, sides = outcome.table, {"worse": -1, "": 0, "better": 1}

    def figure(column: Column) -> list[list[float | None]]:
        digits = column.digits or 0
        return [_rounded(np.append(table[name], outcome.area[name]), digits) for name in column.names]

    figures = {column.name: figure(column) for column in (*columns, BY_NAME["deaths"], BY_NAME["rank"])}
    figures["cluster"] = [_rounded(np.append(table.cluster.map(sides).where(table["rank"].notna()), np.nan), 0)]
    return {"label": wording.period(outcome, say), "figures": figures, "sides": table.verdict.map(sides).tolist()}
