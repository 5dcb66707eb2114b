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
from qol.publish import wording
from qol.publish.classes import SIDES, classify
from qol.publish.language import Language
from qol.publish.map.encoding import encode_outlines, encode_rates
from qol.publish.outlines import anchors, drawable

_MAIN = ("b_smoothed", "b", "e0_smoothed", "entropy_gm", "ale_loss")
_FURTHER = ("b_adjusted", "e0", "e0_gm", "entropy_smoothed", "ale_loss_smoothed", "smr")
_IN_PANEL = ("e0_smoothed", "b_smoothed", "b", "entropy_gm", "ale_loss", "smr")
_LARGE = 2000
"""A map of more districts is drawn on a canvas, and has only two layers for each period."""
_VERTICES, _VERTICES_A_DISTRICT = 300_000, 12


def map_data(outcome: Outcome, periods: list[Outcome], say: Language) -> dict[str, Any]:
    table, settings = outcome.table, outcome.study.settings
    large = len(table) > _LARGE
    timed = [BY_NAME[name] for name in (("b_smoothed", "e0_smoothed") if large else _MAIN + _FURTHER)]
    columns = [BY_NAME[name] for name in _MAIN + _FURTHER if name in _MAIN[:2] or table[name].notna().any()]
    columns += (
        outcome.described_by("scenario_loss")
        + outcome.described_by("scenario_deaths")
        + outcome.described_by("factor_value")
    )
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
        "names": table.name.tolist(),
        "flags": flag_codes.tolist(),
        "flagSets": [wording.flags(codes, say) for codes in flag_sets],
        "canvas": large,
        "outlines": encode_outlines(polygons, float(step)),
        "anchors": _rounded(anchors(polygons).ravel(), round(-np.log10(step))),
        "layers": [_layer(column, [outcome, *periods * (column in timed)], say) for column in columns]
        + _clusters(outcome, say),
        "panel": [name for name in _IN_PANEL if BY_NAME[name] in columns],
        "views": [*(_view(each, timed, say) for each in periods), _view(outcome, columns, say)],
        "curves": {
            "ages": centres(curves.edges).tolist(),
            **{name: encode_rates(getattr(curves, name)) for name in ("observed", "smoothed", "area")},
        },
        "tiles": settings.map.tiles,
        "attribution": settings.map.attribution,
    }


def _rounded(values: ArrayLike, digits: int) -> list[float | None]:
    numbers = np.round(np.asarray(values, dtype=float), digits) + 0.0
    shown = np.nan_to_num(numbers).astype(int if digits == 0 else float).astype(object)
    shown[~np.isfinite(numbers)] = None
    return shown.tolist()


def _layer(column: Column, outcomes: list[Outcome], say: Language) -> dict[str, Any]:
    classes = classify(column, outcomes, outcomes[0].study.settings.map)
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
