"""Two tables that are already by district and year, brought onto the same ages and sexes and made into a `Study`."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from qol.arrays import Floats, Mask
from qol.errors import InputError
from qol.loader.join import align, suppression
from qol.loader.join.common_sexes import on_sexes
from qol.loader.join.ledger import Ledgers
from qol.loader.join.onto_districts import Placed
from qol.loader.join.plausibility import check_cells
from qol.loader.join.recipes import each_year
from qol.loader.join.unknown_cells import close_gaps
from qol.loader.join.unmatched import Trouble, check_losses
from qol.loader.tables.counts import KNOWN, MISSING, Counts
from qol.loader.values.journal import Journal, Residents
from qol.messages import Text, listing
from qol.mortality.bands import labels
from qol.notices import span_text
from qol.settings import Settings
from qol.spatial.neighbours import Neighbours
from qol.study import FinerAges, Study, WithheldCells


class _Aligned(NamedTuple):
    """Both tables in the bands `edges` and on the same sexes.

    Attributes:
        finer_people: the person-years at finer ages, where the last band starts early.
        withheld: the cells whose deaths are withheld.
        selected: the districts in which a cell with few deaths has lost its population too, so that the rest mislead.
    """

    deaths: Counts
    people: Counts
    edges: Floats
    finer_people: FinerAges | None
    withheld: WithheldCells | None
    selected: Mask


def assembled(
    districts: gpd.GeoDataFrame, dying: Placed, living: Placed, settings: Settings, ledgers: Ledgers, journal: Journal
) -> Study:
    """The study, without its causes, factors and further files.

    Args:
        districts: their keys, names and shapes.
        dying, living: the deaths and the person-years by district and year, each in its own ages and sexes.
        settings: the study's.
        ledgers: the accounts of both tables, which are closed here.
        journal: takes the notes and warnings, and the population as it was read.
    """
    journal.residents = _residents(living.counts)
    _account_for_unmatched(districts, dying, living, settings, ledgers, journal)
    tables, names = _aligned(dying.counts, living.counts, settings, ledgers, journal), districts.name.tolist()
    cells = close_gaps(tables.deaths, tables.people, tables.withheld, names, ledgers, journal)
    flags = cells.flags | {
        "split_counts": dying.split | living.split,
        "implausible_cell": check_cells(cells, tables.deaths, names, journal),
        "selected_counts": tables.selected,
    }
    fitted = align.fitted_bands(tables.edges, settings.ages, journal)
    for ledger, counts in zip(ledgers, (cells.deaths, cells.person_years), strict=True):
        ledger.leave("other_ages", counts[..., ~fitted].sum())
    if not cells.person_years.any():
        raise InputError(Text("no_usable_district"))
    study = Study(
        districts,
        Neighbours.of(districts.geometry.to_numpy()),
        deaths=cells.deaths,
        person_years=cells.person_years,
        years=tuple(each_year(tables.people.years)),
        sexes=tuple(sex.name.lower() for sex in tables.people.sexes),
        edges=tables.edges,
        fitted=fitted,
        account=ledgers.deaths.close(cells.deaths[..., fitted].sum()),
        people=ledgers.people.close(cells.person_years[..., fitted].sum()),
        settings=settings,
        withheld=tables.withheld,
        rounded_to=suppression.note_rounding(dying.counts, journal),
        flags=flags,
    )
    journal.say(_description(study))
    finer = tables.finer_people
    if not study.by_year:  # the tables' periods are not single years
        study = _with_periods_summed(study)
        finer = finer and finer._replace(shares=finer.shares.sum(axis=1, keepdims=True))
    return replace(study, finer_ages=finer and finer._replace(shares=finer.shares / finer.shares.sum(3, keepdims=True)))


def _account_for_unmatched(
    districts: gpd.GeoDataFrame, dying: Placed, living: Placed, settings: Settings, ledgers: Ledgers, journal: Journal
) -> None:
    """Warn of what reached no district, and stop if that is too much."""
    for ledger, placed in zip(ledgers, (dying, living), strict=True):
        for reason, count in placed.lost.items():
            ledger.leave(reason, count)
    troubles = [trouble for trouble in (dying.trouble, living.trouble) if trouble]
    for trouble in troubles:
        journal.warn(trouble.said, *trouble.remedies)
    deaths, people = dying.counts, living.counts
    unpeopled = 0 if settings.grid else deaths.values[~people.present].sum()
    if unpeopled:
        names = listing(districts.name[deaths.present & ~people.present])
        troubles.append(Trouble(Text("deaths_unpeopled", districts=names)))
    lost, kept = sum(dying.lost.values()) + unpeopled, deaths.values.sum() - unpeopled
    are_outside = not unpeopled and bool(deaths.present.all())
    check_losses(lost, kept, troubles, allowed=settings.allow_unmatched, are_outside=are_outside)


def _aligned(
    own_deaths: Counts, own_people: Counts, settings: Settings, ledgers: Ledgers, journal: Journal
) -> _Aligned:
    """From the two tables in their own bands."""
    own_deaths, rule = suppression.with_withheld_rows(own_deaths, own_people, settings.deaths, journal)
    edges = align.common_edges(own_deaths, own_people, journal, is_suppressed=rule is not None)
    living, dying = align.on_edges(own_people, edges), align.on_edges(own_deaths, edges)
    for role, ledger, banded in zip(("deaths", "population"), ledgers, (dying, living), strict=True):
        align.weigh_unknown_ages(banded, role, journal)
        ledger.leave("other_ages", banded.outside)
        ledger.unknown_age = float(banded.ageless.values.sum())
    people = align.spread(living.counts, living.ageless, living.counts)
    deaths = align.spread(dying.counts, dying.ageless, people)

    deaths, people = on_sexes(deaths, people, settings, ledgers, journal)
    finer = align.finer_ages(own_people, edges, people.sexes)
    align.warn_of_range(edges, finer, journal)
    withheld = None
    if (deaths.state == MISSING).any():
        parts = suppression.count_parts(own_deaths, edges, deaths.sexes)
        withheld = suppression.withheld_cells(deaths, people, parts, rule, edges, settings.deaths.fill)
    selected = np.any((deaths.state == MISSING) & (people.state != KNOWN), axis=(1, 2, 3)) & (rule is not None)
    return _Aligned(deaths, people, edges, finer, withheld, selected)


def _with_periods_summed(study: Study) -> Study:
    withheld = study.withheld
    if withheld is not None:
        district, period, *rest = withheld.index
        withheld = replace(withheld, index=(district, np.zeros_like(period), *rest))
    deaths, people = (counts.sum(axis=1, keepdims=True) for counts in (study.deaths, study.person_years))
    return replace(study, deaths=deaths, person_years=people, withheld=withheld)


def _description(study: Study) -> Text:
    bands, years = labels(study.edges), span_text(study.years) or Text("unnamed_year")
    return Text(
        "study",
        districts=len(study.districts),
        years=years,
        sexes="both" if len(study.sexes) > 1 else study.sexes[0],
        bands=len(bands),
        first=bands[0],
        last=bands[-1],
    )


def _residents(people: Counts) -> Residents:
    """The population as it was read, whatever becomes of the deaths beside it."""
    mean = people.values.sum(axis=(0, 1)) / max(len(each_year(people.years)), 1)
    return Residents(mean, [sex.name.lower() for sex in people.sexes], list(people.bands))
