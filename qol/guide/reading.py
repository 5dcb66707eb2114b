"""Reading the study while the page goes on answering."""

import hashlib
import threading
import traceback
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qol.doubts.against_last_run import doubts_by_last_run
from qol.loader.raw_rows import RawRow, rows_at
from qol.loader.remedies import Outcome, Trials, outcome_of
from qol.loader.values.journal import Journal
from qol.messages import Message, Remedy, Text
from qol.notices import as_accepted
from qol.settings import Settings
from qol.study import Study

_ROWS_BESIDE = 2
"""The rows shown on each side of a faulty one."""


def token_of(remedy: Remedy) -> str:
    """What a button sends: it names the change, and so cannot come to mean another."""
    return hashlib.sha256(repr(remedy.changes).encode()).hexdigest()[:12]


class StudyReading:
    """A reading of the study as the `settings` stood. `spare_files` are those that have no role.

    Once it is `done`, it has a `study`, or an `error` with the `rows` around its place. It has `tried` the remedies of
    its `notices` some time later; until then they have none. One that `is_dropped` stops trying. If the study has been
    read with these settings, as one of the `earlier` reading's trials, it is not read again.
    """

    def __init__(self, settings: Settings, spare_files: list[Path], earlier: Sequence[Outcome] = ()) -> None:
        self.settings, self._spare_files, self.journal = settings, spare_files, Journal()
        self._known = next((each for each in earlier if each.settings.model_dump() == settings.model_dump()), None)
        self.study: Study | None = None
        self.error: Message | None = None
        self.rows: list[RawRow] = []
        self.notices: list[Message] = []
        self.trials = Trials(settings, self.journal)
        self.done, self.tried, self.is_dropped = threading.Event(), threading.Event(), False
        threading.Thread(target=self._work, daemon=True).start()

    def remedy(self, token: str) -> Remedy | None:
        """The one of those on offer that a button's `token` names."""
        offered = (remedy for message in [self.error, *self.notices] if message for remedy in message.remedies)
        return next((remedy for remedy in offered if token_of(remedy) == token), None)

    def _work(self) -> None:
        try:
            self._read()
            self.done.set()
            for place, notice in enumerate(self.trials.of_notices(self._graded()) if self.study else ()):
                self.notices[place] = notice
                if self.is_dropped:
                    break
        except Exception as error:  # a bug must not leave the page waiting
            traceback.print_exc()
            self.error = Message(Text("own_fault", reason=repr(error)), "error")
        finally:
            self.done.set()
            self.tried.set()

    def _read(self) -> None:
        _, self.journal, self.study, error = self._known or outcome_of(self.settings)
        self.trials = Trials(self.settings, self.journal, self._spare_files)
        if self.study is not None:
            self.journal.warnings += doubts_by_last_run(self.study, self.settings.out)
        self.error = error and self.trials.tried(error)
        if self.error and (place := self.error.place):
            self.rows = rows_at(place, self.settings, max(place.row - _ROWS_BESIDE, 1), 2 * _ROWS_BESIDE + 1)
        self.notices = [replace(notice, remedies=()) for notice in self._graded()]

    def _graded(self) -> list[Message]:
        """A doubt that is accepted, or that there is no study to have, is a warning."""
        if not self.study:
            return [replace(notice, grade="warning") for notice in self.journal.warnings]
        return as_accepted(self.journal.warnings, self.settings.accept)
