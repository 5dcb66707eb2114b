"""Replace an output folder's files all together or not at all."""

import json
import re
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from qol.errors import OutputError
from qol.messages import Text, listing

_ABANDONED_SECONDS = 24 * 3600


def files_in(folder: Path) -> list[str]:
    """The paths of all files in a folder and its subfolders, relative to it, in order."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


class Earlier(NamedTuple):
    """The `files` in a folder that an earlier run says it wrote, and the `min_count` of that run."""

    files: list[str]
    min_count: int


def earlier_run(folder: Path) -> Earlier:
    """What the folder's run.json says; nothing if it has none of ours."""
    try:
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        inside = [name for name in record["files"] if folder.resolve() in (folder / name).resolve().parents]
        return Earlier([name for name in inside if (folder / name).is_file()], int(record["settings"]["min_count"]))
    except (OSError, ValueError, KeyError, TypeError):
        return Earlier([], 0)


@contextmanager
def replacing(folder: Path, outdated: Iterable[str], inputs: Iterable[Path]) -> Iterator[Path]:
    """Give a place to write in. If all goes well, its files replace those in `folder`.

    Args:
        outdated: files of an earlier run that are to go, though nothing replaces them.
        inputs: files that must never be replaced or removed.

    Raises:
        OutputError: if anything cannot be written. The folder is then as it was.
    """
    if re.search(r"[\x00-\x1f]", str(folder)):
        raise OutputError(Text("bad_output_folder", folder=repr(str(folder))))
    existed, work = True, None
    try:
        existed = folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        for left in folder.glob(".qol-*"):  # by a run that was killed; a recent one may still be at work
            if time.time() - left.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(left, ignore_errors=True)
        work = folder / f".qol-{uuid4().hex[:12]}"  # mkdtemp's would leave the files private to us on Windows
        (work / "new").mkdir(parents=True)
        yield work / "new"
        names, protected = files_in(work / "new"), {path.resolve() for path in inputs}
        _refuse_to_overwrite(folder, names, protected)
        to_remove = [name for name in outdated if name not in names and (folder / name).resolve() not in protected]
        _swap(folder, work, names, to_remove)
    except OSError as error:
        place = error.filename if error.filename and ".qol-" not in str(error.filename) else folder
        raise OutputError(Text("cannot_write", file=place, reason=error.strerror or str(error))) from error
    finally:
        if work is not None:
            shutil.rmtree(work, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                folder.rmdir()  # only if it stayed empty


def _refuse_to_overwrite(folder: Path, names: list[str], inputs: set[Path]) -> None:
    """Only the files that an earlier run wrote may be replaced."""
    if clash := next((name for name in names if (folder / name).resolve() in inputs), None):
        raise OutputError(Text("would_overwrite-input", file=folder / clash))
    ours = set(earlier_run(folder).files)
    if foreign := [name for name in names if name not in ours and (folder / name).is_file()]:
        raise OutputError(Text("would_overwrite", folder=folder, files=listing(foreign)))


def _swap(folder: Path, work: Path, new: list[str], outdated: list[str]) -> None:
    """Old files are moved aside first: that is the step which Windows refuses for a file that is open."""
    old = [name for name in (*new, *outdated) if (folder / name).is_file()]
    moves = [(folder / name, work / "old" / name) for name in old]
    moves += [(work / "new" / name, folder / name) for name in new]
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
