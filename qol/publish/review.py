"""The review of the addresses' matches. It is the only output with addresses, and is written only on request."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from qol.errors import OutputError
from qol.messages import Text
from qol.publish.cell_texts import text_columns
from qol.publish.csv_files import write_csv

_HEADERS = ("address", "match", "district", "quality", "records", "suggestions", "candidates")


def review_csv(rows: Sequence[Sequence[Any]]) -> bytes:
    """The `rows`, as the loader's `ReviewRow` has them. The mark at the start tells Excel that they are in UTF-8."""
    table = pd.DataFrame([[*row[:-2], " | ".join(row[-2]), " | ".join(row[-1])] for row in rows], columns=_HEADERS)
    with TemporaryDirectory(prefix="qol-") as folder:
        write_csv(text_columns(table), path := Path(folder, "review.csv"))
        return "\ufeff".encode() + path.read_bytes()


def write_review(rows: Sequence[Sequence[Any]], path: Path) -> None:
    """Write them to a CSV file. If that fails, an earlier file stays whole."""
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(review_csv(rows))
        draft.replace(path)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise OutputError(Text("cannot_write", file=path, reason=error.strerror or str(error))) from error
