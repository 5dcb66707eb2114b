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


@dataclass(frozen=True)
class Classes:
    """A value, rounded as it is shown, belongs to the class that starts at the last break not above it."""

    column: Column
    breaks: list[float]
    colours: list[str]
    digits: int
    untouched: int | None

    def of(self, values: Floats) -> Ints:
        return np.searchsorted(self.breaks, np.round(values, self.digits), side="right")

    def labels(self, say: Language) -> list[str]:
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
        low, high = (say("word.worse"), say("word.better"))[:: 1 if self.column.good == "high" else -1]
        return low * (self.untouched != 0), high * (self.untouched != len(self.breaks))


def classify(column: Column, outcomes: list[Outcome], settings: MapSettings) -> Classes:
    """One set of classes for all of `outcomes`. The class that holds the first one's study area is neutral."""
    digits, untouched = column.digits or 0, None
    values = np.concatenate([outcome.table[column.name].to_numpy(dtype=float) for outcome in outcomes]).round(digits)
    values = values[np.isfinite(values)]
    scenario = column.entry.startswith("scenario")
    if column.name in settings.breaks:
        breaks = np.array(settings.breaks[column.name])
        digits = next((d for d in range(digits, 9) if np.allclose(breaks.round(d), breaks, rtol=0, atol=1e-12)), 9)
    elif scenario and values.any() and not values.all():  # the districts that it leaves alone are a class of their own
        breaks = np.union1d(_breaks(values[values != 0], settings, digits), np.round([0, 10.0**-digits], digits))
        breaks = breaks[(breaks > values.min()) & (breaks <= values.max())]
        untouched = int(np.searchsorted(breaks, 0, side="right"))
    else:
        breaks = _breaks(values, settings, digits)
    pivot = np.round(
        0 if scenario or column.name in _GAPS or column.entry == "cause_gap" else outcomes[0].area[column.name], digits
    )
    if not np.isfinite(pivot) and len(values):
        pivot = np.median(values)
    middle = int(np.searchsorted(breaks, pivot, side="right"))
    if len(values) and not values.min() <= pivot <= values.max() and middle in (0, len(breaks)):
        middle += 1 if pivot > values.max() else -1
    # Where districts differ only by chance, strong colours would make a pattern of it.
    strength = (
        0.9 if scenario or any(each.spread.differ or (each.table.verdict != "").any() for each in outcomes) else 0.35
    )
    colours = _colours(len(breaks) + 1, middle, column, strength)
    return Classes(column, (breaks + 0.0).tolist(), colours, digits, untouched)


def _breaks(values: Floats, settings: MapSettings, digits: int) -> Floats:
    """Rounded as they are shown, so values that differ only in hidden digits share a class."""
    if not len(values):
        return values
    steps = np.linspace(0, 1, settings.classes + 1)[1:-1]
    breaks = np.quantile(values, steps) if settings.method == "quantile" else values.min() + steps * np.ptp(values)
    return np.unique(breaks.round(digits)[breaks.round(digits) > values.min()])


def _colours(count: int, middle: int, column: Column, strength: float) -> list[str]:
    if column.good is None:
        return [_shade("plain", place / max(count - 1, 1)) for place in range(count)]
    reach = max(middle, 1.5), max(count - 1 - middle, 1.5)
    sides = ("worse", "better") if column.good == "high" else ("better", "worse")
    return [
        _shade(sides[place > middle], strength * abs(place - middle) / reach[place > middle]) for place in range(count)
    ]


def _shade(ramp: str, depth: float) -> str:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in _RAMPS[ramp]])
    return "#" + bytes(round(np.interp(depth, np.linspace(0, 1, len(stops)), channel)) for channel in stops.T).hex()
