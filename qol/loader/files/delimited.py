"""Delimited text: its separator, and its cells, block by block."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from qol.errors import InputError
from qol.loader.files.encodings import Encoding, best_code_page, detect_encoding
from qol.loader.files.quotes import find_swallowed_rows
from qol.loader.values.text_columns import Block, block_of_rows
from qol.messages import Remedy, Text
from qol.settings.inputs import FileSettings

BLOCK = 2**24
"""Characters read at a time. Memory depends on this, not on the size of the file."""
_LONGEST_ROW = 2**26
_WIDEST = 20_000
_MOST_LINES_IN_A_CELL = 1000
_USUAL_SEPARATORS, _RARE_SEPARATORS = "\t;|,", "^¦§\\"
_STAND_IN = "\x1f"
"""Takes the place of a separator that is not ASCII, which pyarrow cannot use."""
_PACKED_HEADER = re.compile(r"^([\w,]+,\w+)\\\w+ ?\t")
"""Eurostat's first column holds several, parted by commas. Its header also names the axis across: "geo\\time"."""
_HEAD, _LINES_FOR_SEPARATOR = 2**18, 300
"""The characters and the lines from which the separator is told."""
_TELLING_CELLS = 4
"""A row cut into more cells than this speaks no more strongly for its separator."""
_DISCOUNTS = {",": 4} | dict.fromkeys(_RARE_SEPARATORS, 5)
"""Commas also stand in numbers and names, and the rare marks in notes. Their evidence is divided by this."""
_CELLS_A_CHARACTER, _FEW_CELLS = 20, 10**6
"""One very long row would pad all the others. It is refused if it makes more cells than these allow."""


class TextFile:
    """A CSV or the like. `encoding` and `separator` are as set, or else as detected.

    Args:
        path: the plain file.
        name, role: what messages call it, and its section of the settings.
        settings: that section, for its encoding, separator and quotes.
    """

    def __init__(self, path: Path, name: str, role: str, settings: FileSettings) -> None:
        csv.field_size_limit(_LONGEST_ROW)
        self._path, self._name, self._role, self._quotes = path, name, role, settings.quotes
        self.encoding = Encoding(settings.encoding) if settings.encoding else detect_encoding(path)
        self.head = next(self._texts(_HEAD), "")
        declared = re.match(r'"?sep=(.)"?\n', self.head)
        self._packed = _PACKED_HEADER.match(self.head) is not None and settings.separator in (None, "\t")
        if settings.separator or self._packed:
            self.separator = settings.separator or "\t"
        else:
            self.separator = declared[1] if declared else _separator(self.head)

    def blocks(self, skip: int = 0) -> Iterator[Block]:
        """The file's rows, leaving out the first `skip` blocks. Those of a long file are read one ahead."""
        return _read_ahead(self._blocks(skip)) if skip else self._blocks(skip)

    def _blocks(self, skip: int) -> Iterator[Block]:
        separator = self.separator if self.separator.isascii() else _STAND_IN
        lines_before = 0
        for number, text in enumerate(self._texts(BLOCK)):
            lines = text.count("\n")
            if number >= skip:
                text = self._plain(text, separator)
                block = self._even(text, separator, indents=number == 0) or self._ragged(text, separator)
                if block.size < (lines if text.endswith("\n") else lines + 1):
                    self._refuse_stray_quote(text, separator, lines_before)
                yield block
            lines_before += lines

    def _plain(self, text: str, separator: str) -> str:
        """The text with one `separator` between every two cells."""
        if self._packed:
            return _PACKED_HEADER.sub("\\1\t", text).replace(",", "\t")
        if separator == " ":
            return re.sub(r"(?m)^ +| +$| (?= )", "", text)
        return text.replace(self.separator, separator) if separator != self.separator else text

    def _even(self, text: str, separator: str, *, indents: bool) -> Block | None:
        """The fast way, which fails where rows differ in length, as titles and footnotes do."""
        first = next(self._rows(text[: 2**20], separator), [])
        names = [str(index) for index in range(min(max(len(first), 1), _WIDEST))]
        parsing = arrow_csv.ParseOptions(
            delimiter=separator,
            quote_char='"' if self._quotes else False,
            newlines_in_values='"' in text,
            ignore_empty_lines=False,
        )
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(text.encode()),
                arrow_csv.ReadOptions(column_names=names, block_size=2**22),
                parsing,
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        columns = [pc.utf8_trim_whitespace(column).combine_chunks() for column in table.columns]
        if not indents or not re.search(r'\n"?[^\S\n]', text[:_HEAD]):
            return Block(columns)
        lengths = (pc.utf8_length(cells).to_numpy() for cells in (table[0], pc.utf8_ltrim_whitespace(table[0])))
        return Block(columns, np.subtract(*lengths))

    def _ragged(self, text: str, separator: str) -> Block:
        rows = list(self._rows(text, separator))
        widths = np.array([len(row) for row in rows])
        if widths.max() > _WIDEST or widths.max() * len(rows) > _CELLS_A_CHARACTER * len(text) + _FEW_CELLS:
            raise InputError(Text("row_too_wide", file=self._name, count=widths.max()))
        return block_of_rows(rows, are_texts=True)._replace(widths=widths)

    def _rows(self, text: str, separator: str) -> Iterator[list[str]]:
        """Spaces before an opening quotation mark are passed over; other spaces stay, since they may be indents."""
        if not self._quotes:
            return csv.reader(io.StringIO(text), delimiter=separator, quoting=csv.QUOTE_NONE)
        if separator != " " and f"{separator} " in text:
            text = re.sub(f'{re.escape(separator)} +"', lambda _: f'{separator}"', text)
        return csv.reader(io.StringIO(text), delimiter=separator)

    def _refuse_stray_quote(self, text: str, separator: str, lines_before: int) -> None:
        if found := find_swallowed_rows(text, separator):
            raise InputError(
                Text("open_quote", file=self._name, row=lines_before + found.row + 1, count=found.rows),
                Remedy(Text("no_quotes"), {f"{self._role}.quotes": False}, is_likely=False),
            )

    def _texts(self, size: int) -> Iterator[str]:
        """The file in pieces that end where a row ends."""
        try:
            with self._path.open(encoding=self.encoding.name) as file:
                while text := file.read(size):
                    rest = [file.readline(_LONGEST_ROW)]
                    if len(rest[0]) == _LONGEST_ROW:
                        raise InputError(Text("too_large-row", file=self._name))
                    quotes = text.count('"') + rest[0].count('"') if self._quotes else 0
                    while quotes % 2 and len(rest) < _MOST_LINES_IN_A_CELL and (line := file.readline(_LONGEST_ROW)):
                        rest.append(line)
                        quotes += line.count('"')
                    yield (text + "".join(rest)).lstrip("\ufeff").rstrip("\x1a")
        except (UnicodeError, LookupError) as error:
            raise undecodable(self._path, self._name, self._role, self.encoding.name) from error


def _read_ahead(blocks: Iterator[Block]) -> Iterator[Block]:
    """Parse each block on another core while the one before it is being counted."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = reader.submit(next, blocks, None)
            yield block


def undecodable(path: Path, name: str, role: str, encoding: str) -> InputError:
    """The error for a file that cannot be decoded, with the row at fault and an encoding that does read it.

    Args:
        path: the plain file.
        name, role: what messages call it, and its section of the settings.
        encoding: the one that failed.
    """
    row = 0
    with suppress(UnicodeError, LookupError), path.open(encoding=encoding, errors="replace") as file:
        lines = enumerate(iter(lambda: file.readline(_LONGEST_ROW), ""), 1)
        row = next((number for number, line in lines if "\ufffd" in line), 0)
    better = detect_encoding(path).name
    if better == encoding:
        with path.open("rb") as raw:
            better = best_code_page(b"".join(islice((line for line in raw if not line.isascii()), 10_000))).name
    encoding, better = encoding.removesuffix("-sig"), better.removesuffix("-sig")
    where = Text("in_row", file=name, row=row) if row else ""
    return InputError(
        Text("wrong_encoding", file=name, encoding=encoding, where=where),
        Remedy(Text("use_encoding", encoding=better), {f"{role}.encoding": better}),
    )


def _separator(sample: str) -> str:
    """The mark that cuts most rows into the same, largest number of cells."""
    lines = sample.split("\n")[:_LINES_FOR_SEPARATOR]

    def score(separator: str) -> float:
        rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        best = max((count * min(width - 1, _TELLING_CELLS) for width, count in widths.items()), default=0)
        return best / _DISCOUNTS.get(separator, 1)

    present = [mark for mark in _USUAL_SEPARATORS + _RARE_SEPARATORS if mark in sample]
    return max(present, key=score, default=",")
