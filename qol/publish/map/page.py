"""map.html: a folium map that carries Leaflet, its script and its data inside it, and so needs no network."""

import json
import re
from pathlib import Path
from typing import Any, ClassVar

import folium
from branca.element import Element, MacroElement
from jinja2 import Environment, FileSystemLoader
from xstatic.pkg import leaflet

from qol.analysis.outcome import Outcome
from qol.publish import wording
from qol.publish.language import Language
from qol.publish.map.data import map_data

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("decode", "format", "charts", "districts", "labels", "controls", "panel", "table", "start")


class _Offline(folium.Map):
    default_js: ClassVar[list[Any]] = []
    default_css: ClassVar[list[Any]] = []
    glyphicons_css = ""

    def get_name(self) -> str:
        return "qol_map"  # folium's own is random


class _Verbatim(Element):
    """Text that is passed on as it is. Any other element's is compiled by Jinja, which would run a district's name."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text


class _Atlas(MacroElement):
    """Adds its parts when the page is rendered, so that they come after the map's own."""

    def __init__(self, header: str, html: str, script: str) -> None:
        super().__init__()
        self._parts = {"header": header, "html": html, "script": script}

    def render(self, **_: Any) -> None:
        for section, text in self._parts.items():
            getattr(self.get_root(), section).add_child(_Verbatim(text), name="qol_atlas")


def build_map(outcome: Outcome, periods: list[Outcome], say: Language) -> folium.Map:
    """`periods` fill the slider and the trends."""
    data = map_data(outcome, periods, say)
    library = Path(leaflet.BASE_DIR)
    header = (
        Environment(loader=FileSystemLoader(_ASSETS), autoescape=True)
        .get_template("page.html")
        .make_module(
            {
                "say": say,
                "title": wording.title(outcome, say),
                "scope": wording.scope(outcome, say),
                "settings": outcome.study.settings,
                "data": json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False).replace(
                    "<", "\\u003c"
                ),
                "leaflet": re.sub(r"//# sourceMappingURL.*", "", _read(library / "leaflet.js")),
                "style": re.sub(r"[\w-]+: *url\([^)]*\);", "", _read(library / "leaflet.css"))
                + _read(_ASSETS / "map.css"),
            }
        )
    )
    script = "(() => {\n'use strict';\n" + "\n".join(_read(_ASSETS / f"{name}.js") for name in _SCRIPTS) + "})();"
    page = _Offline(
        tiles=None, zoom_control=False, prefer_canvas=data["canvas"], zoom_snap=0.1, attribution_control=False
    )
    page.add_child(_Atlas(str(header.head()), str(header.body()), script), name="qol_atlas")  # type: ignore[attr-defined]
    return page


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
