"""The command line. Heavy modules are imported inside the commands, so that `qol --help` is instant."""

import atexit
import gc
import io
import os
import signal
import sys
from typing import Any, NoReturn

from qol.errors import QolError


def main() -> None:
    """Exit with 0 when done, 2 when the input or the call is at fault, 3 at a doubt under --strict, and 1 on a bug."""
    # The matrices are small and many: threads in the linear algebra library only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)  # importing makes many objects and little garbage
    atexit.register(gc.freeze)  # and sweeping them up at exit would take a tenth of a small run
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old Windows console cannot show every name
    signal.signal(signal.SIGTERM, _stop)
    from qol.cli.commands import app

    try:
        app(prog_name="qol")
    except QolError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.status)


def _stop(number: int, _: Any) -> NoReturn:
    """Unwind as after Ctrl+C, so that half-written outputs are cleared away."""
    sys.exit(128 + number)
