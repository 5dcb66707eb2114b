"""The page's state and what it answers. The guards are in `server.py`."""

import io
import threading
import zipfile
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from flask import Response, abort, redirect, render_template, request, send_file, url_for

from qol.demo import copy_example
from qol.errors import InputError, QolError
from qol.guide import view
from qol.guide.actions import ACTIONS, ROLES_OF_COLUMNS
from qol.guide.folder import ROLES, TABLE_ROLES, StudyFolder
from qol.guide.work import Reading, Run
from qol.loader.preview import Preview, numeric_columns, preview, sort_files
from qol.notices import open_doubts
from qol.publish import wording
from qol.publish.folder import earlier_run
from qol.publish.language import FOLDER, Language, language
from qol.settings import Settings

_PATIENCE = 1.5
"""Seconds for which the page waits for a reading before it shows the previews without it."""
_SELF_CONTAINED = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


class Page:
    """One analyst's page for one study."""

    def __init__(self, folder: StudyFolder) -> None:
        self.folder, self._lock = folder, threading.Lock()
        self.run: Run | None = None
        self._lang: str | None = None
        self._problem = ""
        self._stamp: object = None
        self._reading: Reading | None = None
        self._previews: dict[str, Preview] = {}

    def show(self) -> str:
        """The whole page. It is made anew from qol.toml and the files whenever one of them has changed."""
        with self._lock:
            problem, self._problem = self._problem, ""
            try:
                settings, files = self.folder.settings(), self.folder.roles()
                self._refresh(settings, files)
            except (QolError, OSError) as error:
                settings, files, problem, self._reading = Settings(), {}, str(error), None
            reading = self._reading
        is_read = reading is not None and reading.done.wait(_PATIENCE)
        codes = sorted(path.stem for path in FOLDER.glob("*.toml"))
        say = language(self._lang or request.accept_languages.best_match(codes) or "en")
        context = {
            "say": say,
            "problem": problem,
            "folder": self.folder,
            "settings": settings,
            "files": files,
            "previews": self._previews,
            "reading": reading if is_read else None,
            "is_waiting": reading is not None and not is_read,
            "run": self.run,
            "outputs": self._outputs(settings),
            "languages": codes,
            "choices": {"files": ROLES, "columns": ROLES_OF_COLUMNS, "years": range(date.today().year, 1949, -1)},
        }
        findings = self._findings(reading, say) if reading and is_read else {}
        return render_template("page.html", **context, **findings)

    def _refresh(self, settings: Settings, files: dict[str, str]) -> None:
        paths = [self.folder.file, *(self.folder.root / name for name in files)]
        stamp = [(path, path.stat().st_mtime_ns) for path in paths if path.exists()], repr(settings)
        if stamp == self._stamp:
            return
        firsts = {role: self.folder.root / name for name, role in reversed(files.items()) if role in TABLE_ROLES}
        self._previews = {role: preview(firsts[role], role, settings) for role in TABLE_ROLES if role in firsts}
        is_complete = len(firsts) == len(TABLE_ROLES) and (settings.districts.file or settings.grid)
        self._stamp, self._reading = stamp, Reading(settings) if is_complete else None
        if self._reading is not None:
            self._reading.start()

    def _findings(self, reading: Reading, say: Language) -> dict[str, Any]:
        study = reading.study
        factors = [] if study is None or study.factors is None else study.factors.columns
        named = [group.name for group in reading.settings.groups if group.file is None]
        return {
            "question": view.question(reading, self._previews),
            "join": view.join(reading.journal.joins),
            "ages": study and view.ages(study),
            "totals": study and view.totals(study),
            "size": study and wording.size_tiles(study.size, say),
            "doubts": open_doubts(reading.journal.warnings, reading.settings.accept) if study else [],
            "groupings": list(dict.fromkeys([*named, *reading.journal.parent_attributes, *factors])),
            "factor_columns": [numeric_columns(factor.file) for factor in reading.settings.factors],
        }

    def status(self) -> dict[str, Any]:
        """What the page asks for while it waits."""
        is_running = self.run is not None and self.run.state == "running"
        is_reading = self._reading is not None and not self._reading.done.is_set()
        return {"busy": is_running or is_reading, "step": self.run.step if self.run and is_running else ""}

    def act(self, action: str) -> Any:
        """Carry out a form. A failure becomes a message, and leaves the settings as they were."""
        own: dict[str, Callable[[], None]] = {
            "upload": self._upload,
            "example": self._example,
            "answer": self._answer,
            "language": self._language,
            "run": self._start,
            "cancel": self._cancel,
        }
        if action not in own and action not in ACTIONS:
            abort(404)
        with self._lock:
            try:
                if action in own:
                    own[action]()
                else:
                    ACTIONS[action](self.folder, request.form)
            except (QolError, OSError) as error:
                self._problem = str(error)
        return redirect(url_for("show", _external=True), 303)

    def _upload(self) -> None:
        """New files take the roles that no file has yet."""
        saved, refusals = [], []
        for file in (file for file in request.files.getlist("files") if file.filename):
            try:
                saved.append(self.folder.add_file(file.filename or "", file.stream, replace="replace" in request.form))
            except InputError as error:
                refusals.append(str(error))
        roles = self.folder.roles()
        free = [
            self.folder.root / name for name, role in roles.items() if not role and self.folder.root / name in saved
        ]
        found = sort_files(free, taken=set(roles.values()))
        self.folder.assign({path.name: role for role, paths in found.items() for path in paths})
        self._problem = " ".join(refusals)

    def _example(self) -> None:
        """The example gets a folder of its own, so that it is never mixed with real data."""
        self.folder, self.run = StudyFolder(copy_example(self.folder.inside("qol-demo"))), None

    def _answer(self) -> None:
        reading, place = self._reading, request.form.get("choice", -1, type=int)
        if reading is None or not isinstance(reading.error, Question) or not 0 <= place < len(reading.answers):
            raise InputError("That question is no longer open. Look at the page again.")
        key, value = reading.error.setting, reading.answers[place].value
        if key.startswith("factors."):  # it is about the file that was added last
            *others, last = self.folder.entries("factors", "file")
            key, value = "factors", [*others, last | {key.partition(".")[2]: value}]
        self.folder.change({key: (self.folder.written(key) or {}) | value if isinstance(value, dict) else value})

    def _language(self) -> None:
        self._lang = language(request.form.get("lang", "")).code

    def _start(self) -> None:
        ACTIONS["options"](self.folder, request.form)
        if self.run is None or self.run.state != "running":
            self.run = Run(self.folder.file)

    def _cancel(self) -> None:
        if self.run is not None:
            self.run.cancel()

    def _outputs(self, settings: Settings) -> list[str]:
        """The files of the last run, if they lie within the study's folder."""
        out = settings.out.resolve()
        return earlier_run(out).files if out.is_relative_to(self.folder.root) and self.folder.file.exists() else []

    def output(self, name: str) -> Response:
        """One file of the last run, or all of them as results.zip."""
        settings = self.folder.settings()
        out, names = Path(settings.out).resolve(), self._outputs(settings)
        if name == "results.zip" and names:
            content = io.BytesIO()
            with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
                for each in names:
                    archive.write(out / each, each)
            return send_file(io.BytesIO(content.getvalue()), download_name=name, as_attachment=True)
        if name not in names:
            abort(404)
        response = send_file(out / name, as_attachment=not name.endswith(".html") or "download" in request.args)
        response.headers["Content-Security-Policy"] = _SELF_CONTAINED
        return response
