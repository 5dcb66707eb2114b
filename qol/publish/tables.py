"""The results as tables, and as CSV."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from qol.analysis.history import Annual
from qol.analysis.outcome import Outcome
from qol.columns import AVOIDABLE, DISTRICT, FIGURES, FLAGS
from qol.notices import span_text

_DIGITS = 9
_ROWS_AT_A_TIME = 20_000


def number_texts(values: pd.Series) -> pa.Array:
    """Nine significant digits, and every digit before the point; null where there is no value."""
    numbers = values.to_numpy(dtype=float)
    finite = np.isfinite(numbers)
    numbers = np.where(finite & (np.abs(numbers) > 1e-99), numbers, 0)
    scale = 10.0 ** np.maximum(_DIGITS - 1 - np.floor(np.log10(np.abs(numbers) + (numbers == 0))), 0)
    return pc.cast(pa.array(np.round(numbers * scale) / scale + 0.0, mask=~finite), pa.string())


def _safe_texts(values: Sequence[str] | pd.Series) -> pa.Array:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    texts = pa.array(list(values), pa.string())
    risky = pc.and_not(
        pc.match_substring_regex(texts, r"^\s*[=+\-@]|^[\t\r]"), pc.match_substring_regex(texts, r"^-\d+$")
    )
    texts = pc.if_else(risky, pc.binary_join_element_wise("'", texts, ""), texts)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(texts, '[",\r\n]|;\\s*[=+\\-@]'), quoted, texts)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_safe_texts(table.columns).to_pylist()) + "\n")
        for start in range(0, len(table), _ROWS_AT_A_TIME):
            cells = [
                number_texts(values) if pd.api.types.is_numeric_dtype(values) else _safe_texts(values.tolist())
                for _, values in table.iloc[start : start + _ROWS_AT_A_TIME].items()
            ]
            file.write("\n".join(pc.binary_join_element_wise(*cells, ",", null_handling="replace").to_pylist()) + "\n")


def with_geometry(outcome: Outcome) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(outcome.table.copy(), geometry=outcome.study.districts.geometry.to_numpy(), crs=4326)


def _stacked(outcomes: list[Outcome]) -> pd.DataFrame:
    keys, figures = [column.name for column in DISTRICT], [name for c in (*FIGURES, FLAGS) for name in c.names]
    tables = []
    for outcome in outcomes:
        years, sexes = outcome.study.years, outcome.study.sexes
        labels = pd.DataFrame(
            {
                "period": span_text(years).replace("–", "-"),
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
    return {stem: table for stem, table in tables.items() if table is not None}


def _headed(table: pd.DataFrame, **first: str | pd.Series) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(first, index=table.index), table], axis=1)
