"""Read studies with whichever qol is on the path, through its public names alone.

Run as a program, it takes pickled settings on standard input, and answers each with what `read` gives.
"""

import logging
import pickle
import sys
from contextlib import suppress
from typing import Any

import qol


def plain(study: qol.Study) -> dict[str, Any]:
    """A study's counts as data that needs no class of any release."""
    arrays = {name: getattr(study, name) for name in ("deaths", "person_years", "years", "sexes", "edges")}
    return arrays | {"names": study.districts.name.tolist(), "left_out": dict(study.account.left_out)}


def read(settings: dict[str, Any]) -> dict[str, Any] | None:
    """None if the files are refused, or the release fails on them."""
    try:
        return plain(qol.load(**settings))
    except Exception:
        return None


if __name__ == "__main__":
    logging.disable()
    with suppress(EOFError):
        while True:
            pickle.dump(read(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()
