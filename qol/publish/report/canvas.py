"""What the report's figures share: their size, their style, and being saved as SVG and PNG."""

import base64
import io
import logging
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from qol.publish.classes import INK
from qol.publish.language import Language
from qol.publish.report.document import Picture

GREY = "#7d858d"
WIDTH = 3.7
"""Inches: half of a page, which is also the whole of a phone's screen."""
WHOLE_WIDTH, THIRD = 7.2, 2.4
_LETTERS_AN_INCH = 12.8
_NO_BREAK_SPACES = "\u00a0\u202f"
_PNG_DPI = 250
_LARGEST_SVG = 400_000
"""Bytes."""
_STYLE = {
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 7.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e7eaee",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "qol",
}


@contextmanager
def styled(families: list[str]) -> Iterator[None]:
    """The same style whatever the user's own matplotlib settings are. Letters come from the first of the `families`
    that has them."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE | {"font.family": [*families, "sans-serif"]})  # type: ignore[arg-type]
        logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # a fallback font may have no bold
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one warning of our own names them all
        yield


def drawable(text: str) -> str:
    """Without control characters. No-break spaces stay, as in the French "12 %"."""
    return "".join(letter for letter in text if letter.isprintable() or letter in _NO_BREAK_SPACES)


def new_figure(title: str, height: float, width: float = WIDTH) -> Figure:
    """A figure with `height` inches below its title, and this `width`."""
    letters = int(width * _LETTERS_AN_INCH)
    lines = textwrap.wrap(drawable(title), letters, max_lines=4, placeholder="…")
    figure = Figure(figsize=(width, height + 0.1 + 0.14 * len(lines)), layout="constrained")
    figure.set_label(title)
    figure.suptitle("\n".join(lines), x=0.015, ha="left", fontweight="bold", fontsize=8)
    return figure


def save(figure: Figure, path: Path) -> Picture:
    """Write `path` with the suffixes .svg and .png."""
    path.parent.mkdir(exist_ok=True)
    _lay_out(figure)
    figure.savefig(
        path.with_suffix(".png"), dpi=_PNG_DPI, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
    )
    for dpi in (220, 110):  # a map of thousands of districts packs badly, and has to be coarser
        drawing = io.BytesIO()
        figure.savefig(drawing, format="svg", dpi=dpi, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        if drawing.tell() < _LARGEST_SVG:
            break
    path.with_suffix(".svg").write_bytes(drawing.getvalue())
    return Picture(str(figure.get_label()), data_address(drawing.getvalue(), "image/svg+xml"), path.with_suffix(".png"))


def _lay_out(figure: Figure) -> None:
    """Fix the places of the figure's parts. While it has a layout engine, matplotlib draws it twice for each file."""
    figure.set_dpi(_PNG_DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def data_address(content: bytes, kind: str) -> str:
    """A `data:` URL with this `content`, whose media type is `kind`."""
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def numbered(axis: Axis, say: Language, ticks: int = 5) -> None:
    """Ticks in the language's own format, with as few decimals as tell them apart."""
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))

    def label(value: float, _: int) -> str:
        return say.number(value, _decimals_for(tuple(axis.get_majorticklocs())))

    axis.set_major_formatter(FuncFormatter(label))
    axis.grid(visible=True)


@lru_cache
def _decimals_for(places: tuple[float, ...]) -> int:
    return next((digits for digits in range(6) if np.allclose(np.round(places, digits), places, rtol=0)), 6)


def named_rows(axes: Axes, names: list[str], rows: int | None = None) -> None:
    """One row for each name, from the top, in an axis with room for `rows`."""
    labels = [textwrap.fill(drawable(name), 27, max_lines=2, placeholder="…") for name in names]
    axes.set_yticks(range(len(names)), labels, linespacing=1)
    for label in axes.get_yticklabels():
        label.set_fontsize(5.8 if "\n" in label.get_text() else 6.8)
    axes.set_ylim((rows or len(names)) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
