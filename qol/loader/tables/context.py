"""What the readers of the population and the deaths have in hand."""

from collections.abc import Mapping
from dataclasses import dataclass

from qol.errors import setting_hint
from qol.loader.districts.points import Grid
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Lookup
from qol.loader.values.journal import Journal
from qol.settings.inputs import TableSettings


@dataclass(frozen=True)
class Context:
    """`role` is "population" or "deaths". `register` is None only for a grid without boundaries.

    `sex` is the one sex that the study is limited to.
    """

    role: str
    settings: TableSettings
    lookups: Mapping[str, Lookup]
    register: Register | None
    grid: Grid | None
    journal: Journal
    sex: str | None

    def hint(self, key: str, example: str) -> str:
        """How to give a setting of this table."""
        return setting_hint(f"{self.role}.{key}", example)
