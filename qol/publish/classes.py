"""Class breaks and colours. Worse is always orange and better always blue, which colour-blind readers tell apart."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qol.analysis.outcome import Outcome
from qol.columns import Column
from qol.mortality.arrays import Floats, Ints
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
_DIFFERENCES = ("scenario_loss", "gap_age", "ale_loss", "ale_loss_smoothed")
"""Columns in which zero means no difference."""


@dataclass(frozen=True)
class Classes:
    """A value, rounded as it is shown, belongs to the class that starts at the last break not above it."""

    column: Column
    breaks: list[float]
    colours: list[str]
    digits: int

    def of(self, values: Floats) -> Ints:
        return np.searchsorted(self.breaks, np.round(values, self.digits), side="right")

    def labels(self, say: Language) -> list[str]:
        if not self.breaks:
            return [say("word.all_alike")]
        texts = [say.number(value, self.digits) for value in self.breaks]
        inner = [say("word.class", low=low, high=high) for low, high in pairwise(texts)]
        return [say("word.under", high=texts[0]), *inner, say("word.from", low=texts[-1])]

    def ends(self, say: Language) -> tuple[str, str]:
        """What the lowest and the highest class mean."""
        worse, better = say("word.worse"), say("word.better")
        return {"high": (worse, better), "low": (better, worse), None: ("", "")}[
            self.column.good if self.breaks else None
        ]


def classify(column: Column, outcomes: list[Outcome], settings: MapSettings) -> Classes:
    """One set of classes for all of `outcomes`. The class that holds the first one's study area is neutral."""
    digits = column.digits or 0
    values = np.round(
        np.concatenate([outcome.table[column.name].to_numpy(dtype=float) for outcome in outcomes]), digits
    )
    values = values[np.isfinite(values)]
    if column.name in settings.breaks:
        breaks = np.array(settings.breaks[column.name])
        digits = next((d for d in range(digits, 9) if np.allclose(breaks.round(d), breaks, rtol=0, atol=1e-12)), 9)
    elif len(values):
        steps = np.linspace(0, 1, settings.classes + 1)[1:-1]
        varied = values[values != 0] if column.entry == "scenario_loss" and values.any() else values
        breaks = np.quantile(varied, steps) if settings.method == "quantile" else values.min() + steps * np.ptp(values)
        if len(varied) < len(values):  # districts that a scenario leaves alone get a class of their own
            breaks = np.append(breaks[1:], [0, 10.0**-digits])
        breaks = np.unique(breaks.round(digits))
        breaks = breaks[(breaks > values.min()) & (breaks <= values.max())]
    else:
        breaks = np.zeros(0)
    pivot = 0 if (column.entry or column.name) in _DIFFERENCES else outcomes[0].area[column.name]
    if not np.isfinite(pivot) and len(values):
        pivot = np.median(values)
    middle = float(np.searchsorted(breaks, np.round(pivot, digits), side="right"))
    if len(values) and not values.min() <= np.round(pivot, digits) <= values.max():
        middle += 1 if pivot > values.max() else -1
    return Classes(column, (breaks + 0.0).tolist(), _colours(len(breaks) + 1, middle, column), digits)


def _colours(count: int, middle: float, column: Column) -> list[str]:
    if column.good is None:
        return [_shade("plain", place / max(count - 1, 1)) for place in range(count)]
    reach = max(middle, count - 1 - middle, 2)
    sides = ("worse", "better") if column.good == "high" else ("better", "worse")
    return [_shade(sides[place > middle], 0.9 * abs(place - middle) / reach) for place in range(count)]


def _shade(ramp: str, depth: float) -> str:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in _RAMPS[ramp]])
    return "#" + bytes(round(np.interp(depth, np.linspace(0, 1, len(stops)), channel)) for channel in stops.T).hex()
