"""Tables as CSV files, in UTF-8 with commas."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from qol.publish.cell_texts import TextColumn, joined_rows

_ROWS_AT_A_TIME = 5000


def write_csv(columns: list[TextColumn], path: Path) -> None:
    """Write a table with a row of headers."""
    header = _safe_texts(pa.array([column.name for column in columns], pa.string())).to_pylist()
    cells = [column.cells if column.is_numeric else _safe_texts(column.cells) for column in columns]
    with path.open("wb") as file:
        file.write(f"{','.join(header)}\n".encode())
        for start in range(0, len(cells[0]), _ROWS_AT_A_TIME):
            block = [texts[start : start + _ROWS_AT_A_TIME] for texts in cells]
            file.write(joined_rows(pc.binary_join_element_wise(*block, ",", null_handling="replace"), "\n"))


def _safe_texts(texts: pa.Array) -> pa.Array:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it. Quotes go where they are needed."""
    looks_like_a_formula = pc.match_substring_regex(texts, r"^\s*[=+\-@]|^[\t\r]")
    is_risky = pc.and_not(looks_like_a_formula, pc.match_substring_regex(texts, r"^-\d+$"))
    texts = pc.if_else(is_risky, pc.binary_join_element_wise("'", texts, ""), texts)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(texts, '[",\r\n]|;\\s*[=+\\-@]'), quoted, texts)
