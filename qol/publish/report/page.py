"""report.html."""

import traceback
from collections import Counter
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, FileSystemLoader, PrefixLoader, StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

from qol._version import __version__
from qol.analysis.findings import findings
from qol.analysis.history import Annual
from qol.columns import BY_NAME, EFFECTS
from qol.errors import InputError
from qol.publish import wording
from qol.publish.language import Language
from qol.publish.report.canvas import data_address
from qol.publish.report.figures import draw_figures
from qol.publish.report.maps import MOST_SIGNS
from qol.publish.report.profiles import profiles
from qol.publish.sentences import paragraphs

_TEMPLATES = Path(__file__).with_name("templates")
_IMAGES = {".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".svg": "image/svg+xml"}


def write_report(annual: Annual, say: Language, folder: Path) -> None:
    """Write report.html and its figures. Our templates are named `qol/…`, so that a user's own can extend them."""
    own = annual.current.study.settings.report.template
    if own is not None and not own.is_file():
        raise InputError(f"The template {own} does not exist. Correct the setting report.template.")
    loaders = [
        PrefixLoader({"qol": FileSystemLoader(_TEMPLATES)}),
        FileSystemLoader([own.parent] if own else [], "utf-8-sig"),
    ]
    environment = SandboxedEnvironment(
        loader=ChoiceLoader(loaders), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    context = _context(annual, say, folder)
    try:
        page = environment.get_template(own.name if own else "qol/report.html").render(context)
    except Exception as error:  # a user's template can fail in any way that Python can
        if own is None:
            raise
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename).name == own.name]
        number = getattr(error, "lineno", frames[-1].lineno if frames else None)
        line = f", line {number}" if number else ""
        raise InputError(f"The template {own.name}{line} cannot be used: {error}. Correct it.") from error
    (folder / "report.html").write_text(page, encoding="utf-8", newline="\n")


def _context(annual: Annual, say: Language, folder: Path) -> dict[str, Any]:
    now, change = annual.current, annual.change
    settings = now.study.settings
    return {
        "say": say,
        "title": wording.title(now, say),
        "organisation": settings.organisation,
        "credits": settings.credits,
        "logo": _logo(settings.report.logo),
        "period": wording.period(now, say),
        "findings": paragraphs(findings(now, change), now, say),
        "area": now.area,
        "districts": now.table.to_dict("records") if settings.report.template else [],
        "figures": draw_figures(annual, say, folder / "figures"),
        # The rest serves our own templates.
        "_scope": wording.scope(now, say),
        "_reference": wording.reference(now, say),
        "_now": now,
        "_columns": BY_NAME | {column.name: column for column in EFFECTS},
        "_sides": Counter(now.table.verdict),
        "_most_signs": MOST_SIGNS,
        "_change": change and {"area": change.area, "before": wording.period(change.before, say)},
        "_sexes": {sex: each.area for sex, each in annual.sexes.items()},
        "_effects": [] if now.effects is None else now.effects.to_dict("records"),
        "_profiles": profiles(annual, say),
        "_flags": Counter(code for codes in now.table["flags"] for code in codes.split(";") if code).most_common(),
        "_notices": list(dict.fromkeys(notice.kind for notice in now.warnings)),
        "_version": __version__,
    }


def _logo(path: Path | None) -> str | None:
    if path is None:
        return None
    if path.suffix.lower() not in _IMAGES or not path.is_file():
        raise InputError(
            f"The logo {path} is not there, or is not a PNG, JPEG or SVG. Correct the setting report.logo."
        )
    return data_address(path.read_bytes(), _IMAGES[path.suffix.lower()])
