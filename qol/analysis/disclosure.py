"""Withhold small counts, and whatever would let a reader work them out."""

from dataclasses import replace

import numpy as np

from qol.analysis.outcome import Outcome
from qol.arrays import Floats, Mask
from qol.errors import InputError
from qol.study import Account, Study

_HARMLESS_FLAGS = (
    "no_people",
    "few_people",
    "suppressed",
    "missing_years",
    "split_counts",
    "ages_incomplete",
    "no_data",
    "rows_missing",
    "smoothed_implausible",
)


def published(outcome: Outcome, whole: Study | None = None) -> Outcome:
    """The outcome as the setting `min_count` lets it be seen.

    If it is for part of the years or sexes of a `whole` study, subtraction would reveal the other parts. A district
    is then withheld if it has a small count in any one year, or for either sex.
    """
    least = outcome.study.settings.min_count
    if least <= 1:
        return outcome
    if outcome.area["deaths"] < least:
        raise InputError(
            f"The whole study area has fewer deaths than min_count = {least} in a period. Pool more years."
        )
    table = outcome.table.copy()
    deaths = table.deaths.to_numpy()
    hidden = _withheld(_slices(outcome.study, whole) if whole else [deaths], np.isfinite(deaths), least)
    table.loc[hidden, [name for column in outcome.columns if not column.modelled for name in column.names]] = np.nan
    table.loc[hidden, "flags"] = [
        ";".join([*(code for code in flags.split(";") if code in _HARMLESS_FLAGS), "withheld"])
        for flags in table["flags"][hidden]
    ]
    people = table.person_years.to_numpy()
    few_people = _withheld([people / max(len(outcome.study.years), 1)], people > 0, least)
    table.loc[few_people, ["person_years"]] = np.nan
    pyramids = outcome.curves.people
    curves = replace(
        outcome.curves,
        observed=np.full_like(pyramids, np.nan),
        people=np.where(
            ((pyramids < least) & (pyramids > 0)).any(axis=1, keepdims=True) | few_people[:, None], np.nan, pyramids
        ),
    )
    return replace(outcome, table=table, curves=curves, account=_account(outcome.account, least))


def _slices(part: Study, whole: Study) -> list[Floats]:
    """Each district's deaths in every piece that subtracting one published table from another could isolate."""
    deaths = whole.deaths[..., whole.fitted].sum(axis=3)
    slices = [deaths.sum(axis=(1, 2)), *deaths.sum(axis=2).T]
    if part.sexes != whole.sexes:
        during = np.isin(whole.years, part.years) if whole.by_year else slice(None)
        slices += list(deaths[:, during].sum(axis=1).T)
    return slices


def _withheld(slices: list[Floats], eligible: Mask, least: int) -> Mask:
    """Districts with a small count in any slice, and the next smallest until no slice's total gives them away."""
    hidden = np.zeros_like(eligible)
    for counts in slices:
        hidden |= (counts < least) & eligible
        for place in np.argsort(np.where(eligible, counts, np.inf), kind="stable")[: eligible.sum()]:
            if not hidden.any() or (hidden.sum() > 1 and counts[hidden].sum() >= least):
                break
            hidden[place] = True
    return hidden


def _account(account: Account, least: int) -> Account:
    left_out = {reason: count if count >= least else np.nan for reason, count in account.left_out.items()}
    unknown_age = np.nan if 0 < account.unknown_age < least else account.unknown_age
    return Account(np.nan if np.isnan(sum(left_out.values())) else account.read, account.used, left_out, unknown_age)
