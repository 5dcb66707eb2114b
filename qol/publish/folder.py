"""Replace an output folder's files all together or not at all, one run at a time."""

import os
import re
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from qol.errors import OutputError
from qol.messages import Text

_SECONDS_BETWEEN_TRIES = 0.2


def files_in(folder: Path) -> list[str]:
    """The paths of all files in a folder and its subfolders, relative to it, in order."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@contextmanager
def turn_in(folder: Path) -> Iterator[Path]:
    """Wait until no other run writes to the `folder`, and give an empty place within it to write in.

    What a killed run left is removed first. Nothing in the folder changes until `swap` is called.

    Raises:
        OutputError: if anything cannot be written.
    """
    if re.search(r"[\x00-\x1f]", str(folder)):
        raise OutputError(Text("bad_output_folder", folder=repr(str(folder))))
    try:
        existed = folder.exists()
        with _locked(folder):
            for left in folder.glob(".qol-*/"):
                shutil.rmtree(left, ignore_errors=True)
            work = folder / f".qol-{uuid4().hex[:12]}"  # mkdtemp's would leave the files private to us on Windows
            try:
                (work / "new").mkdir(parents=True)
                yield work / "new"
            finally:
                shutil.rmtree(work, ignore_errors=True)
                if not existed:
                    with suppress(OSError):
                        folder.rmdir()  # only if it stayed empty
    except OSError as error:
        place = error.filename if error.filename and ".qol-" not in str(error.filename) else folder
        raise OutputError(Text("cannot_write", file=place, reason=error.strerror or str(error))) from error


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system ends the lock when the process ends, however that comes about, and it leaves no file behind."""
    while (handle := _lock(folder)) is None:
        time.sleep(_SECONDS_BETWEEN_TRIES)
    try:
        yield
    finally:
        os.close(handle)


def _lock(folder: Path) -> int | None:
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        with suppress(FileExistsError):
            return os.open(folder / ".qol.lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        return None
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    with suppress(OSError):  # some network drives have no locks
        fcntl.flock(handle, fcntl.LOCK_EX)
    if folder.exists():  # a run that failed may have removed it meanwhile
        return handle
    os.close(handle)
    return None


def swap(place: Path, folder: Path, outdated: Iterable[str]) -> None:
    """Move the files from the `place` that `turn_in` gave into the `folder`, and take the `outdated` ones out.

    Old files are moved aside first: that is the step which Windows refuses for a file that is open. If any step fails,
    all are undone.
    """
    new = files_in(place)
    old = [name for name in dict.fromkeys((*new, *outdated)) if (folder / name).is_file()]
    moves = [(folder / name, place.with_name("old") / name) for name in old]
    moves += [(place / name, folder / name) for name in new]
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
