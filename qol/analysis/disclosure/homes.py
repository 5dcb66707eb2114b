"""The care homes that were found by their addresses, as they may be published."""

import numpy as np
import pandas as pd

from qol.analysis.outcome import Outcome
from qol.notices import span_text


def homes_table(outcome: Outcome) -> pd.DataFrame | None:
    """A row for each district that has any, for all the study's years; None if none was found.

    A count is withheld if it is small, if it leaves few other deaths of the old, or if the district's deaths are. No
    sum of these counts is published, so none follows from the others.
    """
    study, least = outcome.model.study, outcome.least
    if study.homes is None:
        return None
    count, deaths, old = study.homes
    is_small = (deaths < least) | (old - deaths < least) | outcome.table.deaths.isna().to_numpy()
    table = outcome.table[["district", "name"]].assign(
        period=span_text(study.years, dash="-"),
        care_homes=count,
        care_home_deaths=np.where(is_small & (least > 1), np.nan, deaths),
    )
    return table[count > 0].reset_index(drop=True)
