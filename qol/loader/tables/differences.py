"""Warnings that name the cells in which a table's totals and parts are at odds."""

from collections.abc import Sequence

import numpy as np

from qol.arrays import Floats, Mask
from qol.loader.tables.context import Context
from qol.loader.tables.counts import Counts
from qol.loader.tables.sums import beyond_rounding
from qol.notices import Kind


def key_names(context: Context) -> Sequence[str]:
    """What messages call each key; the cells of a grid have no names yet."""
    return context.register.labels if context.register is not None and context.grid is None else []


def warn_of_cells(kind: Kind, counts: Counts, cells: Mask, text: str, context: Context) -> None:
    """Warn with `text`, in which {} stands for the first of the `cells` and the number of the others."""
    if cells.any():
        more = f" and {cells.sum() - 1:,} more cells" if cells.sum() > 1 else ""
        context.journal.warn(
            kind, text.replace("{}", counts.cell_name(np.argwhere(cells)[0], key_names(context)) + more)
        )


def warn_of_differences(
    counts: Counts, total: Floats, parts: Floats, compared: Mask, over: str, outcome: str, context: Context
) -> None:
    """Name the cell in which a total is furthest from the sum of its parts. The arrays are shaped as `counts`."""
    differing = beyond_rounding(total, parts, compared)
    if differing.any():
        worst = np.unravel_index(np.where(differing, np.abs(total - parts), 0).argmax(), total.shape)
        more = f" So it is in {differing.sum() - 1:,} more cells." if differing.sum() > 1 else ""
        context.journal.warn(
            "totals_differ",
            f"In the {context.role} table, the total {over} for {counts.cell_name(worst, key_names(context))} is "
            f"{total[worst]:,.10g}, but its parts add up to {parts[worst]:,.10g}.{more} {outcome} Check that no row or "
            "column is missing or mistyped.",
        )
