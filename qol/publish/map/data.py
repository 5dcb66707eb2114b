"""Everything that the map's script shows, as plain data."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from qol.analysis.outcome import Outcome
from qol.columns import BY_NAME, Column
from qol.errors import InputError
from qol.messages import Text, listing
from qol.mortality.bands import centres
from qol.publish import geography, wording
from qol.publish.classes import SIDES, classify
from qol.publish.language import Language
from qol.publish.map.encoding import encode_outlines, encode_rates
from qol.publish.map.layers import with_causes_and_groups
from qol.publish.outlines import anchors
from qol.publish.story import Story

_MAIN = ("e0_smoothed", "b_smoothed", "entropy_smoothed", "ale_loss_smoothed")
_FURTHER = ("b", "entropy_gm", "ale_loss", "b_adjusted", "e0", "e0_gm", "smr")
_ALWAYS = ("b_smoothed", "b")
"""The layers that are there even if they are blank."""
_ON_A_LARGE_MAP = ("b_smoothed", "e0_smoothed")
_IN_PANEL = (*_MAIN, "smr")
_MADE_FOR_THE_STUDY = (
    "group_e0",
    "cause_gap",
    "scenario_loss",
    "scenario_deaths",
    "impact_e0_gain",
    "impact_deaths_a_year",
    "factor_value",
)
_MOST_WITH_CAUSES = 5000
_LARGE = 2000
"""A map of more districts is drawn on a canvas, and has only two layers for each period."""
_VERTICES, _VERTICES_A_DISTRICT = 300_000, 12
"""The outlines are simplified to this many vertices in all, or to so many for each district if that is more."""
_PRECISION = 1 / 300
"""Coordinates are kept to this share of a small district's width."""


def map_data(story: Story, say: Language) -> dict[str, Any]:
    """The data that `assets/data.js` reads.

    The story's own period and the whole study have every layer. The other periods have the main ones.
    """
    is_large, with_causes = len(story.whole.table) > _LARGE, len(story.whole.table) <= _MOST_WITH_CAUSES
    whole, now = (with_causes_and_groups(each, causes=with_causes) for each in (story.whole, story.now))
    periods = [now if each is story.now else each for each in story.periods]
    if [each.study.years for each in periods] == [whole.study.years]:
        periods = []
    columns, settings = _layer_columns(whole), whole.study.settings
    in_every_period = [BY_NAME[name] for name in (_ON_A_LARGE_MAP if is_large else _MAIN + _FURTHER)]
    layers = [_layer(column, now if column in now.columns else whole, say) for column in columns]
    views = [_view(each, columns if each is now else in_every_period, say) for each in periods]
    flag_codes, flag_sets = pd.factorize(whole.table["flags"])
    return {
        "lang": say.code,
        "text": say.texts["map"] | say.texts["word"],
        "reference": wording.reference(whole, say),
        "keys": whole.table.district.tolist(),
        "names": wording.names(whole).tolist(),
        "grid": settings.grid is not None,
        "flags": flag_codes.tolist(),
        "flagSets": [wording.flags(codes, say) for codes in flag_sets],
        "unjudged": np.flatnonzero(whole.study.is_unjudged).tolist(),
        "canvas": is_large,
        **_geography(whole),
        "first": next((place for place, each in enumerate(periods) if each is now), len(periods)),
        "layers": layers + _clusters(whole, say),
        "panel": [name for name in _IN_PANEL if BY_NAME[name] in columns],
        "views": [*views, _view(whole, columns, say)],
        "curves": {
            "ages": centres(whole.curves.edges).tolist(),
            **{name: encode_rates(getattr(whole.curves, name)) for name in ("observed", "smoothed", "area")},
        },
        "tiles": settings.map.tiles,
        "attribution": settings.map.attribution,
    }


def _layer_columns(outcome: Outcome) -> list[Column]:
    """The columns that can be shown as layers. The setting `map.breaks` may name no other."""
    names = [name for name in _MAIN + _FURTHER if name in _ALWAYS or outcome.table[name].notna().any()]
    columns = [BY_NAME[name] for name in names]
    columns += [column for entry in _MADE_FOR_THE_STUDY for column in outcome.described_by(entry)]
    if unknown := set(outcome.study.settings.map.breaks) - {column.name for column in columns}:
        raise InputError(
            Text("no_such_layer", names=listing(sorted(unknown)), layers=listing((c.name for c in columns), 30))
        )
    return columns


def _geography(outcome: Outcome) -> dict[str, Any]:
    polygons, main, insets = geography.lay_out(outcome, max(_VERTICES, _VERTICES_A_DISTRICT * len(outcome.table)))
    small_width = np.sqrt(np.quantile(shapely.area(polygons), 0.05))
    digits = int(np.clip(-np.floor(np.log10(small_width * _PRECISION)), 3, 7))
    context = geography.context(outcome, polygons)
    true_to_shape = np.array([np.cos(np.radians(main.bounds[1::2].mean())), 1])
    flattened = shapely.transform(polygons, lambda points: points * true_to_shape)
    circles = geography.circles(flattened, outcome.table.person_years.to_numpy(), main.rows)

    def flat(points: np.ndarray) -> list[float | None]:
        return _rounded(points.ravel(), digits)

    def corners(frame: geography.Frame) -> list[list[float]]:
        west, south, east, north = frame.bounds
        return [[south, west], [north, east]]

    return {
        "outlines": encode_outlines(polygons, 10.0**-digits),
        "anchors": flat(anchors(polygons)),
        "frame": corners(main),
        "insets": [{"rows": frame.rows.tolist(), "frame": corners(frame)} for frame in insets],
        "circles": {"centres": flat(circles.centres / true_to_shape), "radii": flat(circles.radii)},
        "context": {
            "borders": [flat(shapely.get_coordinates(line)) for line in context.borders],
            "lines": [flat(shapely.get_coordinates(line)) for line in context.lines],
            "points": flat(context.points),
            "labels": context.labels,
            "places": flat(context.places),
            "areas": context.areas,
        },
    }


def _rounded(values: ArrayLike, digits: int) -> list[float | None]:
    """Rounded values repeat, so the list holds each distinct number once, and refers to it."""
    which, numbers = pd.factorize(np.round(np.asarray(values, dtype=float), digits) + 0.0, use_na_sentinel=False)
    shown = np.nan_to_num(numbers).astype(int if digits == 0 else float).astype(object)
    shown[~np.isfinite(numbers)] = None
    return shown[which].tolist()


def _layer(column: Column, outcome: Outcome, say: Language) -> dict[str, Any]:
    classes = classify(column, outcome)
    groupings = [g for g in outcome.study.groupings if column.entry == "group_e0" and g.name == column.values["factor"]]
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
        "measure": say.impact(column.values["impact"]) if column.entry == "impact_e0_gain" else "",
        "groups": next(
            (
                {"name": say.factor(g.name), "labels": list(map(say.group, g.labels)), "members": g.members.tolist()}
                for g in groupings
            ),
            None,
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
        return [_rounded(np.append(table[name].to_numpy(), outcome.area[name]), digits) for name in column.names]

    figures = {column.name: figure(column) for column in (*columns, BY_NAME["deaths"], BY_NAME["rank"])}
    figures["cluster"] = [_rounded(np.append(table.cluster.map(sides).where(table["rank"].notna()), np.nan), 0)]
    return {"label": wording.period(outcome, say), "figures": figures, "sides": table.verdict.map(sides).tolist()}
