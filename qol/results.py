"""What `qol.estimate` returns."""

import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from qol.analysis.disclosure import published
from qol.analysis.history import History
from qol.analysis.outcome import Outcome
from qol.publish.language import language
from qol.publish.tables import with_geometry

if TYPE_CHECKING:
    import folium

_MOST_FOR_PERIODS = 1000
"""A plain run of more districts leaves the periods out of its map: each would take as long as the run itself."""


class Results:
    """Every district's figures. Counts below the setting `min_count` are withheld here as in the files."""

    def __init__(self, outcome: Outcome, progress: Callable[[str], None] = lambda _: None) -> None:
        self._outcome, self._history = published(outcome), History(outcome, progress)

    def __repr__(self) -> str:
        return f"<Results for {len(self._outcome.table):,} districts>"

    @cached_property
    def districts(self) -> gpd.GeoDataFrame:
        """The columns of results.csv, with each district's geometry in longitude and latitude."""
        return with_geometry(self._outcome)

    @property
    def area(self) -> dict[str, Any]:
        """The study area's own values of those columns."""
        return dict(self._outcome.area)

    @property
    def factors(self) -> pd.DataFrame | None:
        """The columns of factors.csv, if the study has factors."""
        return None if self._outcome.effects is None else self._outcome.effects.copy()

    @property
    def warnings(self) -> list[str]:
        """Every warning from reading and estimating."""
        return [notice.text for notice in self._outcome.warnings]

    def map(self) -> "folium.Map":
        """The interactive map, which shows in a notebook."""
        from qol.publish.map.page import build_map

        return build_map(self._outcome, self._periods(), language(self._outcome.study.settings.lang))

    def write(self, folder: str | os.PathLike[str] | None = None, *, report: bool = False) -> Path:
        """Write the map, the tables and run.json, and with `report` the annual report. Returns the folder.

        The folder is by default the setting `out`. If writing fails, its earlier files stay as they were.
        """
        from qol.publish.outputs import write_outputs

        target = self._outcome.study.settings.out if folder is None else Path(folder)
        annual = self._history.annual() if report else None
        write_outputs(
            self._outcome, annual.periods if annual else self._periods(), annual, target, self._history.progress
        )
        return target

    def _periods(self) -> list[Outcome]:
        return self._history.periods() if len(self._outcome.table) <= _MOST_FOR_PERIODS else []
