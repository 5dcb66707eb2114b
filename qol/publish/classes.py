"""Class breaks and colours. Worse is always orange and better always blue, which colour-blind readers tell apart."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qol.analysis.outcome import Outcome
from qol.arrays import Floats, Ints
from qol.columns import Column
from qol.publish.language import Language
from qol.settings.map import MapSettings

WORSE, BETTER, INK = "#a8480a", "#1f5fa0", "#22282e"
_NEUTRAL = "#f3f0e8"
SIDES = ("#d9772a", _NEUTRAL, "#4f8fc3")
"""Fills for worse, neither and better."""
_RAMPS = {
    "worse": (_NEUTRAL, "#fbc987", "#ea8a2e", WORSE),
    "better": (_NEUTRAL, "#b4d4e8", "#5f9fcd", BETTER),
    "plain": ("#f1eef6", "#c3bddc", "#8a7fb9", "#4f3b86"),
}
_GAPS = ("ale_loss", "ale_loss_smoothed")
_STRONG, _PALE = 0.9, 0.35
"""How far along a ramp the end classes go. Where districts differ only by chance, strong colours would make a
pattern."""
_MOST_DIGITS = 9
_ROUND_STEPS = (2, 3, 4, 5, 6, 8, 10, 15)
"""Half of a class's width, in units of the last digit that is shown, or ten times that and so on."""
_WITHIN_THE_CLASSES = 0.95
"""The share of the districts that centred classes would hold if the two at the ends were no wider than the rest."""


@dataclass(frozen=True)
class Classes:
    """A value, rounded to `digits` as it is shown, belongs to the class that starts at the last break not above it.

    `untouched` is the class of the districts that a scenario leaves alone, if there is one.
    """

    column: Column
    breaks: list[float]
    colours: list[str]
    digits: int
    untouched: int | None

    def of(self, values: Floats) -> Ints:
        """Each value's class, counted from 0."""
        return np.searchsorted(self.breaks, np.round(values, self.digits), side="right")

    def labels(self, say: Language) -> list[str]:
        """Each class's range in words, from the lowest up."""
        if not self.breaks:
            return [say("word.all_alike")]
        texts = [say.number(value, self.digits) for value in self.breaks]
        inner = [say("word.class", low=low, high=high) for low, high in pairwise(texts)]
        labels = [say("word.under", high=texts[0]), *inner, say("word.from", low=texts[-1])]
        return [say("word.no_change") if place == self.untouched else label for place, label in enumerate(labels)]

    def ends(self, say: Language) -> tuple[str, str]:
        """What the lowest and the highest class mean."""
        if self.column.good is None or not self.breaks:
            return "", ""
        worse, better = say("word.worse"), say("word.better")
        if self.column.entry.startswith("impact"):  # the least gain is no loss
            return "", ""
        low, high = (worse, better) if self.column.good == "high" else (better, worse)
        return "" if self.untouched == 0 else low, "" if self.untouched == len(self.breaks) else high


def classify(column: Column, outcome: Outcome) -> Classes:
    """The classes of a `column` for every period and output, from the `outcome` that the pages lead with."""
    settings, digits, untouched = outcome.study.settings.map, column.digits or 0, None
    values = outcome.table[column.name].to_numpy(dtype=float).round(digits)
    values, is_scenario = values[np.isfinite(values)], column.entry.startswith(("scenario", "impact"))
    middle = np.round(0 if is_scenario else _middle(column, outcome), digits)
    if column.name in settings.breaks:
        breaks = np.array(settings.breaks[column.name])
        enough = (d for d in range(digits, _MOST_DIGITS) if np.allclose(breaks.round(d), breaks, rtol=0, atol=1e-12))
        digits = next(enough, _MOST_DIGITS)
    elif is_scenario and values.any() and not values.all():  # the districts that it leaves alone get their own class
        breaks = np.union1d(_breaks(values[values != 0], settings, digits), np.round([0, 10.0**-digits], digits))
        breaks = breaks[(breaks > values.min()) & (breaks <= values.max())]
        untouched = int(np.searchsorted(breaks, 0, side="right"))
    elif settings.method == "centred" and column.good and np.isfinite(middle) and len(values) and not is_scenario:
        breaks = _centred_breaks(values, middle, settings.classes, digits)
    else:
        breaks = _breaks(values, settings, digits)
    neutral, differ = (
        _neutral_class(middle, values, breaks),
        outcome.spread.differ or (outcome.table.verdict != "").any(),
    )
    colours = _colours(len(breaks) + 1, neutral, column, _STRONG if is_scenario or differ else _PALE)
    return Classes(column, (breaks + 0.0).tolist(), colours, digits, untouched)


def _middle(column: Column, outcome: Outcome) -> float:
    """The value that is neither worse nor better: the reference's if it has one, and else the study area's."""
    if column.name in _GAPS or column.entry == "cause_gap":
        return 0
    reference = outcome.reference
    own = {"e0_smoothed": reference.e0, "group_e0": reference.e0, "e0": reference.e0, "e0_gm": reference.e0_gm}
    if reference.kind != "area":
        own["b_smoothed"] = reference.b
    return own.get(column.entry or column.name, outcome.area[column.name])


def _centred_breaks(values: Floats, middle: float, classes: int, digits: int) -> Floats:
    """Equal, round steps on both sides of a class whose centre is the `middle`."""
    a_side, unit = classes // 2, 10.0**-digits
    wanted = np.quantile(np.abs(values - middle), _WITHIN_THE_CLASSES) / (2 * a_side + 1)
    halves = unit * np.outer(10.0 ** np.arange(_MOST_DIGITS), _ROUND_STEPS).ravel()
    half = halves[min(np.searchsorted(halves, wanted), len(halves) - 1)]
    return np.round(middle + half * np.arange(1 - 2 * a_side, 2 * a_side, 2), digits)


def _neutral_class(neutral: float, values: Floats, breaks: Floats) -> int:
    """The class that holds the `neutral` value. If that lies beyond all the values, it is one beyond the classes."""
    if not np.isfinite(neutral) and len(values):
        neutral = float(np.median(values))
    place = int(np.searchsorted(breaks, neutral, side="right"))
    if len(values) and not values.min() <= neutral <= values.max() and place in (0, len(breaks)):
        return place + 1 if neutral > values.max() else place - 1
    return place


def _breaks(values: Floats, settings: MapSettings, digits: int) -> Floats:
    """Rounded as they are shown, so values that differ only in hidden digits share a class."""
    if not len(values):
        return values
    steps = np.linspace(0, 1, settings.classes + 1)[1:-1]
    breaks = np.quantile(values, steps) if settings.method != "equal" else values.min() + steps * np.ptp(values)
    return np.unique(breaks.round(digits)[breaks.round(digits) > values.min()])


def _colours(count: int, neutral: int, column: Column, strength: float) -> list[str]:
    if column.good is None:
        return [_shade("plain", place / max(count - 1, 1)) for place in range(count)]
    below, above = ("worse", "better") if column.good == "high" else ("better", "worse")
    colours = []
    for place in range(count):
        ramp, classes_on_side = (above, count - 1 - neutral) if place > neutral else (below, neutral)
        colours.append(_shade(ramp, strength * abs(place - neutral) / max(classes_on_side, 1.5)))
    return colours


def _shade(ramp: str, depth: float) -> str:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in _RAMPS[ramp]])
    return "#" + bytes(round(np.interp(depth, np.linspace(0, 1, len(stops)), channel)) for channel in stops.T).hex()
