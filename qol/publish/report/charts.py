"""The report's charts."""

import textwrap
from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from qol.analysis.outcome import Outcome
from qol.analysis.trends.history import Annual
from qol.arrays import Floats
from qol.mortality.scenarios import Loss
from qol.publish.classes import BETTER, INK, WORSE
from qol.publish.language import Language
from qol.publish.report.canvas import GREY, named_rows, new_figure, numbered

AGE_COLOURS = ("#dcd7ec", "#b0a7d3", "#8474b8", "#57448f", "#2c1e55")
CAUSE_COLOURS = ("#332288", "#cc6677", "#44aa99", "#ddcc77", "#88ccee", "#882255")
REST = "#c3c8cd"
_SIDE = {"worse": WORSE, "": GREY, "better": BETTER}
_ROWS, _MOST_NAMED, _MOST_DOTS = 42, 336, 3000
_LETTERS_IN_LEGEND = 26
_ROW, _SMALL = 0.19, 2.1
"""Inches: the height of a named row, and of a small chart below its title."""


def dots(title: str, rows: pd.DataFrame, column: str, reference: float, say: Language, room: int = 0) -> Figure:
    """Each row's `column` with its interval, by `name`, in the colour of its `verdict`, with `room` for more rows."""
    figure = new_figure(title, max(0.55 + _ROW * max(room, len(rows)), 1.5))
    axes, colours, places = figure.add_subplot(), rows.verdict.map(_SIDE).tolist(), np.arange(len(rows))
    axes.hlines(places, rows[f"{column}_low"], rows[f"{column}_high"], colors=colours, lw=1.1)
    axes.scatter(rows[column], places, c=colours, s=11, zorder=3)
    named_rows(axes, rows.name.tolist(), room)
    axes.axvline(reference, color=INK, lw=0.7, ls="--")
    axes.set_xlabel(say("unit.years"))
    numbered(axes.xaxis, say, 4)
    return figure


def ranking(table: pd.DataFrame, reference: float, period: str, say: Language) -> list[Figure]:
    """Every district by name, in panels on one scale; of very many, the two ends."""
    table, count = table.sort_values("rank", ascending=False), len(table)
    panels = [np.arange(_ROWS), np.arange(count - _ROWS, count)]
    if count <= _MOST_NAMED:
        panels = np.array_split(np.arange(count), 2 * ceil(count / _ROWS / 2))
    low, high = min(table.e0_smoothed_low.min(), reference), max(table.e0_smoothed_high.max(), reference)
    figures = []
    for part in (table.iloc[rows] for rows in panels):
        title = say("chart.ranking", first=say.number(part["rank"].iloc[0]), last=say.number(part["rank"].iloc[-1]))
        figures.append(dots(f"{title} ({period})", part, "e0_smoothed", reference, say, len(panels[0])))
        figures[-1].axes[0].set_xlim(low - 0.2, high + 0.2)
    return figures


def trend(title: str, annual: Annual, shocks: list[int], say: Language) -> Figure:
    """The study area's life expectancy in each year, with its interval, and the years of `shocks` marked."""
    figure = new_figure(title, _SMALL + 0.2)
    axes = figure.add_subplot()
    axes.fill_between(
        annual.years, annual.yearly.low, annual.yearly.high, color="#b4d4e8", lw=0, label=say("word.limits")
    )
    axes.plot(annual.years, annual.yearly.value, "o-", color=INK, ms=3.5, lw=1.4)
    if (is_shock := np.isin(annual.years, shocks)).any():
        axes.plot(
            np.array(annual.years)[is_shock],
            annual.yearly.value[is_shock],
            "D",
            color=WORSE,
            ms=5,
            label=say("chart.shock"),
        )
    axes.set_xticks(annual.years[:: -ceil(len(annual.years) / 7)])
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_ylabel(say("unit.years"))
    axes.margins(y=0.25)
    numbered(axes.yaxis, say)
    figure.legend(loc="outside lower left", ncols=2)
    return figure


def by_age(rows: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    """The parts of some `rows`' losses, by name and age group, for `stacked`."""
    columns = outcome.described_by("gap_age")
    parts = rows.set_index("name")[[column.name for column in columns]]
    return parts.set_axis([column.values["ages"] for column in columns], axis=1).dropna()


def stacked(title: str, parts: pd.DataFrame, colours: Sequence[str], say: Language) -> Figure:
    """A bar for each row, made of its columns: years lost to the right of zero, and years gained to the left."""
    second_lines = sum(len(label) > _LETTERS_IN_LEGEND for label in parts.columns)
    figure = new_figure(title, 1.25 + 0.22 * len(parts) + 0.07 * second_lines)
    axes, reached = figure.add_subplot(), np.zeros((2, len(parts)))
    for (label, part), colour in zip(parts.items(), colours, strict=False):
        name = textwrap.fill(f"{label}".strip("_ "), _LETTERS_IN_LEGEND, max_lines=2, placeholder="…")
        axes.barh(range(len(parts)), part, 0.7, left=np.where(part > 0, *reached), color=colour, label=name)
        reached += [np.maximum(part, 0), np.minimum(part, 0)]
    named_rows(axes, parts.index.tolist())
    axes.axvline(0, color=INK, lw=0.7)
    axes.set_xlabel(say("chart.years_lost"))
    numbered(axes.xaxis, say, 4)
    across = 5 if max(map(len, parts.columns)) < 8 else 2
    figure.legend(loc="outside lower left", ncols=across, fontsize=6.8, columnspacing=0.9, handlelength=1)
    return figure


def sensitivity(title: str, rises: Floats, losses: Mapping[str, Loss], say: Language) -> Figure:
    """The years of life expectancy lost as each of the law's parameters `rises` by a share."""
    figure = new_figure(title, _SMALL + 0.3)
    axes = figure.add_subplot()
    for (kind, loss), colour in zip(losses.items(), CAUSE_COLOURS, strict=False):
        axes.plot(100 * rises, loss.exact, color=colour, lw=1.6, label=say(f"chart.sensitivity_{kind}"))
    axes.set(xlabel=say("chart.rise"), ylabel=say("chart.years_lost"), xlim=(0, 100 * rises[-1]), ylim=(0, None))
    for axis in (axes.xaxis, axes.yaxis):
        numbered(axis, say)
    figure.legend(loc="outside lower left", fontsize=6.8)
    return figure


def scatter(
    title: str, table: pd.DataFrame, column: str, label: str, curve: tuple[Floats, Floats] | None, say: Language
) -> Figure:
    """Life expectancy against a factor, with dots sized by population, and the fitted `curve` if there is one."""
    rows = table.dropna(subset=[column, "e0_smoothed"])
    rows = rows.iloc[:: max(ceil(len(rows) / _MOST_DOTS), 1)]
    figure = new_figure(title, _SMALL)
    axes, people = figure.add_subplot(), rows.person_years.fillna(0)
    sizes = np.clip(people / max(people.mean(), 1), 0.2, 5) * np.clip(1200 / max(len(rows), 1), 2, 16)
    axes.scatter(
        rows[column],
        rows.e0_smoothed,
        sizes,
        rows.verdict.map(_SIDE).tolist(),
        alpha=0.7,
        lw=0,
        rasterized=len(rows) > 300,
    )
    if curve is not None:
        axes.plot(*curve, color=INK, lw=1)
    axes.set(xlabel=textwrap.fill(label, 50, max_lines=2), ylabel=say("report.short_e0_smoothed"))
    for axis in (axes.xaxis, axes.yaxis):
        numbered(axis, say, 4)
    return figure
