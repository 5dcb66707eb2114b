"""The two things that take time, done while the page goes on answering: reading the study, and running it."""

import os
import subprocess
import sys
import threading
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qol.doubts.against_last_run import doubts_by_last_run
from qol.errors import QolError
from qol.loader.load import load_study
from qol.loader.values.journal import Journal
from qol.settings import Settings
from qol.settings.read import override
from qol.study import Study

STEPS_VARIABLE, STEP = "QOL_STEPS", "Step: "
"""With this environment variable set, a run prints each step on a line that starts so."""
_MOST_TRIED, _LARGEST_TRIED = 6, 60_000_000
"""Each of this many answers to a question is tried out, if the tables have no more bytes than this."""


@dataclass(frozen=True)
class Answer:
    """One choice for a question, and the study that it would give, if it is tried and gives one."""

    value: Any
    study: Study | None


@dataclass
class Reading:
    """A reading of the study as the `settings` stood. It ends with a `study` or an `error`."""

    settings: Settings
    journal: Journal = field(default_factory=Journal)
    study: Study | None = None
    error: Exception | None = None
    answers: list[Answer] = field(default_factory=list)
    done: threading.Event = field(default_factory=threading.Event)

    def start(self) -> None:
        """Begin to read in the background. `done` is set at the end."""
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        try:
            self.study = load_study(self.settings, self.journal)
            self.journal.warnings += doubts_by_last_run(self.study, self.settings.out)
        except Question as question:
            self.error = question
            self.answers = [
                Answer(value, self._tried(question, value, place)) for place, value in enumerate(question.choices)
            ]
        except QolError as error:
            self.error = error
        except Exception as error:  # a bug must not leave the page waiting
            traceback.print_exc()
            self.error = RuntimeError(f"qol failed through a fault of its own: {error!r}.")
        finally:
            self.done.set()

    def _tried(self, question: Question, value: Any, place: int) -> Study | None:
        files = [path for path in (*self.settings.population.file, *self.settings.deaths.file) if path.is_file()]
        if place >= _MOST_TRIED or sum(path.stat().st_size for path in files) > _LARGEST_TRIED:
            return None
        try:
            return load_study(override(self.settings, {question.setting: value}))
        except QolError:
            return None


class Run:
    """`qol report` on the saved study, in a process of its own: so it gives what the command gives, and can be stopped.

    `lines` are what it has printed, and `step` what it is doing.
    """

    def __init__(self, file: Path) -> None:
        self.lines: list[str] = []
        self.step, self.is_cancelled = "", False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "qol", "report", str(file)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env=os.environ | {STEPS_VARIABLE: "1", "PYTHONIOENCODING": "utf-8"},
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        with self._process:
            for line in self._process.stdout or ():
                if line.startswith(STEP):
                    self.step = line.removeprefix(STEP).strip()
                else:
                    self.lines.append(line.rstrip())

    @property
    def state(self) -> str:
        """One of "running", "cancelled", "failed" and "done"."""
        if self._listener.is_alive():
            return "running"
        return "done" if self._process.returncode == 0 else "cancelled" if self.is_cancelled else "failed"

    def cancel(self) -> None:
        """Earlier outputs stay whole."""
        self.is_cancelled = True
        self._process.terminate()
        self._listener.join(10)
