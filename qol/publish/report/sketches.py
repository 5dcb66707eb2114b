"""The coordinates of a profile's three small charts, which the templates draw."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qol.analysis.outcome import Outcome
from qol.arrays import Floats, ratio
from qol.columns import BY_NAME
from qol.mortality.bands import centres
from qol.publish import wording
from qol.publish.language import Language

_LEFT, _RIGHT, _TOP, _BOTTOM = 34.0, 192.0, 6.0, 92.0
"""The plotting area, within the view box of `templates/parts.html`."""

Ticks = list[tuple[float, str]]


@dataclass(frozen=True)
class Sketch:
    """SVG path data by CSS class, and ticks as a position and a label."""

    paths: dict[str, str]
    x_ticks: Ticks
    y_ticks: Ticks


def _x(values: Any, low: float, high: float) -> Floats:
    return np.round(np.interp(values, [low, high], [_LEFT, _RIGHT]), 1)


def _y(values: Any, low: float, high: float) -> Floats:
    return np.round(np.interp(values, [low, high], [_BOTTOM, _TOP]), 1)


def _line(xs: Floats, ys: Floats, *, dots: bool = False) -> str:
    points = [f"{x:g} {y:g}" for x, y in zip(xs, ys, strict=True) if np.isfinite(x + y)]
    if dots:
        return "".join(f"M{point}h0" for point in points)
    return f"M{'L'.join(points)}" if points else ""


def pyramid(outcome: Outcome, sexes: dict[str, Outcome], row: int, say: Language) -> Sketch | None:
    """The share of people in each year of age, as a pyramid: men to the left and women to the right if known."""
    now = outcome.curves
    sides = [each.curves.people for each in sexes.values()] if len(sexes) == 2 else [now.people / 2] * 2
    if not np.isfinite(sides[0][row] + sides[1][row]).all():
        return None
    edges = np.minimum(now.edges, max(100, now.edges[-2] + 5))

    def outline(people: Floats) -> Floats:
        share = np.repeat(ratio(people, people.sum(), 0) / np.diff(edges), 2, axis=1)
        return np.concatenate([[0], -share[0], [0], share[1, ::-1], [0]])

    own, area = (
        outline(np.array([side[row] for side in sides])),
        outline(np.array([np.nansum(side, axis=0) for side in sides])),
    )
    steps = np.repeat(edges, 2)
    ages, widest = _y(np.concatenate([steps, steps[-2::-1]]), 0, edges[-1]), np.abs([own, area]).max()
    labels = [say(f"sex.{sex}") for sex in sexes] if len(sexes) == 2 else []
    return Sketch(
        {"band": _line(_x(own, -widest, widest), ages), "others": _line(_x(area, -widest, widest), ages)},
        list(zip(_x([-0.5, 0.5], -1, 1), labels, strict=False)),
        [(float(_y(age, 0, edges[-1])), str(age)) for age in (0, 30, 60, 90)],
    )


def mortality(outcome: Outcome, row: int, say: Language) -> Sketch:
    """Death rates by age, on a scale of logarithms."""
    curves = outcome.curves
    rates = np.array([curves.observed[row], curves.smoothed[row], curves.area])
    logs = np.log10(1000 * np.where(rates > 0, rates, np.nan))
    low, high = int(np.floor(np.nanmin(logs))), int(np.ceil(np.nanmax(logs)))
    ages, (seen, own, area) = _x(centres(curves.edges), 0, 100), _y(logs, low, high)
    return Sketch(
        {"others": _line(ages, area), "own": _line(ages, own), "seen": _line(ages, seen, dots=True)},
        [(float(_x(age, 0, 100)), str(age)) for age in (0, 30, 60, 90)],
        [
            (float(_y(power, low, high)), say.number(10.0**power, max(0, -power)))
            for power in range(max(low, -2), high + 1)
        ],
    )


def trend(periods: list[Outcome], row: int, say: Language) -> Sketch | None:
    """Life expectancy in each period, if there are two or more."""
    names = BY_NAME["e0_smoothed"].names
    values = np.array(
        [[*(each.table[name].iloc[row] for name in names), each.area["e0_smoothed"]] for each in periods]
    ).T
    if np.isfinite(values[0]).sum() < 2:
        return None
    low, high = np.floor(np.nanmin(values)), np.ceil(np.nanmax(values))
    xs, (own, lows, highs, area) = _x(np.linspace(0.12, 0.86, len(periods)), 0, 1), _y(values, low, high)
    return Sketch(
        {
            "band": _line(np.append(xs, xs[::-1]), np.append(lows, highs[::-1])),
            "others": _line(xs, area),
            "own": _line(xs, own),
        },
        [(xs[place], wording.period(periods[place], say)) for place in (0, -1)],
        [(float(_y(value, low, high)), say.number(value)) for value in sorted({low, (low + high) // 2, high})],
    )
