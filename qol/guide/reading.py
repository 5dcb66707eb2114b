"""Reading the study while the page goes on answering."""

import hashlib
import threading
import traceback
from dataclasses import dataclass, field, replace
from pathlib import Path

from qol.doubts import accepting
from qol.doubts.against_last_run import doubts_by_last_run
from qol.errors import QolError
from qol.loader.raw_rows import RawRow, rows_at
from qol.loader.remedies import load_or_explain, with_tried_remedies
from qol.loader.values.journal import Journal
from qol.messages import Message, Remedy, Text
from qol.notices import by_kind
from qol.settings import Settings
from qol.study import Study

_ROWS_BESIDE = 2
"""The rows shown on each side of a faulty one."""


def token_of(remedy: Remedy) -> str:
    """What a button sends: it names the change, and so cannot come to mean another."""
    return hashlib.sha256(repr(remedy.changes).encode()).hexdigest()[:12]


@dataclass
class Reading:
    """A reading of the study as the `settings` stood. `spare_files` are those that have no role.

    Once it is `done`, it has a `study`, or an `error` with the `rows` around its place. It has `tried` the remedies of
    its `notices` some time later; until then they have none. One that `is_dropped` stops trying.
    """

    settings: Settings
    spare_files: list[Path]
    journal: Journal = field(default_factory=Journal)
    study: Study | None = None
    error: Message | None = None
    rows: list[RawRow] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)
    done: threading.Event = field(default_factory=threading.Event)
    tried: threading.Event = field(default_factory=threading.Event)
    is_dropped: bool = False

    def start(self) -> None:
        """Begin to read in the background."""
        threading.Thread(target=self._work, daemon=True).start()

    def remedy(self, token: str) -> Remedy | None:
        """The one of those on offer that a button's `token` names."""
        offered = (remedy for message in [self.error, *self.notices] if message for remedy in message.remedies)
        return next((remedy for remedy in offered if token_of(remedy) == token), None)

    def _work(self) -> None:
        try:
            self._read()
            self.done.set()
            self._try_remedies()
        except Exception as error:  # a bug must not leave the page waiting
            traceback.print_exc()
            self.error = Message(Text("own_fault", reason=repr(error)), "error")
        finally:
            self.done.set()
            self.tried.set()

    def _read(self) -> None:
        try:
            self.study = load_or_explain(self.settings, self.journal, self.spare_files)
            self.journal.warnings += doubts_by_last_run(self.study, self.settings.out)
        except QolError as error:
            self.error = error.message
            if place := self.error.place:
                self.rows = rows_at(place, self.settings, max(place.row - _ROWS_BESIDE, 1), 2 * _ROWS_BESIDE + 1)
        self.notices = [
            replace(notice, grade="warning", remedies=())
            if notice.kind in self.settings.accept or not (notice.is_doubt and self.study)
            else replace(notice, remedies=(accepting([notice], self.settings),))
            for notice in self.journal.warnings
        ]

    def _try_remedies(self) -> None:
        """Those of the first two notices of each kind."""
        firsts = [notice for kind in by_kind(self.journal.warnings) for notice in kind[:2]] if self.study else []
        for place, notice in enumerate(self.journal.warnings):
            if notice in firsts and notice.kind not in self.settings.accept and not self.is_dropped:
                self.notices[place] = with_tried_remedies(notice, self.settings, self.journal)
