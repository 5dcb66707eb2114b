"""Cells that are withheld or absent. An unknown cell is left out of both tables, and its district is flagged."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Mask, ratio
from qol.loader.join.death_account import Ledger
from qol.loader.tables.counts import ABSENT, MISSING, Counts
from qol.loader.values.journal import Journal
from qol.notices import listing

SURELY_SOME = 20
"""Where this many deaths are expected, having no rows means having no data."""


class Cells(NamedTuple):
    deaths: Floats
    person_years: Floats
    flags: dict[str, Mask]


def close_gaps(deaths: Counts, people: Counts, names: list[str], ledger: Ledger, journal: Journal) -> Cells:
    def warn(kind: str, districts: Mask, text: str) -> Mask:
        if districts.any():
            journal.warn(kind, text.replace("{}", listing(np.array(names, dtype=object)[districts])))
        return districts

    peopled = people.values.any(axis=(2, 3)) | (people.state == MISSING).any(axis=(2, 3))
    rowless = ~np.any(deaths.state, axis=(2, 3))
    reporting = (peopled & ~rowless)[:, :, None, None]
    expected = (
        people.values
        * ratio((deaths.values * reporting).sum(axis=(0, 1)), (people.values * reporting).sum(axis=(0, 1)), 0)
    ).sum(axis=(2, 3))
    no_rows = rowless.all(axis=1) & peopled.any(axis=1)
    lost_years = rowless & (expected >= SURELY_SOME) & ~no_rows[:, None]
    unpeopled = ~peopled[:, :, None, None] & (~peopled.any(axis=1) | (not people.records))[:, None, None, None]
    withheld = (deaths.state == MISSING) | (people.state == MISSING)
    unknown = withheld | lost_years[:, :, None, None] | unpeopled
    ledger.leave("no_population", deaths.values[np.broadcast_to(unpeopled, unknown.shape)].sum())
    ledger.leave("suppressed", deaths.values[withheld & ~unpeopled].sum())

    partly_peopled = peopled.any(axis=1) & (unpeopled[:, :, 0, 0] & deaths.values.any(axis=(2, 3))).any(axis=1)
    flags = {
        "suppressed": warn(
            "suppressed",
            withheld.any(axis=(1, 2, 3)),
            "Suppressed or missing cells are left out, with the other table's same cells, in {}. If small counts were "
            "withheld, mortality there is overstated. Ask for wider age bands, or assume a count with the setting "
            "deaths.fill or population.fill.",
        ),
        "missing_years": warn(
            "missing_years",
            lost_years.any(axis=1) | partly_peopled,
            "Some years have no rows of deaths, or no population, in {}. Those years are left out there.",
        ),
        "no_death_rows": warn(
            "no_death_rows",
            no_rows,
            "The deaths table has no rows for {}. That counts as zero deaths where few are expected; a larger "
            "district is "
            "left without estimates.",
        ),
        "no_data": no_rows & (expected.sum(axis=1) >= SURELY_SOME),
    }
    warn(
        "no_population",
        ~peopled.any(axis=1),
        "There is no population for {}, so there are no estimates, and any deaths there are left out.",
    )
    if looks_suppressed(deaths):
        journal.warn(
            "hidden_suppression",
            f"The deaths table has no count between 1 and {deaths.values[deaths.values > 0].min() - 1:.0f}, and many "
            "cells have no row. Small counts may have been suppressed. They are read as zeros, which would overstate "
            "life expectancy.",
        )
    return Cells(np.where(unknown, 0, deaths.values), np.where(unknown, 0, people.values), flags)


def looks_suppressed(deaths: Counts) -> bool:
    """Whether counts start abruptly at 5 or more, as they do when the rows of smaller ones are left out."""
    given = deaths.values[deaths.values > 0]
    abrupt = len(given) >= 20 and 5 <= given.min() <= 21 and np.sum(given < 2 * given.min()) >= 3
    return bool(abrupt and not deaths.records and (deaths.state[deaths.present] == ABSENT).any())
