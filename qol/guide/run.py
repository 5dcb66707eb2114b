"""Making the report in a process of its own, so that it can be stopped. Run as a module, this is that process.

The process sends its steps and messages up its standard output. It is told to stop by a file, since Windows has no
signal that would let it clear up.
"""

import _thread
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from qol.errors import QolError
from qol.messages import Message, Text

_LOOKING_EVERY, _PATIENCE = 0.1, 30
"""Seconds: between two looks for that file, and until a process that has not stopped is killed."""


class Run:
    """The work of `qol report` on the study in `file`. `step` is what it is doing, and `messages` what it has said."""

    def __init__(self, file: Path) -> None:
        self.step: str = Text("step_read")
        self.messages: list[Message] = []
        self._is_cancelled, self._scratch = False, TemporaryDirectory(prefix="qol-", ignore_cleanup_errors=True)
        self._stop_file = Path(self._scratch.name, "stop")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(file), str(self._stop_file)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        with self._scratch, self._process, suppress(EOFError, pickle.UnpicklingError):
            while self._process.stdout:
                sent = pickle.load(self._process.stdout)
                if isinstance(sent, Message):
                    self.messages.append(sent)
                else:
                    self.step = sent

    @property
    def state(self) -> str:
        """One of "running", "cancelled", "failed" and "done"."""
        if self._listener.is_alive():
            return "running"
        return "done" if self._process.returncode == 0 else "cancelled" if self._is_cancelled else "failed"

    def cancel(self) -> None:
        """Earlier outputs stay whole, and nothing half-written is left."""
        if self.state == "running":
            self._is_cancelled = True
            with suppress(FileNotFoundError):  # it has just ended
                self._stop_file.touch()
            self._listener.join(_PATIENCE)
            self._process.kill()
            self._listener.join()


def _stop_at(file: Path) -> None:
    """Unwind the main thread as Ctrl+C would."""
    while not file.exists():
        time.sleep(_LOOKING_EVERY)
    _thread.interrupt_main()


def _report(file: Path, pipe: BinaryIO) -> int:
    from qol import pipeline
    from qol.loader.values.journal import Journal
    from qol.settings.read import read_settings

    def send(sent: object) -> None:
        pipe.write(pickle.dumps(sent))
        pipe.flush()

    journal = Journal()
    try:
        pipeline.run(read_settings(file), journal, send, report=True)
    except QolError as error:
        send(error.message)
        return error.status
    for notice in journal.warnings:
        send(notice)
    return 0


def _main(file: str, stop_file: str) -> int:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # it is ignored if the page was started in the background
    with os.fdopen(os.dup(1), "wb") as pipe, suppress(KeyboardInterrupt):
        os.dup2(2, 1)  # whatever a library prints must not get into the pipe
        threading.Thread(target=_stop_at, args=[Path(stop_file)], daemon=True).start()
        return _report(Path(file), pipe)
    return 1


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
