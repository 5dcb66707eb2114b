"""The report's charts."""

import textwrap
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qol.analysis.history import Annual
from qol.analysis.outcome import Outcome
from qol.arrays import Floats
from qol.columns import BY_NAME
from qol.mortality.scenarios import Loss
from qol.publish.classes import BETTER, INK, WORSE
from qol.publish.language import Language
from qol.publish.report.canvas import GREY, named_rows, new_figure, numbered

_SIDE = {"worse": WORSE, "": GREY, "better": BETTER}
_AGE_COLOURS = ("#cfc9e3", "#9d93c6", "#6a58a3", "#3b2a6b", "#a9b0b7")
_ROWS, _MOST_NAMED = 42, 336
_ROW = 0.19


def _dots(axes: Axes, limits: Floats, colours: list[str]) -> None:
    values, lows, highs = limits.T
    rows = np.arange(len(values))
    axes.hlines(rows, lows, highs, colors=colours, lw=1.1)
    axes.scatter(values, rows, c=colours, s=11, zorder=3)


def ranking(outcome: Outcome, say: Language) -> list[Figure]:
    """Every district by name, in panels on one scale; for very many, the two ends by name and all of them unnamed."""
    table = outcome.table.dropna(subset="e0_smoothed").sort_values("rank", ascending=False)
    names, count = BY_NAME["e0_smoothed"].names, len(table)
    if count <= _MOST_NAMED:
        panels = np.array_split(np.arange(count), 1 if count < 16 else 2 * ceil(count / _ROWS / 2))
    else:
        panels = [np.arange(_ROWS), np.arange(count - _ROWS, count)]
    low, high = min(table[names[1]].min(), outcome.reference.e0), max(table[names[2]].max(), outcome.reference.e0)
    figures = []
    for rows in panels:
        part = table.iloc[rows]
        title = say("chart.ranking", first=say.number(part["rank"].iloc[0]), last=say.number(part["rank"].iloc[-1]))
        figure = new_figure(title, 0.9 + _ROW * len(panels[0]))
        axes = figure.add_subplot()
        _dots(axes, part[names].to_numpy(), part.verdict.map(_SIDE).tolist())
        named_rows(axes, part.name.tolist(), len(panels[0]))
        axes.axvline(outcome.reference.e0, color=INK, lw=0.7, ls="--")
        axes.set(xlim=(low - 0.2, high + 0.2), xlabel=say("unit.years"))
        numbered(axes.xaxis, say, 4)
        figures.append(figure)
    if count > _MOST_NAMED:
        figure = new_figure(say("chart.all_ranks"), 2.6)
        axes, part = figure.add_subplot(), table.iloc[:: ceil(count / 1500)]
        axes.vlines(
            part["rank"],
            part[names[1]],
            part[names[2]],
            colors=part.verdict.map(_SIDE).tolist(),
            lw=0.3,
            rasterized=True,
        )
        axes.plot(part["rank"], part[names[0]], color=INK, lw=1)
        axes.axhline(outcome.reference.e0, color=INK, lw=0.7, ls="--")
        axes.set(xlabel=say.label(BY_NAME["rank"]), ylabel=say("unit.years"))
        for axis in (axes.xaxis, axes.yaxis):
            numbered(axis, say, 4)
        figures.append(figure)
    return figures


def trend(annual: Annual, say: Language) -> Figure:
    figure = new_figure(say("chart.trend"), 2.6)
    axes = figure.add_subplot()
    axes.fill_between(
        annual.years, annual.yearly.low, annual.yearly.high, color="#b4d4e8", lw=0, label=say("word.limits")
    )
    axes.plot(annual.years, annual.yearly.value, "o-", color=INK, ms=3.5, lw=1.4)
    axes.set_xticks(annual.years[:: -ceil(len(annual.years) / 7)])
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_ylabel(say("unit.years"))
    axes.margins(y=0.25)
    numbered(axes.yaxis, say)
    figure.legend(loc="outside lower left")
    return figure


def gap_by_age(outcome: Outcome, rows: pd.DataFrame, title: str, say: Language) -> Figure:
    figure = new_figure(title, 1.5 + 0.24 * len(rows))
    axes = figure.add_subplot()
    reached = np.zeros((2, len(rows)))
    for column, colour in zip(outcome.described_by("gap_age"), _AGE_COLOURS, strict=False):
        part = rows[column.name].to_numpy()
        axes.barh(
            range(len(rows)), part, 0.7, left=np.where(part > 0, *reached), color=colour, label=column.values["ages"]
        )
        reached += [np.maximum(part, 0), np.minimum(part, 0)]
    named_rows(axes, rows.name.tolist())
    axes.axvline(0, color=INK, lw=0.7)
    axes.set_xlabel(say("chart.years_lost"))
    numbered(axes.xaxis, say, 4)
    figure.legend(
        loc="outside lower left", ncols=5, title=say("word.age"), alignment="left", columnspacing=0.9, handlelength=1
    )
    return figure


def sensitivity(title: str, rises: Floats, loss: Loss, say: Language) -> Figure:
    figure = new_figure(title, 2.5)
    axes = figure.add_subplot()
    axes.plot(100 * rises, loss.exact, color=WORSE, lw=1.6, label=say("chart.exact"))
    axes.plot(100 * rises, loss.first_order, color=GREY, lw=1.2, ls="--", label=say("chart.first_order"))
    axes.set(xlabel=say("chart.rise"), ylabel=say("chart.years_lost"), xlim=(0, 100 * rises[-1]), ylim=(0, None))
    for axis in (axes.xaxis, axes.yaxis):
        numbered(axis, say)
    axes.legend(loc="upper left")
    return figure


def effects(table: pd.DataFrame, say: Language) -> Figure:
    figure = new_figure(say("chart.effects"), 1.3 + 0.3 * len(table))
    axes = figure.add_subplot()
    sides = np.select([table.effect_high < 0, table.effect_low > 0], [WORSE, BETTER], GREY)
    _dots(axes, table[["effect", "effect_low", "effect_high"]].to_numpy(), sides.tolist())
    named_rows(axes, [say.factor(name) for name in table.factor])
    axes.axvline(0, color=INK, lw=0.7, ls="--")
    axes.set_xlabel(textwrap.fill(say("chart.per_deviation"), 30))
    numbered(axes.xaxis, say, 4)
    return figure
