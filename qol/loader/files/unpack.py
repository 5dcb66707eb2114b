"""Find the file behind a path: check that it is there and not too large, and unpack gz and zip."""

import glob
import gzip
import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

import pandas as pd

from qol.errors import InputError
from qol.loader.values.sexes import sex_words
from qol.loader.values.words import fits, tokens
from qol.messages import Remedy, Text, listing
from qol.study import InputFile

LARGEST_FILE = 4 * 2**30
"""Bytes, packed or unpacked. Ten million death records take about a tenth of this."""
LARGEST_WORKBOOK = 2**30
LAYERS = {
    *(".shp", ".gpkg", ".geojson", ".json", ".topojson", ".geojsonl", ".geojsons", ".kml", ".kmz", ".gml", ".fgb"),
    *(".tab", ".mif", ".gdb", ".sqlite", ".vrt"),
}
"""The suffixes of GIS layers' main files."""
_TIGHTEST = 200
"""Real tables pack at most some 50 to 1. Past this ratio and `_TRUSTED` bytes, unpacking stops."""
_TRUSTED = 2**27
_PARTS = {".shp": (".dbf", ".prj", ".shx", ".cpg"), ".tab": (".dat", ".map", ".id", ".ind"), ".mif": (".mid",)}
"""The files that belong to a layer's main file."""
_SIDECARS = {
    *(".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".qml", ".qpj", ".cst", ".xsd", ".gfs", ".sas7bcat"),
    *(".xml", ".md", ".pdf", ".html", ".doc", ".docx", ".png", ".jpg"),
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "doc.kml"}
_ZIP = b"PK\x03\x04"


def name_of(source: Any, role: str) -> str:
    """What messages call an input."""
    return source.name if isinstance(source, Path) else Text("frame", role=role)


def to_read(role: str, choices: Sequence[Any]) -> list[Remedy]:
    """A remedy for each of the `choices`: a sheet, a layer or a file in a zip, or a list of these."""
    named = [listing([choice] if isinstance(choice, str) else choice, 4) for choice in choices]
    return [
        Remedy(Text("read_sheets", sheets=names), {f"{role}.sheet": choice})
        for names, choice in zip(named, choices, strict=True)
    ]


def files_fitting(source: Any) -> list[Any]:
    """The files that a path with `*` in its name stands for, in order; any other source stands for itself."""
    if not isinstance(source, Path) or "*" not in source.name or not _is_there(source.parent):
        return [source]
    return sorted(source.parent.glob("*".join(map(glob.escape, re.split(r"\*+", source.name))))) or [source]


def _is_there(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a name that is too long
        return False


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in any letter case."""
    wanted = (path.stem + suffix).casefold()
    return next((other for other in sorted(path.parent.iterdir()) if other.name.casefold() == wanted), None)


def parts_of(path: Path) -> list[Path]:
    """All the files that make one input: those in a folder, or a shapefile's parts."""
    if path.is_dir():
        return sorted(part for part in path.rglob("*") if part.is_file())
    return [path, *filter(None, (beside(path, suffix) for suffix in _PARTS.get(path.suffix.lower(), ())))]


def fingerprint(source: Any, role: str) -> InputFile:
    """Hash an input, with the files that belong to it."""
    digest = hashlib.sha256()
    if not isinstance(source, Path):
        frame = pd.DataFrame(source.to_wkb(hex=True) if hasattr(source, "to_wkb") else source)
        digest.update(pd.util.hash_pandas_object(frame.astype(str)).to_numpy().tobytes())
        return InputFile(role, "(data frame)", digest.hexdigest())
    for path in parts_of(source):
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return InputFile(role, source.name, digest.hexdigest())


def signature(path: Path, size: int = 8) -> bytes:
    """A file's first bytes."""
    with path.open("rb") as file:
        return file.read(size)


@contextmanager
def _reading(path: Path, role: str) -> Iterator[None]:
    """Turn the faults of opening or unpacking a file into messages."""
    if not _is_there(path):
        raise InputError(Text("no_such_file", role=role, file=path))
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise InputError(Text("damaged_file-archive", file=path.name, reason=str(error))) from error
    except OSError as error:
        raise InputError(Text("cannot_read", file=path, reason=error.strerror)) from error


def members(source: Any, role: str, wanted: Sequence[str]) -> list[str]:
    """The data files to read in a zip, which are none if `source` is no zip of files.

    With none `wanted`, several are read together if their names differ only in numbers or in sex.
    """
    if not isinstance(source, Path) or (_is_there(source) and source.is_dir()):
        return []
    with _reading(source, role):
        if signature(source, 4) != _ZIP:
            return []
        with zipfile.ZipFile(source) as archive:
            names = archive.namelist()
    if not _WORKBOOK_PARTS.isdisjoint(names):
        return []
    found = _data_files(names, role)
    if not found:
        raise InputError(Text("empty_archive", file=source.name, members=listing(names)))
    return _chosen_members(found, wanted, source.name, role)


def _chosen_members(found: list[str], wanted: Sequence[str], archive: str, role: str) -> list[str]:
    fitting = [name for pattern in wanted for name in found if _is_called(name, pattern)]
    lacking = [pattern for pattern in wanted if not any(_is_called(name, pattern) for name in found)]
    if wanted and not lacking:
        return list(dict.fromkeys(fitting))
    is_table = role in ("population", "deaths")
    are_one_table = is_table and not wanted and len(set(map(_wording, found))) == 1
    if len(found) == 1 or are_one_table:
        return found
    if lacking:
        fault = Text("no_such_sheet-member", file=archive, wanted=listing(lacking), members=listing(found))
    else:
        fault = Text("several_members", file=archive, count=len(found), members=listing(found))
    raise InputError(fault, *to_read(role, [*found, found] if is_table else found))


def _is_called(member: str, pattern: str) -> bool:
    path = PurePosixPath(member)
    return any(fits(pattern, name) for name in (member, path.name, path.stem))


def _wording(name: str) -> tuple[str, ...]:
    return tuple(word for word in tokens(name) if not sex_words([word]))


def _data_files(names: list[str], role: str) -> list[str]:
    """Without notes, and without the lesser parts of a layer. A geodatabase's folder counts as one file."""
    paths = [PurePosixPath(re.sub(r"(?i)(\.gdb)/.*", r"\1", name)) for name in names if not name.endswith("/")]
    parts = {str(path.with_suffix(s)).lower() for path in paths for s in _PARTS.get(path.suffix.lower(), ())}
    found = [
        path
        for path in dict.fromkeys(paths)
        if path.suffix.lower() not in _SIDECARS
        and str(path).lower() not in parts
        and "__MACOSX" not in path.parts
        and not re.match(r"(?i)\.|read_?me|licen|meta|.*[-_]metadata|.*-table-notes", path.name)
    ]
    layers = [path for path in found if path.suffix.lower() in LAYERS]
    return [str(path) for path in (layers if layers and role == "districts" else found)]


@contextmanager
def unpacked(path: Path, role: str, member: str | None) -> Iterator[Path]:
    """The plain file or folder that `path` is or holds. `member` is one of a zip's `members`."""
    with TemporaryDirectory(prefix="qol-", ignore_cleanup_errors=True) as folder:
        with _reading(path, role):
            plain = path if path.is_dir() else _unpack(path, Path(folder), role, member)
        yield plain


def _unpack(path: Path, folder: Path, role: str, member: str | None) -> Path:
    size = path.stat().st_size
    if not size:
        raise InputError(Text("empty_file", file=path.name, role=role))
    _within(size, LARGEST_FILE, path)
    limit = min(LARGEST_FILE, max(_TRUSTED, _TIGHTEST * size))
    if signature(path, 2) == b"\x1f\x8b":
        target = folder / (path.stem if path.suffix.lower() == ".gz" else path.name)
        with gzip.open(path) as packed:
            _copy(packed, target, limit, path)
        return _checked(target)
    if member is None:
        return _checked(path)
    chosen = PurePosixPath(member)
    with zipfile.ZipFile(path) as archive:
        _within(sum(entry.file_size for entry in archive.infolist()), limit, path)
        for name in archive.namelist():
            part = PurePosixPath(name)
            is_inside = part.parent == chosen
            is_beside = part.parent == chosen.parent and part.stem.casefold() == chosen.stem.casefold()
            if (is_inside or is_beside) and not name.endswith("/"):
                target = (folder / Path(member).name if is_inside else folder) / Path(name).name
                target.parent.mkdir(exist_ok=True)
                with archive.open(name) as packed:
                    _copy(packed, target, limit, path)
    plain = folder / Path(member).name
    return plain if plain.is_dir() else _checked(plain)


def _checked(path: Path) -> Path:
    """A workbook is itself a zip, which its reader unpacks in memory."""
    if signature(path, 4) == _ZIP:
        with zipfile.ZipFile(path) as archive:
            limit = min(LARGEST_WORKBOOK, max(_TRUSTED, _TIGHTEST * path.stat().st_size))
            _within(sum(entry.file_size for entry in archive.infolist()), limit, path)
    return path


def _copy(packed: IO[bytes] | gzip.GzipFile, target: Path, limit: int, origin: Path) -> None:
    with target.open("wb") as plain:
        while block := packed.read(2**22):
            _within(plain.tell() + len(block), limit, origin)
            plain.write(block)


def _within(size: int, limit: int, path: Path) -> None:
    if size > limit:
        raise InputError(Text("too_large", file=path.name, most=limit / 2**20))
