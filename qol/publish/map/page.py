"""map.html: a folium map that carries Leaflet, its script and its data inside it, and so needs no network."""

import base64
import re
from pathlib import Path
from typing import Any, ClassVar
from uuid import uuid4

import folium
from branca.element import Element, MacroElement
from jinja2 import Environment, FileSystemLoader
from pydantic import TypeAdapter
from xstatic.pkg import leaflet

from qol.publish import wording
from qol.publish.language import Language
from qol.publish.map.data import map_data
from qol.publish.map.script import joined_script
from qol.publish.story import Story

_ASSETS = Path(__file__).with_name("assets")
_LEAFLET = Path(leaflet.BASE_DIR)
_ICONS = {"iconUrl": "marker-icon.png", "iconRetinaUrl": "marker-icon-2x.png", "shadowUrl": "marker-shadow.png"}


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


def build_map(story: Story, say: Language) -> folium.Map:
    """The map opens on the story's period. Its other periods fill the slider and the trends."""
    data = map_data(story, say)
    return _page(story, say, _as_json(data).decode(), on_canvas=data["canvas"])


def write_map(story: Story, say: Language, path: Path) -> None:
    """Write the same page as map.html. Its data go straight to the file: rendering would copy them several times."""
    data, stand_in = map_data(story, say), uuid4().hex
    before, after = _page(story, say, stand_in, on_canvas=data["canvas"]).get_root().render().split(stand_in)
    with path.open("wb") as file:
        file.writelines([before.encode(), _as_json(data), after.encode()])


def _as_json(data: dict[str, Any]) -> bytes:
    return TypeAdapter(Any).dump_json(data).replace(b"<", b"\\u003c")


def _page(story: Story, say: Language, data: str, *, on_canvas: bool) -> folium.Map:
    now = story.now
    values = {
        "say": say,
        "title": wording.title(now, say),
        "period": wording.period(now, say),
        "sex": wording.sex(now, say),
        "findings": story.headline(say),
        "cautions": story.cautions(say),
        "settings": now.study.settings,
        "data": data,
        "leaflet": re.sub(r"//# sourceMappingURL.*", "", _read(_LEAFLET / "leaflet.js")),
        "style": _leaflet_style() + _read(_ASSETS / "map.css"),
        "icons": {key: _image(name) for key, name in _ICONS.items()},
        "additions": _read(_ASSETS / "additions.js"),
    }
    header = (
        Environment(loader=FileSystemLoader(_ASSETS), autoescape=True).get_template("page.html").make_module(values)
    )
    script = joined_script(_ASSETS / "start.js")
    page = _Offline(tiles=None, zoom_control=False, prefer_canvas=on_canvas, zoom_snap=0.1, attribution_control=False)
    page.add_child(_Atlas(str(header.head()), str(header.body()), script), name="qol_atlas")  # type: ignore[attr-defined]
    return page


def _image(name: str) -> str:
    return f"data:image/png;base64,{base64.b64encode((_LEAFLET / 'images' / name).read_bytes()).decode()}"


def _leaflet_style() -> str:
    style = re.sub(
        r"url\(images/([\w.-]+)\)", lambda found: f"url({_image(found[1])})", _read(_LEAFLET / "leaflet.css")
    )
    return re.sub(r"behavior: *url\([^)]*\);", "", style)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
