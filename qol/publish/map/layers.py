"""Causes and groups as columns of the districts' table, so that the map shows them as it does any other figure."""

from dataclasses import replace

import numpy as np
import pandas as pd

from qol.analysis.outcome import Outcome
from qol.columns import Column


def with_causes_and_groups(outcome: Outcome, *, causes: bool) -> Outcome:
    """Each cause's part of a district's loss, if `causes` are wanted; and the life expectancy of its groups."""
    columns, values, area = list[Column](), dict[str, np.ndarray](), dict[str, float]()
    for place, cause in enumerate(outcome.causes.names if outcome.causes and causes else ()):
        assert outcome.causes is not None
        column = Column(
            f"cause_{place + 1}", "years", 2, "low", limits=True, entry="cause_gap", values={"cause": cause}
        )
        columns.append(column)
        for end in ("", "_low", "_high"):
            values[column.name + end], area[column.name + end] = outcome.causes.wide(f"gap{end}")[:, place], np.nan
    for place, grouped in enumerate(outcome.groups, 1):
        column = Column(
            f"group_{place}",
            "years",
            1,
            "high",
            limits=True,
            entry="group_e0",
            values={"factor": grouped.grouping.name},
        )
        columns.append(column)
        for end in ("", "_low", "_high"):
            of_groups = np.append(grouped.quoted.table[f"e0_smoothed{end}"], np.nan)
            values[column.name + end], area[column.name + end] = (
                of_groups[grouped.grouping.members],
                outcome.area[f"e0_smoothed{end}"],
            )
    table = pd.concat([outcome.table, pd.DataFrame(values, outcome.table.index)], axis=1)
    return replace(outcome, table=table, columns=(*outcome.columns, *columns), area={**outcome.area, **area})
