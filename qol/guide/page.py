"""The page's state and what it answers. The guards are in `server.py`."""

import io
import threading
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from flask import Response, abort, redirect, render_template, request, send_file, url_for

from qol.demo import copy_example
from qol.errors import InputError, QolError
from qol.guide import controls, file_roles, outputs, view
from qol.guide.actions import ACTIONS, ROLES_OF_COLUMNS
from qol.guide.file_roles import TABLES
from qol.guide.folder import StudyFolder
from qol.guide.reading import StudyReading, token_of
from qol.guide.run import Run
from qol.guide.undo import History
from qol.loader.preview import Preview, numeric_columns, preview
from qol.loader.raw_rows import RawRow, raw_rows
from qol.messages import Message, Text, worded
from qol.mortality.risks import RISKS
from qol.notices import span_text
from qol.publish import wording
from qol.publish.language import Language, built_in, language
from qol.publish.review import review_csv
from qol.settings import Settings
from qol.settings.inputs import FileSettings

_PATIENCE = 1.5
"""Seconds for which the page waits for a reading before it shows the previews without it."""
_ROWS_SHOWN = 100
_REVIEW = "confidential-matches.csv"
_SELF_CONTAINED = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
)

_LANGUAGES = [code for code, path in built_in().items() if b"[guide]" in path.read_bytes()]
"""Those of the page itself. The report has more."""
_OFFERED = {
    "languages": list(built_in()),
    "file_roles": file_roles.ROLES,
    "column_roles": ROLES_OF_COLUMNS,
    "years": range(date.today().year, 1949, -1),
    "controls": controls.GROUPS,
    "files_of": file_roles.files_of,
    "in_order": view.in_order,
    "span_text": span_text,
    "token_of": token_of,
    "worded": worded,
}
"""What the templates draw on, whatever the study."""


class Page:
    """One analyst's page for the study in the folder `home`, or for the example beside it."""

    def __init__(self, home: StudyFolder) -> None:
        self._home, self._lock = home, threading.Lock()
        self._lang: str | None = None
        self._problems: list[Message] = []
        self._stamp: tuple[list[tuple[Path, int]], str, Path] | None = None
        self._reading: StudyReading | None = None
        self._previews: dict[str, Preview] = {}
        self._previewed: dict[str, object] = {}
        self._looked_at: tuple[str, list[RawRow]] | None = None
        self.folder, self._history = home, History(home)
        self.run: Run | None = None

    def show(self) -> str:
        """The whole page. It is made anew from qol.toml and the files whenever one of them has changed."""
        with self._lock:
            problems, self._problems = self._problems, []
            try:
                self._end_acceptance_for_one_run()
                settings, files = self.folder.settings(), file_roles.roles_in(self.folder)
                choices = controls.choices_in(self.folder)
                self._refresh(settings, files)
            except (QolError, OSError) as error:
                settings, files, choices = Settings(), {}, {}
                self._reading, self._previews, self._stamp = None, {}, None
                problems.append(_message_of(error))
            reading, version, can_undo = self._reading, self.folder.version(), self._history.can_undo
        is_read = reading is not None and reading.done.wait(_PATIENCE)
        say = self._language_of(settings)
        context = {
            "say": say,
            "problems": problems,
            "folder": self.folder,
            "is_example": self.folder is not self._home,
            "version": version,
            "can_undo": can_undo,
            "settings": settings,
            "files": files,
            "choices": choices,
            "looked_at": self._looked_at if self._looked_at and self._looked_at[0] in files else None,
            "previews": self._previews,
            "reading": reading if is_read else None,
            "is_waiting": reading is not None and not is_read,
            "run": self.run,
            "outputs": outputs.outputs_of(
                self.folder, settings, reading.study if reading else None, is_read=is_read or not reading
            ),
        }
        return render_template(
            "page.html", **context, **_OFFERED, **(_findings(reading, say, settings) if reading and is_read else {})
        )

    def _language_of(self, settings: Settings) -> Language:
        """As chosen on the page, or else the study's, or else the browser's."""
        own = settings.lang if "lang" in settings.model_fields_set and settings.lang in _LANGUAGES else None
        return language(self._lang or own or request.accept_languages.best_match(_LANGUAGES) or "en")

    def _end_acceptance_for_one_run(self) -> None:
        settings = self.folder.settings()
        record, is_done = settings.out / "run.json", self.run is not None and self.run.state == "done"
        if (
            is_done
            and outputs.FOR_ONE_RUN in settings.accept
            and record.stat().st_mtime > self.folder.file.stat().st_mtime
        ):
            self.folder.change({"accept": [kind for kind in settings.accept if kind != outputs.FOR_ONE_RUN] or None})

    def _refresh(self, settings: Settings, files: dict[str, str]) -> None:
        paths = [self.folder.root / name for name in files]
        read = settings.model_dump(exclude={"title", "lang", "report", "min_count"})
        times = [(path, path.stat().st_mtime_ns) for path in paths if path.exists()]
        stamp = times, repr(read), self.folder.file
        if stamp == self._stamp:
            return
        are_same_files = self._stamp is not None and sorted(self._stamp[0]) == sorted(times)
        earlier = self._reading.trials.outcomes if self._reading and are_same_files else []
        firsts = {table: names[0] for table in TABLES if (names := file_roles.files_of(self.folder, table))}
        self._previews = {
            table: self._preview(table, self.folder.root / name, settings) for table, name in firsts.items()
        }
        if self._reading is not None:
            self._reading.is_dropped = True
        is_complete = len(firsts) == len(TABLES) and (settings.districts.file or settings.grid)
        spare = [self.folder.root / name for name, role in files.items() if not role]
        self._stamp, self._reading = stamp, StudyReading(settings, spare, earlier) if is_complete else None

    def _preview(self, table: str, path: Path, settings: Settings) -> Preview:
        """The one that is shown already, unless something that bears on it has changed."""
        bearing = getattr(settings, table), settings.lookup, settings.districts.file, settings.districts.key
        stamp = path, path.exists() and path.stat().st_mtime_ns, bearing
        if table not in self._previews or self._previewed.get(table) != stamp:
            self._previewed[table] = stamp
            return preview(path, table, settings)
        return self._previews[table]

    def status(self) -> dict[str, Any]:
        """What the page asks for while it waits."""
        run, reading = self.run, self._reading
        is_running = run is not None and run.state == "running"
        return {
            "busy": is_running or (reading is not None and not reading.done.is_set()),
            "trying": reading is not None and not reading.tried.is_set(),
            "step": worded(run.step, request.args.get("lang", "en")) if run and is_running else "",
        }

    def act(self, action: str) -> Any:
        """Carry out a form. A failure becomes a message, and leaves the settings as they were.

        A form from a page that shows an earlier `version` of the choices, as another tab may, changes none.
        """
        viewing: dict[str, Callable[[], None]] = {
            "language": self._language,
            "look": self._look,
            "cancel": self._cancel,
        }
        going: dict[str, Callable[[], None]] = {
            "example": self._example,
            "home": self._go_home,
            "undo": self._history.undo,
        }
        changing: dict[str, Callable[[], None]] = {"upload": self._upload, "remedy": self._remedy, "run": self._start}
        changing |= {name: partial(each, self.folder, request.form) for name, each in ACTIONS.items()} | {
            "fix": self._fix
        }
        if action not in viewing | going | changing:
            abort(404)
        with self._lock:
            try:
                if action in viewing:
                    viewing[action]()
                elif request.form.get("version", self.folder.version()) != self.folder.version():
                    raise InputError(Text("stale_page"))
                elif action in going:
                    going[action]()
                else:
                    if action == "upload":
                        self._go_home()  # real files are never mixed with the example's
                    with self._history.recording():
                        changing[action]()
            except (QolError, OSError) as error:
                self._problems.append(_message_of(error))
        return redirect(url_for("show", _external=True), 303)

    def _upload(self) -> None:
        saved = []
        for file in (file for file in request.files.getlist("files") if file.filename):
            try:
                saved.append(self.folder.add_file(file.filename or "", file.stream, replace="replace" in request.form))
            except InputError as error:
                self._problems.append(error.message)
        file_roles.take_in(self.folder, saved)
        if "replace" in request.form:  # what was checked may no longer be there
            self.folder.change({"accept": None})

    def _example(self) -> None:
        self._go_to(StudyFolder(copy_example(self._home.inside("qol-demo"))))

    def _go_home(self) -> None:
        if self.folder is not self._home:
            self._go_to(self._home)

    def _go_to(self, folder: StudyFolder) -> None:
        self._cancel()
        self.folder, self.run, self._history = folder, None, History(folder)

    def _remedy(self) -> None:
        remedy = self._reading.remedy(request.form.get("remedy", "")) if self._reading else None
        if remedy is None:
            raise InputError(Text("not_offered"))
        self.folder.change(remedy.changes)

    def _fix(self) -> None:
        """An address that is typed is looked up first, so that a slip is not saved."""
        typed, finds = request.form.get("typed", "").strip(), self._reading and self._reading.journal.finds_address
        if typed and finds and not finds(typed):
            raise InputError(Text("no_such_address-typed"))
        ACTIONS["fix"](self.folder, request.form)

    def _language(self) -> None:
        self._lang = language(request.form.get("lang", "")).code

    def _look(self) -> None:
        """Show a file's first rows, or no file's."""
        name, roles, settings = request.form.get("file", ""), file_roles.roles_in(self.folder), self.folder.settings()
        if name not in roles:
            self._looked_at = None
            return
        role = "deaths" if roles[name] == "both" else roles[name]
        own = getattr(settings, role) if role in ("districts", "addresses", *TABLES) else FileSettings()
        self._looked_at = name, raw_rows(self.folder.root / name, role, own, 1, _ROWS_SHOWN + 1)

    def _start(self) -> None:
        if self.run is None or self.run.state != "running":
            ACTIONS["options"](self.folder, request.form)
            self.run = Run(self.folder.file)

    def _cancel(self) -> None:
        if self.run is not None:
            self.run.cancel()

    def output(self, name: str) -> Response:
        """One file of the last run, or all as results.zip; or the review of the addresses, which is in neither."""
        settings = self.folder.settings()
        out, names = Path(settings.out).resolve(), outputs.files_of(self.folder, settings)
        if name == "results.zip" and names:
            content = io.BytesIO()
            with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
                for each in names:
                    archive.write(out / each, each)
            return send_file(io.BytesIO(content.getvalue()), download_name=name, as_attachment=True)
        if name == _REVIEW and self._reading and self._reading.done.is_set() and self._reading.journal.review:
            review = io.BytesIO(review_csv(self._reading.journal.review(None)))
            return send_file(review, download_name=name, as_attachment=True)
        if name not in names:
            abort(404)
        response = send_file(out / name, as_attachment=not name.endswith(".html") or "download" in request.args)
        response.headers["Content-Security-Policy"] = _SELF_CONTAINED
        return response


def _message_of(error: QolError | OSError) -> Message:
    if isinstance(error, QolError):
        return error.message
    return Message(Text("cannot_write", file=error.filename or "", reason=error.strerror or str(error)), "error")


def _findings(reading: StudyReading, say: Language, settings: Settings) -> dict[str, Any]:
    """The `settings` may differ from the reading's in what does not concern reading."""
    study, journal = reading.study and replace(reading.study, settings=settings), reading.journal
    factors = [] if study is None or study.factors is None else study.factors.columns
    named = [group.name for group in settings.groups if group.file is None]
    return {
        "study": study,
        "join": view.join(journal.joins),
        "review": view.review(journal),
        "pyramid": journal.residents and view.pyramid(journal.residents),
        "rates": study and view.rates(study),
        "size": study and wording.size_tiles(study.size, say),
        "period": study and view.report_period(study),
        "groupings": list(dict.fromkeys([*named, *journal.parent_attributes, *factors])),
        "factors": list(factors),
        "simple_impacts": view.simple_impacts(settings),
        "risks": RISKS,
        "factor_columns": [numeric_columns(factor.file) for factor in settings.factors],
    }
