"""The loader's steps in order: read, place on districts, align, account."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from qol.errors import InputError
from qol.loader.districts.boundaries import read_boundaries
from qol.loader.districts.points import Grid
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Lookup, read_lookups
from qol.loader.factors.by_district import read_factors
from qol.loader.factors.groupings import read_groupings
from qol.loader.factors.landmarks import read_landmarks
from qol.loader.join import align, person_years, suppression
from qol.loader.join.causes import study_causes
from qol.loader.join.death_account import Ledger
from qol.loader.join.lost_rows import with_lost_rows
from qol.loader.join.onto_districts import Placed, check_losses, on_cells, on_districts
from qol.loader.join.plausibility import check_cells, check_plausibility
from qol.loader.join.rates import deaths_from_rates, read_reference
from qol.loader.join.standard import read_standard
from qol.loader.join.unknown_cells import close_gaps
from qol.loader.tables.age_totals import one_age_each
from qol.loader.tables.context import Context
from qol.loader.tables.counts import KNOWN, MISSING, Counts
from qol.loader.tables.last_band import with_ends_opened
from qol.loader.tables.records import SINGLE_YEARS
from qol.loader.tables.row_account import OpenProof
from qol.loader.tables.sex_totals import one_sex_each
from qol.loader.tables.sources import read_table
from qol.loader.values.age_labels import Band
from qol.loader.values.dates import NO_YEAR
from qol.loader.values.journal import Journal
from qol.mortality.bands import labels
from qol.notices import listing, span_text
from qol.settings import Settings
from qol.settings.inputs import TableSettings
from qol.spatial.neighbours import Neighbours
from qol.study import FinerAges, Study


class _Table(NamedTuple):
    """One table: its `counts`, those that were left when its totals were taken out, and its files' proofs."""

    counts: Counts
    without_totals: Counts
    proofs: list[OpenProof]


def load_study(settings: Settings, journal: Journal | None = None) -> Study:
    """Read the files that `settings` name. What is understood on the way goes into `journal`, even if reading fails."""
    journal = journal or Journal()
    if settings.districts.file is None and settings.grid is None:
        raise InputError("No boundary file is given. Pass --districts FILE, or name one in qol.toml.")
    lookups = read_lookups(settings.lookup, "lookup", journal)
    register = None
    if settings.districts.file is not None:
        register = Register(read_boundaries(settings.districts, journal), settings.districts, journal)
    grid = Grid(settings.grid, settings.grid_shape) if settings.grid else None

    def context(role: str, table: TableSettings) -> Context:
        own_lookups = read_lookups(table.lookup, f"{role}.lookup", journal)
        return Context(role, table, lookups | own_lookups, register, grid, journal, settings.sex)

    population = _read(context("population", settings.population), SINGLE_YEARS)
    deaths = _read(context("deaths", settings.deaths), align.aged(population.counts))
    study = _joined(population, deaths, register, grid, settings, journal)
    flags = {**study.flags, "implausible_rate": check_plausibility(study, journal)}
    lookup = lookups.get("district", Lookup())
    if settings.factors:
        study = replace(
            study, factors=read_factors(settings.factors, study.districts, None if grid else register, lookup, journal)
        )
    return replace(
        study,
        flags=flags,
        from_records=population.counts.records or deaths.counts.records,
        landmarks=tuple(read_landmarks(source, study.districts, journal) for source in settings.map.layers),
        groupings=read_groupings(study, register, lookup, journal),
        standard=None if isinstance(settings.standard, str) else read_standard(settings.standard, journal),
        reference_rates=read_reference(settings.reference, journal) if settings.reference.rates is not None else None,
        understood=tuple(journal.understood),
        warnings=tuple(journal.warnings),
        inputs=tuple(journal.inputs),
        proofs=tuple(journal.proofs),
    )


def _read(context: Context, bands: list[Band]) -> _Table:
    """A table with each death or person in exactly one cell. Records are summed into `bands`."""
    counts, proofs = read_table(context, bands)
    if context.role == "deaths":
        counts = person_years.without_summed_periods(counts)
    if not counts.records:
        counts = one_sex_each(one_age_each(counts, context), context)
    return _Table(with_lost_rows(with_ends_opened(counts.trimmed(), context), context), counts, proofs)


def _joined(
    population: _Table,
    table: _Table,
    register: Register | None,
    grid: Grid | None,
    settings: Settings,
    journal: Journal,
) -> Study:
    """Bring the population and the `table` of deaths onto the same years, districts, ages and sexes."""
    keys = len(grid.cells) + 1 if grid else len(register.labels) if register else 0
    deaths = person_years.dated(table.counts.with_keys(keys), population.counts, settings, journal)
    people = person_years.person_years(population.counts.with_keys(keys), deaths, settings, journal)
    if settings.deaths.per:
        deaths = deaths_from_rates(deaths, people, settings.deaths.per)
    chosen = np.array([span in people.years for span in deaths.years])
    districts, living, dying = _placed(people, deaths.only("years", chosen).trimmed(), register, grid, journal)
    for read, placed in ((population, living), (table, dying)):
        journal.proofs += [proof.closed(read.without_totals, placed.repeats) for proof in read.proofs]

    by_year = dying.once @ deaths.values.sum(axis=(2, 3))
    by_year[chosen] += dying.restored / chosen.sum()
    ledger = Ledger(by_year.sum())
    for span, count in zip(np.array(deaths.years)[~chosen].tolist(), by_year[~chosen], strict=True):
        ledger.leave("unknown_year" if tuple(span) == NO_YEAR else "other_years", count)
    study = _assembled(districts, dying, living, settings, ledger, journal)
    return replace(study, causes=study_causes(study, table.without_totals, people.years, dying.weights, journal))


def _placed(
    people: Counts, deaths: Counts, register: Register | None, grid: Grid | None, journal: Journal
) -> tuple[gpd.GeoDataFrame, Placed, Placed]:
    if grid is None and register is not None:
        districts = register.districts()
        living = on_districts(people, "population", register, districts, None, journal)
        sizes = living.counts.values.sum(axis=(1, 2, 3))
        return districts, living, on_districts(deaths, "deaths", register, districts, sizes, journal)
    if grid is None or not grid.cells:
        raise InputError(
            "No point lies inside the boundaries. Check that x and y are not swapped, and the setting crs."
        )
    order = np.lexsort(np.array(list(grid.cells)).T)
    return (
        grid.districts().iloc[order].reset_index(drop=True),
        on_cells(people, "population", order),
        on_cells(deaths, "deaths", order),
    )


def _assembled(
    districts: gpd.GeoDataFrame, dying: Placed, living: Placed, settings: Settings, ledger: Ledger, journal: Journal
) -> Study:
    for reason, count in dying.lost.items():
        ledger.leave(reason, count)
    for trouble in filter(None, (dying.trouble, living.trouble)):
        journal.warn("unmatched", trouble)
    deaths, people = dying.counts, living.counts
    unpeopled = 0 if settings.grid else deaths.values[~people.present].sum()
    without_people = districts.name[deaths.present & ~people.present]
    check_losses(
        sum(dying.lost.values()) + unpeopled,
        deaths.values.sum() - unpeopled,
        [
            dying.trouble,
            living.trouble,
            f"There are deaths but no rows of population in {listing(without_people)}." if unpeopled else "",
        ],
        allowed=settings.allow_unmatched,
    )
    deaths, rule = suppression.with_withheld_rows(deaths, people, settings.deaths, journal)
    edges = align.common_edges(deaths, people, journal, is_suppressed=rule is not None)
    as_read = deaths, people
    people, ageless, _ = align.on_edges(people, edges)
    people = align.spread(people, ageless, people)
    deaths, ageless, outside = align.on_edges(deaths, edges)
    deaths = align.spread(deaths, ageless, people)
    ledger.leave("other_ages", outside)
    ledger.unknown_age = float(ageless.values.sum())
    deaths, people = align.on_sexes(deaths, people, settings.sex, ledger, journal)
    finer = align.finer_ages(as_read[1], edges, people.sexes)
    align.warn_of_range(edges, finer, journal)
    withheld = None
    if (deaths.state == MISSING).any():
        parts = suppression.count_parts(as_read[0], edges, deaths.sexes)
        withheld = suppression.withheld_cells(deaths, people, parts, rule, edges, settings.deaths.fill)
    cells = close_gaps(deaths, people, withheld, districts.name.tolist(), ledger, journal)
    selected = np.any((deaths.state == MISSING) & (people.state != KNOWN), axis=(1, 2, 3)) & (rule is not None)
    odd = check_cells(cells, deaths, districts.name.tolist(), journal)
    fitted = align.fitted_bands(edges, settings.ages, journal)
    ledger.leave("other_ages", cells.deaths[..., ~fitted].sum())
    if not cells.person_years.any():
        raise InputError("No district has both a known population and known deaths. Check the two tables' counts.")

    covered = tuple(person_years.each_year(people.years))
    pooled = len(covered) != len(people.years)
    sexes = tuple(sex.name.lower() for sex in people.sexes)
    names = labels(edges)
    journal.say(
        f"Study: {len(districts):,} districts; {span_text(covered) or 'one year, unnamed'}; "
        f"{' and '.join(sexes).replace('all', 'both sexes together')}; {len(names)} age bands, {names[0]} to "
        f"{names[-1]}."
    )
    return Study(
        districts,
        Neighbours.of(districts.geometry.to_numpy()),
        deaths=cells.deaths.sum(axis=1, keepdims=True) if pooled else cells.deaths,
        person_years=cells.person_years.sum(axis=1, keepdims=True) if pooled else cells.person_years,
        years=covered,
        sexes=sexes,
        edges=edges,
        fitted=fitted,
        account=ledger.close(cells.deaths[..., fitted].sum()),
        settings=settings,
        withheld=replace(withheld, index=(withheld.index[0], withheld.index[1] * 0, *withheld.index[2:]))
        if withheld and pooled
        else withheld,
        finer_ages=finer and _as_shares(finer, pooled=pooled),
        flags={
            **cells.flags,
            "split_counts": dying.split | living.split,
            "implausible_cell": odd,
            "selected_counts": selected,
        },
    )


def _as_shares(finer: FinerAges, *, pooled: bool) -> FinerAges:
    people = finer.shares.sum(axis=1, keepdims=True) if pooled else finer.shares
    return FinerAges(finer.edges, people / people.sum(axis=3, keepdims=True))
