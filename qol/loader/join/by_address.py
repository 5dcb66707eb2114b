"""What a study owes to addresses: the records that are shared out, the shares matched, and the care homes found."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from qol.loader.addresses.found import OUTSIDE
from qol.loader.addresses.homes import deaths_in_homes, share_at_a_hospital
from qol.loader.addresses.shares import tell_shares
from qol.loader.join.onto_districts import Placed
from qol.loader.join.recipes import each_year
from qol.loader.join.unmatched import of_addresses
from qol.loader.join.unplaced import Sharing, shared_out
from qol.loader.tables.counts import Counts
from qol.loader.values.journal import Journal
from qol.messages import Text, listing
from qol.settings import Settings
from qol.study import FoundHomes, MatchShares, Study

if TYPE_CHECKING:
    from qol.loader.addresses.geocoder import Geocoder

_MUCH_SHARED, _TIMES_THE_USUAL = 0.2, 1.5
"""A district is flagged if it has this share of its records from sharing, and so many times the study area's share."""
_FEWEST_SHARED, _AT_ONE_ADDRESS = 10, 0.005
_DEATHS_A_BED = 0.28
"""A year, at the ages of those who live in homes."""


class ByAddress:
    """Follows the two tables onto the districts. It does nothing to a table that has no addresses.

    The `geocoder` is None if the study has no register. The `journal` takes the notes and warnings.
    """

    def __init__(self, geocoder: "Geocoder | None", settings: Settings, journal: Journal) -> None:
        self._geocoder, self._settings, self._journal = geocoder, settings, journal
        self._sharings: dict[str, Sharing] = {}
        self._shares: dict[str, MatchShares] = {}
        self._homes: FoundHomes | None = None

    def sure(self, counts: Counts) -> Counts:
        """A table's `counts` without the records in doubt."""
        if self._geocoder is None or not self._geocoder.pools:
            return counts
        is_kept = ~np.isin(np.arange(len(counts.values)), list(self._geocoder.pools))[:, None, None, None]
        return replace(counts, values=counts.values * is_kept, state=counts.state * is_kept)

    def completed(self, role: str, placed: Placed, counts: Counts, people: Counts | None = None) -> Placed:
        """One table by district, with its records in doubt shared out.

        Args:
            role: "population" or "deaths".
            placed: its other records, by district.
            counts: all its records, by key, in the study's years.
            people: for the deaths, the population by district.
        """
        if self._geocoder is None or (log := self._geocoder.log(role)) is None:
            return placed
        firsts = log.year.isin([first for first, _ in counts.years])
        log, allowed = log[firsts] if firsts.any() else log, self._settings.allow_unmatched
        self._shares[role] = tell_shares(log, self._geocoder.found, role, self._journal, allowed=allowed)
        if role == "deaths":
            self._homes = _found_homes(log, placed, len(each_year(counts.years)), self._geocoder)
            if (share := share_at_a_hospital(log, self._geocoder.found)) > _AT_ONE_ADDRESS:
                self._journal.warn(Text("one_address", share=share))
        elif self._journal.dwellings is not None and (dwellings := self._geocoder.dwellings()) is not None:
            self._journal.dwellings.append(dwellings)
        self._sharings[role] = shared_out(placed, counts, people, self._geocoder, log)
        placed = self._sharings[role].placed
        if (outside := placed.lost["outside_boundaries"]) and not placed.lost.get("unmatched"):
            return placed._replace(trouble=of_addresses(role, outside))
        return placed

    def added_to(self, study: Study) -> Study:
        """The `study` with all that was found."""
        if not self._shares:
            return study
        is_flagged = np.any([self._gathered(role, study.districts.name) for role in self._sharings], axis=0)
        is_lacking = np.any([each.lacking for each in self._sharings.values()], axis=0)
        homes = self._homes
        if homes is not None:
            self._journal.say(Text("homes_found", count=homes.number.sum(), districts=np.count_nonzero(homes.number)))
        return replace(
            study,
            matched=self._shares,
            shared_out=tuple(each.shared for each in self._sharings.values()),
            flags={**study.flags, "addresses_shared": is_flagged & ~is_lacking, "addresses_lacking": is_lacking},
            homes=homes,
            beds=None if homes is None else homes.deaths / study.year_count / _DEATHS_A_BED,
        )

    def _gathered(self, role: str, names: pd.Series) -> np.ndarray:
        """Warn of the districts in which the failures gather, and give them."""
        _, shared, is_lacking = self._sharings[role]
        own, whole = shared.shared.sum(axis=1), shared.counts.sum(axis=1)
        least = max(_MUCH_SHARED, _TIMES_THE_USUAL * own.sum() / whole.sum())
        is_much = (own > least * whole) & (own >= _FEWEST_SHARED) & ~is_lacking
        if is_much.any():
            self._journal.warn(Text("failures_gather-district", role=role, districts=listing(names[is_much])))
        if is_lacking.any():
            self._journal.warn(Text("failures_gather-lacking", districts=listing(names[is_lacking])))
        return is_much


def _found_homes(log: pd.DataFrame, placed: Placed, years: int, geocoder: "Geocoder") -> FoundHomes | None:
    houses = int((geocoder.places.of_row != OUTSIDE).sum())
    by_key = deaths_in_homes(log, geocoder.found, houses, max(years, 1))
    if not by_key.homes.any():
        return None
    weights = placed.weights[:, by_key.index.to_numpy()].maximum(0)
    return FoundHomes(*(weights @ by_key[name].to_numpy(dtype=float) for name in ("homes", "deaths", "old")))
