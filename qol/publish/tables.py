"""The results as data frames, one for each file."""

import geopandas as gpd
import numpy as np
import pandas as pd

from qol.analysis.disclosure.homes import homes_table
from qol.analysis.measures.benefits import Benefit, benefits, closings
from qol.analysis.outcome import Outcome
from qol.analysis.trends.history import Annual
from qol.columns import AVOIDABLE, DISTRICT, FIGURES, FLAGS, IMPACTS
from qol.notices import span_text


def with_geometry(outcome: Outcome, *, copy: bool = True) -> gpd.GeoDataFrame:
    """The districts' table, with each one's polygon in longitude and latitude. Without `copy` it shares its values."""
    return gpd.GeoDataFrame(
        outcome.table.copy(deep=copy), geometry=outcome.study.districts.geometry.to_numpy(), crs=4326
    )


def _stacked(outcomes: list[Outcome]) -> pd.DataFrame:
    """The tables of several periods or sexes, one under another."""
    keys, figures = [column.name for column in DISTRICT], [name for c in (*FIGURES, FLAGS) for name in c.names]
    tables = []
    for outcome in outcomes:
        years, sexes = outcome.study.years, outcome.study.sexes
        labels = pd.DataFrame(
            {
                "period": span_text(years, dash="-"),
                "first_year": years[0] if years else np.nan,
                "last_year": years[-1] if years else np.nan,
                "sex": sexes[0] if len(sexes) == 1 else "all",
            },
            index=outcome.table.index,
        )
        avoidable = [name for column in AVOIDABLE for name in column.names if name in outcome.table]
        tables.append(pd.concat([outcome.table[keys], labels, outcome.table[figures + avoidable]], axis=1))
    return pd.concat(tables, ignore_index=True)


def annual_tables(annual: Annual) -> dict[str, pd.DataFrame]:
    """The report's tables, by the stem of each one's file name."""
    tables = {"series": _stacked(annual.periods)}
    if annual.change is not None:
        tables["change"] = pd.concat([annual.current.table[[c.name for c in DISTRICT]], annual.change.table], axis=1)
        if annual.change.parts is not None:
            tables["change_parts"] = annual.change.parts
    if annual.sexes:
        tables["by_sex"] = _stacked(list(annual.sexes.values()))
    return tables


def whole_tables(outcome: Outcome) -> dict[str, pd.DataFrame]:
    """The tables that a study has beside its results, by the stem of each one's file name."""
    tables = {"factors": outcome.effects, "causes": outcome.causes.table if outcome.causes else None}
    tables["care_homes"] = homes_table(outcome)
    pieces: dict[str, list[pd.DataFrame]] = {"groups": [], "group_causes": [], "inequality": [], "inequality_parts": []}
    for grouped in outcome.groups:
        figures = grouped.figures
        for stem, table in (
            ("groups", figures.table),
            ("group_causes", figures.causes.table if figures.causes else None),
        ):
            if table is not None:
                named = table[table.name != ""]
                pieces[stem].append(_headed(named, grouping=grouped.grouping.name, group=named.name))
        if grouped.inequality is not None and grouped.parts is not None:
            pieces["inequality"].append(
                _headed(pd.DataFrame([grouped.inequality.to_dict()]), grouping=grouped.grouping.name)
            )
            pieces["inequality_parts"].append(_headed(grouped.parts, grouping=grouped.grouping.name))
    tables |= {stem: pd.concat(parts, ignore_index=True) for stem, parts in pieces.items() if parts}
    tables |= _impact_tables(outcome) if outcome.study.settings.impacts else {}
    return {stem: table for stem, table in tables.items() if table is not None}


def _impact_tables(outcome: Outcome) -> dict[str, pd.DataFrame]:
    """A row for each district and measure; and one for each group and the study area, for all measures together too."""
    of_districts, of_groups = [], []
    for benefit in benefits(outcome):
        label = benefit.settings.label if benefit.settings else "all"
        if benefit.settings:
            table = outcome.table
            of_districts.append(_headed(_of(benefit, table), district=table.district, name=table.name, impact=label))
        area = _of(benefit, pd.DataFrame([outcome.area])).assign(gap_closed=np.nan)
        of_groups.append(_headed(area, grouping="", group="", impact=label))
        closed = {each.grouping: each.share for each in closings(outcome, benefit)}
        for grouped in outcome.groups:
            table, name = grouped.figures.table.query("name != ''"), grouped.grouping.name
            rows = _headed(_of(benefit, table), grouping=name, group=table.name, impact=label)
            of_groups.append(rows.assign(gap_closed=closed.get(name, np.nan)))
    return {
        "impacts": pd.concat(of_districts, ignore_index=True),
        "group_impacts": pd.concat(of_groups, ignore_index=True),
    }


def _of(benefit: Benefit, table: pd.DataFrame) -> pd.DataFrame:
    """One measure's columns of a `table`, under the names that all measures share."""
    own, plain = ([name for column in columns for name in column.names] for columns in (benefit.columns, IMPACTS))
    return table.reindex(columns=own).set_axis(plain, axis=1)


def _headed(table: pd.DataFrame, **first: str | pd.Series) -> pd.DataFrame:
    """The table with some columns put before its own."""
    return pd.concat([pd.DataFrame(first, index=table.index), table], axis=1)
