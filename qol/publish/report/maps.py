"""The report's maps."""

import textwrap
from math import ceil

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from pyproj import Proj

from qol.analysis.outcome import Outcome
from qol.publish.classes import INK, SIDES, Classes
from qol.publish.language import Language
from qol.publish.outlines import anchors, drawable, rings
from qol.publish.report.canvas import GREY, WIDTH, new_figure

_SIGNS = {"worse": "v", "better": "^"}
MOST_SIGNS = 600


class Atlas:
    """The districts in an equal-area projection centred on them."""

    def __init__(self, outcome: Outcome, say: Language) -> None:
        self._say = say
        polygons = drawable(outcome.study.districts.geometry.to_numpy(), max(40_000, 8 * len(outcome.table)))
        west, south, east, north = shapely.total_bounds(polygons)
        project = Proj(proj="laea", lon_0=(west + east) / 2, lat_0=(south + north) / 2, datum="WGS84")
        polygons = shapely.orient_polygons(shapely.transform(polygons, lambda p: np.column_stack(project(*p.T))))
        points, ring, owner = rings(polygons)
        codes = np.where(np.diff(ring, prepend=-1) > 0, Path.MOVETO, Path.LINETO)
        cuts = np.flatnonzero(np.diff(owner[ring])) + 1
        self._paths = list(map(Path, np.split(points, cuts), np.split(codes, cuts)))
        self._anchors, self._bounds = anchors(polygons), shapely.total_bounds(polygons)
        self._aspect = (self._bounds[3] - self._bounds[1]) / (self._bounds[2] - self._bounds[0])

    def choropleth(self, title: str, panels: dict[str, Outcome], classes: Classes, *, signs: bool = False) -> Figure:
        """One map, or several small ones headed by their keys, on one colour scale."""
        say, name = self._say, classes.column.name
        across = 1 if len(panels) == 1 else min(len(panels), 4 if self._aspect > 1.7 else 2)
        down = ceil(len(panels) / across)
        height = min(WIDTH / across * self._aspect, 3.6) + 0.2 * (len(panels) > 1)
        figure = new_figure(title, down * height + 0.75 + 0.15 * ceil((len(classes.colours) + 3) / 2))
        blank, marked = False, set[str]()
        for place, (heading, outcome) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(down, across, place)
            values = outcome.table[name].to_numpy(dtype=float)
            self._fill(
                axes, np.where(np.isnan(values), "", np.array(classes.colours)[classes.of(np.nan_to_num(values))])
            )
            axes.set_title(heading if len(panels) > 1 else "", fontsize=7.5)
            blank |= bool(np.isnan(values).any())
            marked |= self._sign(axes, outcome) if signs else set()
        labels, ends = classes.labels(say), classes.ends(say)
        for place, end in zip((0, -1), ends, strict=True):
            labels[place] += f" ({end})" * bool(end)
        marks = [
            Line2D([], [], marker=sign, color=INK, ls="", ms=4, label=say(f"report.credibly_{side}"))
            for side, sign in _SIGNS.items()
            if side in marked
        ]
        self._legend(figure, classes.colours, labels, marks, blank, say.unit(classes.column))
        return figure

    def clusters(self, title: str, outcome: Outcome) -> Figure:
        figure = new_figure(title, min(WIDTH * self._aspect, 3.6) + 0.9)
        fills = outcome.table.cluster.map(dict(zip(("worse", "", "better"), SIDES, strict=True))).where(
            outcome.table["rank"].notna(), ""
        )
        self._fill(figure.add_subplot(), fills.to_numpy(dtype=str))
        labels = [self._say(f"cluster.{side}") for side in ("worse", "none", "better")]
        self._legend(figure, list(SIDES), labels, [], bool((fills == "").any()), "")
        return figure

    def _fill(self, axes: Axes, colours: np.ndarray) -> None:
        """A district with no colour is hatched."""
        thin = len(self._paths) > 1500
        width = 0.1 if thin else 0.3 if len(self._paths) < 200 else 0.15
        shown = np.flatnonzero(colours != "")
        edges = colours[shown].tolist() if thin else "#6c737a"
        parts = [
            PathCollection(
                [self._paths[row] for row in shown],
                facecolors=colours[shown].tolist(),
                edgecolors=edges,
                linewidths=width,
            ),
            PathCollection(
                [self._paths[row] for row in np.flatnonzero(colours == "")],
                facecolors="white",
                edgecolors=GREY,
                linewidths=width,
                hatch="//////",
            ),
        ]
        for part in parts:
            part.set_zorder(0)
            axes.add_collection(part, autolim=False)
        axes.set_rasterization_zorder(1)
        west, south, east, north = self._bounds
        margin = (east - west) / 100
        axes.set(
            xlim=(west - margin, east + margin),
            ylim=(south - margin, north + margin),
            aspect="equal",
            xticks=[],
            yticks=[],
        )
        axes.set_axis_off()

    def _sign(self, axes: Axes, outcome: Outcome) -> set[str]:
        sides = outcome.table.verdict.to_numpy()
        if (sides != "").sum() > MOST_SIGNS:
            return set()
        for side, sign in _SIGNS.items():
            size = 4.6 if len(sides) < 150 else 3
            axes.plot(*self._anchors[sides == side].T, sign, color=INK, ms=size, mec="white", mew=0.3)
        return set(sides) - {""}

    def _legend(
        self, figure: Figure, colours: list[str], labels: list[str], marks: list[Line2D], blank: bool, unit: str
    ) -> None:
        handles: list[Artist] = [
            Patch(facecolor=c, edgecolor=GREY, lw=0.4, label=textwrap.fill(text, 28))
            for c, text in zip(colours, labels, strict=True)
        ]
        handles += [
            Patch(facecolor="white", edgecolor=GREY, lw=0.4, hatch="//////", label=self._say("word.no_data"))
        ] * blank
        figure.legend(
            handles=handles + marks,
            loc="outside lower left",
            ncols=2,
            fontsize=6.8,
            columnspacing=1,
            handlelength=1.4,
            title=unit or None,
            title_fontsize=6.8,
            alignment="left",
        )
