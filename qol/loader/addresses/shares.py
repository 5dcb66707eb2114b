"""How many of a table's addresses were placed, and whether the failures gather in one year or on one street."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from qol.errors import InputError
from qol.loader.addresses.found import Found, Quality
from qol.loader.values.journal import Journal
from qol.messages import Remedy, Text, series
from qol.study import MatchShares

_AGE_GROUPS = {"0-39": 0, "40-64": 40, "65-79": 65, "80+": 80}
_WORTH_A_WARNING, _IN_DOUBT, _TOO_MANY = 0.01, 0.25, 0.5
"""Shares of the addresses that are not placed."""
_BEYOND_CHANCE, _FAR_MORE = 4, 0.05
"""A year or a postcode fails more than the others if it does so by this many standard errors, and by this share."""
_MANY_ON_A_STREET, _OF_ALL = 20, 0.002
"""One unknown street matters if it has so many records, and this share of them all."""


def tell_shares(
    log: pd.DataFrame, found: Sequence[Found], role: str, journal: Journal, *, allowed: bool
) -> MatchShares:
    """Say how the addresses were placed, and warn of the failures.

    Args:
        log: the study's records, as `Geocoder.log` gives them.
        found: what was found for each address.
        role: "population" or "deaths".
        journal: takes the notes and the warnings.
        allowed: whether to go on if most addresses are not placed.

    Raises:
        InputError: if most are not, unless that is allowed.
    """
    log = log.assign(quality=np.array([each.quality.value for each in found])[log.address])
    by_quality = log.groupby("quality")["count"].sum() / max(log["count"].sum(), 1)
    inside = log[log.quality != Quality.OUTSIDE]
    inside = inside.assign(failed=inside["count"] * inside.quality.isin([each for each in Quality if each.is_shared]))
    ages = pd.cut(inside.age, [*_AGE_GROUPS.values(), np.inf], right=False, labels=list(_AGE_GROUPS))
    shares = MatchShares(
        {each.value: float(by_quality[each]) for each in Quality if each in by_quality},
        _placed_by(inside, inside.year.where(inside.year > 0).astype("Int64")),
        _placed_by(inside, ages),
    )
    qualities = (Text("share_of_quality", quality=name, share=share) for name, share in shares.by_quality.items())
    journal.say(Text("addresses_matched", role=role, shares=series(qualities, ", ")))
    for axis, by_axis in (("year", shares.by_year), ("age", shares.by_age)):
        parts = [Text("share_placed", label=label, share=share) for label, share in by_axis.items()]
        if len(parts) > 1:
            journal.say(Text("addresses_placed_by", role=role, axis=axis, shares=series(parts, ", ")))
    is_numbered = np.array([each.address.house is not None for each in found])[inside.address]
    if inside["count"][is_numbered].sum() < inside["count"].sum() / 2:
        journal.warn(Text("addresses_shared-no_numbers", role=role))
    _warn_of_failures(inside.failed.sum() / max(inside["count"].sum(), 1), role, journal, allowed=allowed)
    _warn_of_gathering(inside, found, role, journal)
    return shares


def _placed_by(log: pd.DataFrame, labels: pd.Series) -> dict[str, float]:
    sums = log.groupby(labels, observed=True)[["count", "failed"]].sum().query("count > 0")
    return {str(label): float(share) for label, share in (1 - sums.failed / sums["count"]).items()}


def _warn_of_failures(share: float, role: str, journal: Journal, *, allowed: bool) -> None:
    if share > _TOO_MANY and not (allowed and share < 1):
        going_on = [Remedy(Text("share_unplaced"), {"allow_unmatched": True}, is_likely=False)] * (not allowed)
        raise InputError(Text("too_many_unplaced", role=role, share=share), *going_on)
    if share > _IN_DOUBT:
        journal.doubt(Text("many_unplaced", role=role, share=share))
    elif share >= _WORTH_A_WARNING:
        journal.warn(Text("addresses_shared", role=role, share=share))


def _warn_of_gathering(log: pd.DataFrame, found: Sequence[Found], role: str, journal: Journal) -> None:
    for year, (share, others) in _failing_more(log, log.year).items():
        journal.warn(Text("failures_gather-year", role=role, year=year, share=share, others=others))
    postcodes = pd.Series([each.address.postcode or None for each in found], dtype=object)
    if failing := _failing_more(log, postcodes[log.address].set_axis(log.index)):
        journal.warn(Text("failures_gather-postcode", role=role, count=len(failing)))
    on_streets = log.failed.groupby(unknown_streets(found)[log.address]).sum().drop(-1, errors="ignore")
    if many := int((on_streets >= max(_MANY_ON_A_STREET, _OF_ALL * log["count"].sum())).sum()):
        journal.warn(Text("failures_gather-street", role=role, count=many))


def _failing_more(log: pd.DataFrame, labels: pd.Series) -> dict[object, tuple[float, float]]:
    """The labels whose addresses fail more often than the others', each with its share and theirs."""
    sums = log.groupby(labels)[["count", "failed"]].sum().query("count > 0")
    rest = sums.sum() - sums
    share, others, usual = (
        sums.failed / sums["count"],
        rest.failed / rest["count"],
        sums.failed.sum() / log["count"].sum(),
    )
    error = np.sqrt(usual * (1 - usual) * (1 / sums["count"] + 1 / rest["count"]))
    is_more = (share - others > np.maximum(_FAR_MORE, _BEYOND_CHANCE * error)) & (sums.failed >= _MANY_ON_A_STREET)
    return {label: (float(share[label]), float(others[label])) for label in sums.index[is_more]}


def unknown_streets(found: Sequence[Found]) -> np.ndarray:
    """For each address, a number for its street if that is not in the register, and otherwise −1.

    A text such as "unknown" has no house and no type of street, and so is no street.
    """
    names = [
        each.address.street.words if each.quality is Quality.UNKNOWN and _is_a_street(each) else None for each in found
    ]
    return pd.factorize(pd.Series(names, dtype=object))[0]


def _is_a_street(found: Found) -> bool:
    return bool(found.address.street.words and (found.address.house or found.address.street.types))
