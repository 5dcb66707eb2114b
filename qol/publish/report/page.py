"""report.html and profiles.html, and the Word file if it is asked for."""

import html
import re
import traceback
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, FileSystemLoader, PrefixLoader, StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

from qol._version import __version__
from qol.analysis.trends.history import Annual
from qol.columns import BY_NAME
from qol.errors import InputError
from qol.messages import Message, Text
from qol.publish import wording
from qol.publish.language import Language
from qol.publish.report import profiles
from qol.publish.report.canvas import data_address
from qol.publish.report.chapters import compose
from qol.publish.report.figures import draw_figures
from qol.publish.story import Story

_TEMPLATES = Path(__file__).with_name("templates")
_CAUTION = "margin: 0 0 12px; padding: 8px 12px; border: 2px solid #a8480a; background: #fdf1e4; color: #22282e"
_IMAGES = {".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".svg": "image/svg+xml"}


def write_report(story: Story, say: Language, folder: Path) -> list[Message]:
    """Write the report, its figures and the profiles into `folder`, and give any warnings about them."""
    annual, now, settings = story.annual, story.now, story.now.study.settings
    assert annual is not None
    own = settings.report.template
    if own is not None and not own.is_file():
        raise InputError(Text("no_such_file-template", file=own))
    paged = profiles.asked_for(profiles.places(now, say), settings.report.profiles)
    figures, notices = draw_figures(story, say, folder / "figures")
    document = compose(story, figures, say)
    context = _context(annual, say) | {"findings": document.findings, "figures": figures, "_document": document}
    _write(own, "report.html", context, folder)
    if paged:
        pages = [profiles.page_profile(place, annual, say) for place in paged]
        _write(None, "profiles.html", context | {"_profiles": pages, "_locator": profiles.locator(now)}, folder)
    if settings.report.docx:
        from qol.publish.report.word import write_word

        write_word(document, story, say, folder / "report.docx")
    return notices


def _write(own: Path | None, name: str, context: dict[str, Any], folder: Path) -> None:
    """Our templates are named `qol/…`, so that the analyst's `own` can extend them."""
    loaders = [
        PrefixLoader({"qol": FileSystemLoader(_TEMPLATES)}),
        FileSystemLoader([own.parent] if own else [], "utf-8-sig"),
    ]
    environment = SandboxedEnvironment(
        loader=ChoiceLoader(loaders), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    try:
        page = environment.get_template(own.name if own else f"qol/{name}").render(context)
    except Exception as error:  # a user's template can fail in any way that Python can
        if own is None:
            raise
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename).name == own.name]
        number = getattr(error, "lineno", frames[-1].lineno if frames else None)
        where = Text("line_of", name=own.name, line=number) if number else own.name
        raise InputError(Text("bad_template", template=where, reason=str(error))) from error
    page = _headed_by(context["_document"].cautions, page)
    (folder / name).write_text(page, encoding="utf-8", newline="\n")


def _headed_by(cautions: list[str], page: str) -> str:
    """The `cautions` go in after a page is made, so that no template of the analyst's own can be without them."""
    if not cautions:
        return page
    lead, *texts = map(html.escape, cautions)
    box = f'<aside id="doubts" role="alert" style="{_CAUTION}"><b>{lead}</b> {" ".join(texts)}</aside>'
    start = re.search(r"<body\b[^>]*>", page, re.IGNORECASE) or re.match(r"(?i)(\s*<!doctype[^>]*>)?", page)
    place = start.end() if start else 0
    return page[:place] + box + page[place:]


def _context(annual: Annual, say: Language) -> dict[str, Any]:
    """Names that start with an underscore serve our own templates, and are not promised to others."""
    now, settings = annual.current, annual.current.study.settings
    return {
        "say": say,
        "title": wording.title(now, say),
        "organisation": settings.organisation,
        "credits": settings.credits,
        "logo": _logo(settings.report.logo),
        "period": wording.period(now, say),
        "area": now.area,
        "districts": now.table.to_dict("records") if settings.report.template else [],
        "_columns": BY_NAME,
        "_version": __version__,
    }


def _logo(path: Path | None) -> str | None:
    if path is None:
        return None
    if path.suffix.lower() not in _IMAGES or not path.is_file():
        raise InputError(Text("no_such_file-logo", file=path))
    return data_address(path.read_bytes(), _IMAGES[path.suffix.lower()])
