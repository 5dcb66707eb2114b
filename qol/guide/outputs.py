"""What the last run left in the output folder, and whether that still answers to the choices."""

import html
import json
import re
from dataclasses import asdict
from typing import Any, NamedTuple

from qol.guide.folder import StudyFolder
from qol.publish.earlier import Earlier
from qol.publish.record import plain
from qol.settings import Settings
from qol.study import Study

FOR_ONE_RUN = "changed_counts"
"""The doubt that the page accepts for one run only: left accepted, it would hide next year's change."""


class Outputs(NamedTuple):
    """Their `files`; the `findings` on the report's first page; and whether they `are_old`, from other choices."""

    files: list[str]
    findings: list[str]
    are_old: bool


def files_of(folder: StudyFolder, settings: Settings) -> list[str]:
    """The files of the last run, if they lie within the study's folder."""
    out = settings.out.resolve()
    return Earlier.of(out).files if out.is_relative_to(folder.root) and folder.file.exists() else []


def outputs_of(folder: StudyFolder, settings: Settings, study: Study | None, *, is_read: bool) -> Outputs:
    """Until the study `is_read`, only its settings can be compared with the last run's, and not its files."""
    files = files_of(folder, settings)
    if "run.json" not in files:
        return Outputs(files, [], are_old=False)
    record = json.loads((settings.out / "run.json").read_text(encoding="utf-8"))
    are_old = _lasting(record["settings"]) != _lasting(plain(settings))
    are_old |= is_read and (study is None or record.get("inputs") != [asdict(file) for file in study.inputs])
    if "report.html" not in files:
        return Outputs(files, [], are_old)
    report, table = settings.out / "report.html", settings.out / "results.csv"
    are_old |= table.exists() and report.stat().st_mtime < table.stat().st_mtime  # `qol run` leaves an earlier report
    listed = re.search(r'<ul class="findings">(.*?)</ul>', report.read_text(encoding="utf-8"), re.DOTALL)
    return Outputs(files, list(map(html.unescape, re.findall(r"<li>(.*?)</li>", listed[1] if listed else ""))), are_old)


def _lasting(settings: dict[str, Any]) -> dict[str, Any]:
    return settings | {"accept": [kind for kind in settings.get("accept", []) if kind != FOR_ONE_RUN]}
