"""Delimited text: its encoding, its separator, and its cells, block by block."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from qol.errors import InputError, setting_hint
from qol.loader.values.text_columns import Block, block_of_rows
from qol.settings.inputs import FileSettings

BLOCK = 2**24
"""Characters read at a time. Memory depends on this, not on the size of the file."""
_LONGEST_ROW = 2**26
_WIDEST = 20_000
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def detect_encoding(path: Path, skip: int = 0) -> str:
    """UTF-8 or UTF-16 if the bytes after the first `skip` allow; else a Cyrillic or a Western code page."""
    with path.open("rb") as file:
        file.seek(skip)
        sample = file.read(BLOCK)
        for mark, encoding in _MARKS.items():
            if sample.startswith(mark):
                return encoding
        even, odd = sample[:2000:2].count(0), sample[1:2000:2].count(0)
        if not skip and abs(even - odd) > len(sample[:2000]) / 10:
            return "utf-16-le" if odd > even else "utf-16-be"
        while sample and sample.isascii():
            sample = file.read(BLOCK)
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(sample)
        return "utf-8-sig"
    # Cyrillic words are runs of high bytes; in Western words accents stand alone.
    words = [found[0] for found in islice(re.finditer(rb"[\x80-\xff]+", sample), 2000)]
    long_words = b" ".join(word for word in words if len(word) > 2)
    lenient = sample.decode("utf-8", "replace")
    if not skip and len(sample) - len(lenient) > 3 * lenient.count("\ufffd"):
        return "utf-8-sig"  # UTF-8 with a damaged byte, which reading then reports
    if 2 * len(long_words) < sum(map(len, words)):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(long_words, cp_isolation=["cp1251", "cp866", "koi8_r"]).best()
    lower_case = sum(byte >= 0xE0 for byte in long_words) / len(long_words)
    return "cp1251" if best is None or lower_case > 0.5 or min(long_words.replace(b" ", b"")) >= 0xA8 else best.encoding


class TextFile:
    """A CSV or the like."""

    def __init__(self, path: Path, name: str, role: str, settings: FileSettings) -> None:
        csv.field_size_limit(_LONGEST_ROW)
        self._path, self._name, self._role = path, name, role
        self.encoding = settings.encoding or detect_encoding(path)
        sample = next(self._texts(2**18), "")
        if "\0" in sample[:2000] or re.match(
            r"\s*(<(!doctype|\?xml|html|table)|[{\[]\s*[\"{]|%PDF)", sample, re.IGNORECASE
        ):
            raise InputError(f"{name} is not a table that qol can read. Save it as CSV or as an Excel workbook.")
        declared = re.match(r'"?sep=(.)"?\n', sample)
        self.separator = settings.separator or (declared[1] if declared else _separator(sample))

    def blocks(self) -> Iterator[Block]:
        for text in self._texts(BLOCK):
            first = next(_rows(text, self.separator), [])
            names = [str(index) for index in range(min(max(len(first), 1), _WIDEST))]
            try:
                table = arrow_csv.read_csv(
                    pa.py_buffer(text.encode()),
                    arrow_csv.ReadOptions(column_names=names, block_size=2**22),
                    arrow_csv.ParseOptions(
                        delimiter=self.separator, newlines_in_values='"' in text, ignore_empty_lines=False
                    ),
                    arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
                )
                block = [pc.utf8_trim_whitespace(column).combine_chunks() for column in table.columns]
            except pa.ArrowInvalid:  # rows of unequal length, as titles and footnotes are
                block = self._ragged(text)
            self._refuse_open_quote(block, text)
            yield block

    def _ragged(self, text: str) -> Block:
        rows = list(_rows(text, self.separator))
        width = max(map(len, rows))
        if width > _WIDEST or width * len(rows) > 20 * len(text) + 10**6:
            raise InputError(
                f"{self._name} has a row of {width:,} cells, far more than the others. Check its separator."
            )
        return block_of_rows(rows)

    def _refuse_open_quote(self, block: Block, text: str) -> None:
        """A quotation mark that is never closed swallows the rows after it."""
        if '"' not in text or len(block) < 2:
            return
        row = f"\n([^\n{self.separator}]*[{self.separator}]){{{min(len(block) - 1, 3)}}}[\\d.]+"
        for cells in block:
            swallowed = pc.filter(cells, pc.match_substring_regex(cells, row))
            if len(swallowed) and not re.match(r"(?i)(multi)?(polygon|line)", swallowed[0].as_py()):
                start = swallowed[0].as_py().partition("\n")[0][:40]
                raise InputError(f"{self._name}: the quotation mark before {start} is not closed. Close or remove it.")

    def _texts(self, size: int) -> Iterator[str]:
        """The file in pieces that end where a row ends."""
        try:
            with self._path.open(encoding=self.encoding) as file:
                while text := file.read(size):
                    rest = [file.readline(_LONGEST_ROW)]
                    if len(rest[0]) == _LONGEST_ROW:
                        raise InputError(f"{self._name} has a row past the limit of 64 MB. Check that it is a table.")
                    quotes = text.count('"') + rest[0].count('"')
                    while quotes % 2 and len(rest) < 1000 and (line := file.readline(_LONGEST_ROW)):
                        rest.append(line)
                        quotes += line.count('"')
                    yield (text + "".join(rest)).lstrip("\ufeff").rstrip("\x1a")
        except (UnicodeError, LookupError) as error:
            remedy = setting_hint(f"{self._role}.encoding", '"cp1251"')
            problem = f"{self._name} is not {self.encoding.removesuffix('-sig')} text{self._damaged_row()}"
            raise InputError(f"{problem}. Save it as UTF-8, or {remedy}.") from error

    def _damaged_row(self) -> str:
        with suppress(UnicodeError, LookupError), self._path.open(encoding=self.encoding, errors="replace") as file:
            for number, line in enumerate(iter(lambda: file.readline(_LONGEST_ROW), ""), 1):
                if "\ufffd" in line:
                    return f" in row {number}"
        return ""


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")


def _separator(sample: str) -> str:
    """The mark that cuts most rows into the same, largest number of cells. Commas also stand in numbers and names."""

    def score(separator: str) -> float:
        widths = Counter(len(row) for row in islice(_rows(sample, separator), 300) if len(row) > 1)
        return max((rows * min(width - 1, 4) for width, rows in widths.items()), default=0) / (
            1 + (separator == ",") * 3
        )

    return max("\t;|,", key=score) if any(mark in sample for mark in "\t;|,") else ","
