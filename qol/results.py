"""What `qol.estimate` returns."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from qol.analysis.figures.groups import with_groups
from qol.analysis.outcome import Outcome
from qol.analysis.trends.history import Annual, History
from qol.doubts import refuse_if_strict
from qol.doubts.against_last_run import doubts_by_last_run
from qol.messages import Message
from qol.publish.language import language
from qol.publish.story import Story
from qol.publish.tables import annual_tables, whole_tables, with_geometry

if TYPE_CHECKING:
    import folium

_MOST_FOR_PERIODS = 1000
"""A plain run of more districts leaves the periods out of its map: each would take as long as the run itself."""


class Results:
    """Every district's figures. Counts below the setting `min_count` are withheld here as in the tables."""

    def __init__(self, outcome: Outcome, progress: Callable[[str], None] = lambda _: None) -> None:
        self._whole = with_groups(outcome)
        self._history = History(self._whole, progress)
        self._outcome = self._history.whole()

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
        return self._table("factors")

    @property
    def causes(self) -> pd.DataFrame | None:
        """The columns of causes.csv, if the deaths have causes."""
        return self._table("causes")

    @property
    def groups(self) -> pd.DataFrame | None:
        """The columns of groups.csv, if the study has groups."""
        return self._table("groups")

    @property
    def inequality(self) -> pd.DataFrame | None:
        """The columns of inequality.csv, if the study has groups in an order."""
        return self._table("inequality")

    @property
    def impacts(self) -> pd.DataFrame | None:
        """The columns of impacts.csv, if the settings have measures."""
        return self._table("impacts")

    @property
    def group_impacts(self) -> pd.DataFrame | None:
        """The columns of group_impacts.csv: each measure and all together, for the study area and each group."""
        return self._table("group_impacts")

    @property
    def series(self) -> pd.DataFrame:
        """The columns of series.csv: each district in each period."""
        return annual_tables(self._annual)["series"]

    @property
    def change(self) -> pd.DataFrame | None:
        """The columns of change.csv, if there is a period before the report's."""
        return annual_tables(self._annual).get("change")

    def _table(self, stem: str) -> pd.DataFrame | None:
        table = whole_tables(self._outcome).get(stem)
        return None if table is None else table.copy()

    @cached_property
    def _annual(self) -> Annual:
        return self._history.annual()

    @property
    def warnings(self) -> list[str]:
        """Every warning from reading and estimating."""
        return [notice.text for notice in self._outcome.warnings]

    def map(self) -> "folium.Map":
        """The interactive map, which shows in a notebook."""
        from qol.publish.map.page import build_map

        say = language(self._outcome.study.settings.lang)
        for notice in say.warnings:
            logging.getLogger("qol").warning("%s", notice.text)
        return build_map(self._story(report=False), say)

    def write(self, folder: str | os.PathLike[str] | None = None, *, report: bool = False) -> Path:
        """Write the map, the tables and run.json, and with `report` the annual report. Returns the folder.

        The folder is by default the setting `out`. If writing fails, its earlier files stay as they were. With the
        setting `strict`, an open doubt raises a `QolError`, and nothing is written.
        """
        target = self._outcome.study.settings.out if folder is None else Path(folder)
        study, log = self._whole.study, logging.getLogger("qol")
        of_folder = doubts_by_last_run(study, target)
        for notice in of_folder:
            log.warning("%s", notice.text)
        refuse_if_strict([*study.warnings, *of_folder], study.settings)
        story = replace(self._story(report=report), of_folder=tuple(of_folder))
        self._write(target, story, lambda notice: log.warning("%s", notice.text))
        return target

    def _write(self, folder: Path, story: Story, warn: Callable[[Message], None]) -> None:
        from qol.publish.outputs import write_outputs

        write_outputs(
            self._outcome, self._annual if story.annual else None, story, folder, self._history.progress, warn
        )

    def _story(self, *, report: bool) -> Story:
        """What the pages show, which from individual records may be less than the tables do."""
        study = self._whole.study
        least = study.least_on_pages
        is_as_tables = least == study.settings.min_count
        whole = self._history.whole(least)
        if report:
            annual = self._annual if is_as_tables else self._history.annual(least)
            return Story(whole, annual.trend, annual)
        has_periods = len(whole.table) <= _MOST_FOR_PERIODS and not study.population_basis.is_one_count(study.years)
        return Story(whole, self._history.periods(least) if has_periods else [], None)
