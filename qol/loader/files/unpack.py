"""Find the file behind a path: check that it is there and not too large, and unpack gz and zip."""

import gzip
import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

import pandas as pd

from qol.errors import InputError, setting_hint
from qol.notices import listing
from qol.study import InputFile

LARGEST_FILE = 4 * 2**30
"""Bytes, packed or unpacked. Ten million death records take about a tenth of this."""
LARGEST_WORKBOOK = 2**30
_TIGHTEST = 200
"""Real tables pack at most some 50 to 1. Past this ratio and `_TRUSTED` bytes, unpacking stops."""
_TRUSTED = 2**27
_SIDECARS = {".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".xml", ".md", ".pdf", ".html"}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "doc.kml"}


def name_of(source: Any, role: str) -> str:
    """What messages call an input."""
    return source.name if isinstance(source, Path) else f"the {role} frame"


def fingerprint(source: Any, role: str) -> InputFile:
    """Hash an input; a shapefile with the files that belong to it."""
    digest = hashlib.sha256()
    if not isinstance(source, Path):
        frame = pd.DataFrame(source.to_wkb(hex=True) if hasattr(source, "to_wkb") else source)
        digest.update(pd.util.hash_pandas_object(frame.astype(str)).to_numpy().tobytes())
        return InputFile(role, "(data frame)", digest.hexdigest())
    beside = [source.with_suffix(suffix) for suffix in (".dbf", ".prj")] if source.suffix.lower() == ".shp" else []
    for path in sorted(source.rglob("*")) if source.is_dir() else [source, *beside]:
        if path.is_file():
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return InputFile(role, source.name, digest.hexdigest())


def signature(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


@contextmanager
def unpacked(path: Path, role: str, member: str | None) -> Iterator[Path]:
    """The plain file that `path` is or holds. `member` chooses among several in a zip."""
    if not path.exists():
        raise InputError(f"The {role} file {path} does not exist. Check its name and its folder.")
    if path.is_dir():
        yield path
        return
    with TemporaryDirectory(prefix="qol-", ignore_cleanup_errors=True) as folder:
        try:
            plain = _unpack(path, Path(folder), role, member)
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"{path.name} cannot be unpacked ({error}). Fetch or pack it again.") from error
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Close it in other programs.") from error
        yield plain


def _unpack(path: Path, folder: Path, role: str, member: str | None) -> Path:
    size, start = path.stat().st_size, signature(path)
    if not size:
        raise InputError(f"{path.name} is empty. Export the {role} again.")
    _within(size, LARGEST_FILE, path)
    limit = min(LARGEST_FILE, max(_TRUSTED, _TIGHTEST * size))
    if start[:2] == b"\x1f\x8b":
        target = folder / (path.stem if path.suffix.lower() == ".gz" else path.name)
        with gzip.open(path) as packed:
            _copy(packed, target, limit, path)
        return _checked(target)
    if start[:4] != b"PK\x03\x04":
        return path
    with zipfile.ZipFile(path) as archive:
        if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
            return _checked(path)
        _within(sum(entry.file_size for entry in archive.infolist()), limit, path)
        chosen = _member(archive, path, role, member)
        for name in archive.namelist():
            if PurePosixPath(name).parent / PurePosixPath(name).stem == chosen.parent / chosen.stem and name[-1] != "/":
                with archive.open(name) as packed:
                    _copy(packed, folder / Path(name).name, limit, path)
        return _checked(folder / Path(chosen).name)


def _checked(path: Path) -> Path:
    """A workbook is itself a zip, which its reader unpacks in memory."""
    if signature(path)[:4] == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            limit = min(LARGEST_WORKBOOK, max(_TRUSTED, _TIGHTEST * path.stat().st_size))
            _within(sum(entry.file_size for entry in archive.infolist()), limit, path)
    return path


def _member(archive: zipfile.ZipFile, path: Path, role: str, member: str | None) -> PurePosixPath:
    names = [PurePosixPath(name) for name in archive.namelist() if name[-1] != "/" and "__MACOSX" not in name]
    shapes = {name.stem for name in names if name.suffix.lower() == ".shp"}
    names = [
        name
        for name in names
        if name.suffix.lower() not in _SIDECARS
        and not name.name.lower().startswith((".", "readme", "licen"))
        and not (name.stem in shapes and name.suffix.lower() == ".dbf")
    ]
    chosen = [name for name in names if member in (str(name), name.name, name.stem)] or names
    if len(chosen) != 1:
        remedy = setting_hint(f"{role}.sheet", f'"{names[0] if names else "FILE"}"')
        raise InputError(f"{path.name} holds {len(chosen)} data files: {listing(names)}. To choose one, {remedy}.")
    return chosen[0]


def _copy(packed: IO[bytes] | gzip.GzipFile, target: Path, limit: int, origin: Path) -> None:
    with target.open("wb") as plain:
        while block := packed.read(2**22):
            _within(plain.tell() + len(block), limit, origin)
            plain.write(block)


def _within(size: int, limit: int, path: Path) -> None:
    if size > limit:
        raise InputError(
            f"{path.name} is too large: unpacked, it passes the limit of {limit / 2**20:,.0f} MB for such a file. "
            "If it is sound, split it into several plain files, by year for example."
        )
