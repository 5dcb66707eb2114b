"""The report's maps."""

import textwrap
from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from pyproj import Proj

from qol.analysis.outcome import Outcome
from qol.arrays import Floats, group_means
from qol.publish import geography, wording
from qol.publish.classes import INK, Classes
from qol.publish.language import Language
from qol.publish.outlines import anchors, rings
from qol.publish.report.canvas import GREY, WHOLE_WIDTH, WIDTH, drawable, new_figure

_SIGNS = {"worse": "v", "better": "^"}
_MOST_SIGNS, _MOST_LABELS = 300, 16
"""More would hide the map, and none are drawn then."""
_VERTICES, _VERTICES_A_DISTRICT = 40_000, 8
_MANY_DISTRICTS, _TOO_MANY_FOR_BORDERS = 200, 1500
_TALLEST, _INSET = 0.9, 0.19
"""Heights, as shares of the width of a map, or of half a page if that is less."""
_TALLEST_WITH_NAMES, _MARGIN = 4.0, 1.25
"""Inches: the height of the large map, and the room on each side of it for names."""
_LEGEND_COLUMN, _NAMES_A_SIDE = 1.4, 13
_LANDMARK = "#00574f"


class Atlas:
    """The districts in an equal-area projection centred on those that have data."""

    def __init__(self, outcome: Outcome, say: Language) -> None:
        self._say, self._names = say, wording.names(outcome)
        polygons, main, self._insets = geography.lay_out(
            outcome, max(_VERTICES, _VERTICES_A_DISTRICT * len(outcome.table))
        )
        west, south, east, north = main.bounds
        self._projection = Proj(proj="laea", lon_0=(west + east) / 2, lat_0=(south + north) / 2, datum="WGS84")
        self._context = geography.context(outcome, polygons)
        self._polygons = shapely.orient_polygons(shapely.transform(polygons, self._project))
        points, ring, owner = rings(self._polygons)
        codes = np.where(np.diff(ring, prepend=-1) > 0, Path.MOVETO, Path.LINETO)
        cuts = np.flatnonzero(np.diff(owner[ring])) + 1
        self._paths = list(map(Path, np.split(points, cuts), np.split(codes, cuts)))
        self._main, self._points = main, shapely.get_coordinates(polygons, return_index=True)
        width, height = np.ptp(self._bounds(main).reshape(2, 2), axis=0)
        self._shape = height / width

    def _project(self, points: Floats) -> Floats:
        longitude, latitude = points.T
        return np.column_stack(self._projection(longitude, np.clip(latitude, -90, 90)))  # rounding may pass a pole

    def _bounds(self, frame: geography.Frame) -> Floats:
        """The frame's bounds in the projection."""
        points, owner = self._points
        is_inside = np.isin(owner, frame.rows) & ((frame.bounds[:2] <= points) & (points <= frame.bounds[2:])).all(
            axis=1
        )
        projected = self._project(points[is_inside])
        return np.append(projected.min(axis=0), projected.max(axis=0))

    def choropleth(
        self, title: str, outcome: Outcome, classes: Classes, *, signs: bool = False, width: float = WIDTH
    ) -> Figure:
        """The districts in the colours of their `classes`, with `signs` on those that differ credibly."""
        colours = _colours(outcome, classes)
        figure, axes = self._drawn(title, colours, width, width * min(self._shape, _TALLEST), classes)
        self._draw_context(axes, with_names=width >= WIDTH)
        self._legend(figure, classes, self._sign(axes, outcome) if signs else [], blank=bool((colours == "").any()))
        return figure

    def with_names(self, title: str, outcome: Outcome, classes: Classes, rows: list[int]) -> Figure:
        """The same across a whole page, with the names of these `rows` of the outcome's places beside it."""
        colours, height = (
            _colours(outcome, classes),
            min((WHOLE_WIDTH - 2 * _MARGIN) * self._shape, _TALLEST_WITH_NAMES),
        )
        figure, axes = self._drawn(title, colours, WHOLE_WIDTH, max(height, 2), classes)
        self._draw_context(axes, with_names=True)
        self._legend(figure, classes, self._sign(axes, outcome), blank=bool((colours == "").any()))
        points, names = self._places_of(outcome)[rows], wording.names(outcome.places)[rows].to_numpy()
        (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
        is_shown = ((points >= [west, south]) & (points <= [east, north])).all(axis=1)
        is_west = points[:, 0] < (west + east) / 2
        for side, edge in ((is_west, west), (~is_west, east)):
            _name_beside(axes, points[side & is_shown], names[side & is_shown], edge, is_west=edge == west)
        return figure

    def by_kind(self, title: str, kinds: Mapping[str, pd.Series], colours: Sequence[str]) -> Figure:
        """The districts of each of the `kinds`, which go by their labels, in one of the `colours`."""
        fills = np.select(list(kinds.values()), colours, "")
        figure, _ = self._drawn(title, fills, WIDTH, WIDTH * min(self._shape, _TALLEST), None)
        handles = [
            Patch(facecolor=fill, edgecolor=GREY, label=label) for label, fill in zip(kinds, colours, strict=True)
        ]
        figure.legend(handles=handles, loc="outside lower left", fontsize=6.8)
        return figure

    def _drawn(
        self, title: str, colours: np.ndarray, width: float, height: float, classes: Classes | None
    ) -> tuple[Figure, Axes]:
        """The main frame, with the insets below it, and room for the legend of the `classes`."""
        heights = [height, _INSET * min(width, WIDTH)] if self._insets else [height]
        figure = new_figure(title, sum(heights) + _legend_height(classes, width), width)
        grid = figure.add_gridspec(len(heights), max(len(self._insets), 1), height_ratios=heights)
        axes = figure.add_subplot(grid[0, :])
        self._fill(axes, colours, self._main)
        for place, frame in enumerate(self._insets):
            inset = figure.add_subplot(grid[1, place])
            self._fill(inset, colours, frame)
            name = textwrap.shorten(self._names.iloc[frame.rows[0]], int(5.5 * min(width, WIDTH)), placeholder="")
            inset.set_title(f"{name} …" if len(frame.rows) > 1 else name, fontsize=6, pad=1)
        return figure, axes

    def _places_of(self, outcome: Outcome) -> Floats:
        """A point in each of the outcome's places: in each district, or amid the cells of each under a grid."""
        points = anchors(self._polygons)
        if outcome.places is outcome:
            return points
        members, count = outcome.groups[0].grouping.members, len(outcome.places.table)
        return np.column_stack(
            [group_means(members % count, each, (members >= 0).astype(float), count) for each in points.T]
        )

    def by_population(self, title: str, outcome: Outcome, classes: Classes) -> Figure:
        """The main frame's districts as circles whose areas follow their populations."""
        rows = self._main.rows
        circles = geography.circles(self._polygons, outcome.table.person_years.to_numpy(), rows)
        centres, radii = circles.centres[rows], circles.radii[rows]
        figure = new_figure(title, WIDTH * min(self._shape, _TALLEST) + _legend_height(classes, WIDTH))
        axes, colours = figure.add_subplot(), _colours(outcome, classes)[rows]
        style: dict[str, Any] = {
            "facecolors": np.where(colours == "", "white", colours).tolist(),
            "edgecolors": GREY,
            "linewidths": 0 if len(radii) > _TOO_MANY_FOR_BORDERS else 0.3,
        }
        axes.add_collection(
            EllipseCollection(
                2 * radii, 2 * radii, 0, units="xy", offsets=centres, offset_transform=axes.transData, zorder=0, **style
            )
        )
        _frame(axes, np.append((centres - radii[:, None]).min(axis=0), (centres + radii[:, None]).max(axis=0)))
        self._legend(figure, classes, [], blank=False)
        return figure

    def _fill(self, axes: Axes, colours: np.ndarray, framed: geography.Frame) -> None:
        """A district with no colour is hatched."""
        thin = len(self._paths) > _TOO_MANY_FOR_BORDERS
        width = 0.1 if thin else 0.3 if len(self._paths) < _MANY_DISTRICTS else 0.15
        shown, blank = np.flatnonzero(colours != ""), np.flatnonzero(colours == "")
        fills = colours[shown].tolist()
        for rows, face, edge, hatch in (
            (shown, fills, fills if thin else "#6c737a", None),
            (blank, "white", "#c3c8cd", "//////"),
        ):
            paths = [self._paths[row] for row in rows]
            axes.add_collection(
                PathCollection(paths, facecolors=face, edgecolors=edge, linewidths=width, hatch=hatch, zorder=0),
                autolim=False,
            )
        _frame(axes, self._bounds(framed))

    def _draw_context(self, axes: Axes, *, with_names: bool) -> None:
        context = self._context
        for lines, colour in ((context.borders, INK), (context.lines, _LANDMARK)):
            points = [self._project(shapely.get_coordinates(line)) for line in lines]
            axes.add_collection(LineCollection(points, colors=colour, linewidths=0.6, zorder=0.5), autolim=False)
        axes.plot(*self._project(context.points).T, "s", color=_LANDMARK, ms=3.5, mec="white", mew=0.5, zorder=4)
        halo = [withStroke(linewidth=1.6, foreground="white")]
        for place, (label, point) in enumerate(zip(context.labels, self._project(context.places), strict=True)):
            is_area = place < context.areas
            if with_names and (context.areas if is_area else len(context.labels) - context.areas) <= _MOST_LABELS:
                text = axes.annotate(
                    textwrap.fill(label, 16, max_lines=2, placeholder="…"),
                    point,
                    (0, 0 if is_area else -6),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    fontsize=5.5,
                    color=INK if is_area else _LANDMARK,
                    weight="bold",
                    path_effects=halo,
                    zorder=5,
                )
                text.set_in_layout(False)

    def _sign(self, axes: Axes, outcome: Outcome) -> list[Line2D]:
        sides, places = outcome.table.verdict.to_numpy(), anchors(self._polygons)
        if (sides != "").sum() > _MOST_SIGNS or outcome.study.settings.grid:
            return []
        size = 4.2 if len(sides) < 150 else 3
        return [
            axes.plot(
                *places[sides == side].T,
                sign,
                color=INK,
                ms=size,
                mec="white",
                mew=0.3,
                label=self._say(f"report.credibly_{side}"),
            )[0]
            for side, sign in _SIGNS.items()
            if side in sides
        ]

    def _legend(self, figure: Figure, classes: Classes, marks: list[Line2D], *, blank: bool) -> None:
        say, labels = self._say, classes.labels(self._say)
        for place, end in zip((0, -1), classes.ends(say), strict=True):
            if end:
                labels[place] += f" ({end})"
        handles: list[Artist] = [
            Patch(facecolor=colour, edgecolor=GREY, lw=0.4, label=textwrap.fill(text, 28))
            for colour, text in zip(classes.colours, labels, strict=True)
        ]
        if blank:
            handles.append(Patch(facecolor="white", edgecolor=GREY, lw=0.4, hatch="//////", label=say("word.no_data")))
        heading = say("help.e0_gain") if classes.column.entry == "impact_e0_gain" else say.label(classes.column)
        if classes.column.unit == "years" and not classes.column.entry:
            heading += f", {say.unit(classes.column)}"
        figure.legend(
            handles=handles + marks,
            loc="outside lower left",
            ncols=_legend_columns(figure.get_figwidth()),
            fontsize=6.8,
            columnspacing=1,
            handlelength=1.4,
            labelspacing=0.3,
            title=heading if figure.get_figwidth() >= WIDTH else None,
            title_fontsize=6.8,
            alignment="left",
        )


def _colours(outcome: Outcome, classes: Classes) -> np.ndarray:
    values = outcome.table[classes.column.name].to_numpy(dtype=float)
    return np.where(np.isnan(values), "", np.array(classes.colours)[classes.of(np.nan_to_num(values))])


def _legend_columns(width: float) -> int:
    return int(width // _LEGEND_COLUMN)


def _legend_height(classes: Classes | None, width: float) -> float:
    return 0.3 + 0.13 * ceil(((len(classes.colours) if classes else 0) + 3 * (width >= WIDTH)) / _legend_columns(width))


def _name_beside(axes: Axes, points: Floats, names: np.ndarray, edge: float, *, is_west: bool) -> None:
    """Write the `names` in a column beyond one `edge` of the map, each as near its point's height as there is room."""
    (south, north), order = axes.get_ylim(), np.argsort(points[:, 1])
    apart = (north - south) / max(_NAMES_A_SIDE, len(order)) * np.arange(len(order))
    heights = np.maximum.accumulate(points[order, 1] - apart) + apart
    heights = np.minimum(heights, north - (north - south) / 40 - apart[::-1])
    for (x, y), name, height in zip(points[order], names[order], heights, strict=True):
        label = axes.annotate(
            textwrap.fill(drawable(name), 21, max_lines=2, placeholder="…"),
            (x, y),
            (edge, height),
            ha="right" if is_west else "left",
            va="center",
            fontsize=7.5,
            linespacing=0.95,
            arrowprops={"arrowstyle": "-", "color": INK, "lw": 0.5, "relpos": (int(is_west), 0.5), "shrinkB": 0},
            zorder=6,
        )
        label.set_in_layout(False)


def _frame(axes: Axes, bounds: Floats) -> None:
    west, south, east, north = bounds
    margin = max(east - west, north - south) / 100
    axes.set(
        xlim=(west - margin, east + margin), ylim=(south - margin, north + margin), aspect="equal", xticks=[], yticks=[]
    )
    axes.set_rasterization_zorder(1)
    axes.set_axis_off()
