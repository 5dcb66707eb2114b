"""The analyst's own standard population."""

from typing import Any

import numpy as np
import pyarrow as pa

from qol.errors import InputError
from qol.loader.districts.side_tables import table_rows
from qol.loader.files.unpack import name_of
from qol.loader.values import words
from qol.loader.values.age_labels import parse_age
from qol.loader.values.ages import FEWEST_BANDS
from qol.loader.values.journal import Journal
from qol.loader.values.numbers import parse_numbers
from qol.messages import Text
from qol.mortality.standardised import Standard

_WEIGHTS = words.COUNTS["population"] | {"weight", "weights", "standard", "вес"}


def read_standard(source: Any, journal: Journal) -> Standard:
    """A table with ages in its first column, and weights in the column headed so or else in the second."""
    name, rows = name_of(source, "standard"), table_rows(source, "standard", journal)
    header = rows.pop(0)[1] if parse_age(rows[0][1][0]) is None or not rows[0][1][0] else []
    column = next((place for place, text in enumerate(header) if place and words.mentions(text, _WEIGHTS)), 1)
    rows = [(line, row) for line, row in rows if not words.is_total(row[0])]
    weights, unreadable = parse_numbers(pa.array([row[column] for _, row in rows], pa.string()), ".")
    starts: list[float] = []
    for (line, row), weight, is_bad in zip(rows, weights, unreadable, strict=True):
        band = parse_age(row[0])
        if band is None or is_bad or not weight >= 0 or (band.start <= starts[-1] if starts else band.start > 0):
            raise InputError(Text("bad_standard-row", file=name, row=line))
        starts.append(band.start)
    if len(starts) < FEWEST_BANDS or not weights.sum() > 0:
        raise InputError(Text("bad_standard", file=name))
    return Standard(np.array([*starts, np.inf]), weights)
