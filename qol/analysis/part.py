"""Some of the result columns. Each step of the analysis gives such a part, and the parts are added up."""

from dataclasses import dataclass, field

import numpy as np

from qol.arrays import Mask
from qol.columns import Column
from qol.messages import Message


@dataclass(frozen=True)
class Part:
    """Its arrays have a row for each district, and a last one for the study area.

    Attributes:
        values: columns by name.
        flags: for each flag's code, the rows that have it.
        columns: the descriptions of the columns that it adds to the table, in order.
        notices: warnings about them.
    """

    values: dict[str, np.ndarray] = field(default_factory=dict)
    flags: dict[str, Mask] = field(default_factory=dict)
    columns: tuple[Column, ...] = ()
    notices: tuple[Message, ...] = ()

    def __add__(self, other: "Part") -> "Part":
        """Both together. Where both have a column, the other's values are kept."""
        return Part(
            self.values | other.values,
            self.flags | other.flags,
            self.columns + other.columns,
            self.notices + other.notices,
        )

    @property
    def names(self) -> list[str]:
        """The names of `columns`, with those of their limits."""
        return [name for column in self.columns for name in column.names]
