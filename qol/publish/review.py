"""The review of the addresses' matches. It is the only output with addresses, and is written only on request."""

import io
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xlsxwriter

from qol.errors import OutputError
from qol.messages import Text
from qol.publish.cell_texts import text_columns
from qol.publish.csv_files import write_csv

_HEADERS = ("address", "match", "district", "quality", "records", "suggestions", "candidates")


def review_csv(rows: Sequence[Sequence[Any]]) -> bytes:
    """The `rows`, as the loader's `ReviewRow` has them. The mark at the start tells Excel that they are in UTF-8."""
    table = pd.DataFrame(map(_cells, rows), columns=_HEADERS)
    with TemporaryDirectory(prefix="qol-") as folder:
        write_csv(text_columns(table), path := Path(folder, "review.csv"))
        return "\ufeff".encode() + path.read_bytes()


def _cells(row: Sequence[Any]) -> list[Any]:
    *plain, suggestions, candidates = row
    return [*plain, " | ".join(suggestions), " | ".join(candidates)]


def _review_workbook(rows: Sequence[Sequence[Any]]) -> bytes:
    content, as_text = io.BytesIO(), {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, {"in_memory": True, **as_text}) as book:
        sheet = book.add_worksheet("Confidential")
        for line, cells in enumerate([_HEADERS, *map(_cells, rows)]):
            sheet.write_row(line, 0, cells)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return content.getvalue()


def write_review(rows: Sequence[Sequence[Any]], path: Path) -> None:
    """Write them to a CSV file, or a workbook if the `path` is named so. If that fails, an earlier file stays whole."""
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_review_workbook(rows) if path.suffix.lower() == ".xlsx" else review_csv(rows))
        draft.replace(path)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise OutputError(Text("cannot_write", file=path, reason=error.strerror or str(error))) from error
