"""The loader's steps in order: read, place on districts, align, account."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from qol.arrays import Floats, Mask
from qol.countries import Country, country_of
from qol.doubts.against_country import doubts_by_country
from qol.errors import InputError
from qol.loader.districts.side_tables import Lookup
from qol.loader.factors.by_district import read_factors
from qol.loader.factors.care_homes import read_beds
from qol.loader.factors.groupings import read_groupings
from qol.loader.factors.landmarks import read_landmarks
from qol.loader.join import align, person_years
from qol.loader.join.assembly import assembled
from qol.loader.join.by_address import ByAddress
from qol.loader.join.causes import study_causes
from qol.loader.join.ledger import Ledger, Ledgers
from qol.loader.join.lost_rows import with_lost_rows
from qol.loader.join.onto_districts import Placed, on_cells, on_districts
from qol.loader.join.plausibility import check_plausibility
from qol.loader.join.rates import deaths_from_rates, read_reference
from qol.loader.join.rebasing import find_jumps
from qol.loader.join.standard import read_standard
from qol.loader.tables.columns.last_band import with_ends_opened
from qol.loader.tables.context import Context, Shared
from qol.loader.tables.counts import Counts
from qol.loader.tables.records import SINGLE_YEARS
from qol.loader.tables.row_account import OpenProof
from qol.loader.tables.settling import gaps_of
from qol.loader.tables.sources import read_table
from qol.loader.tables.totals.age_totals import one_age_each, with_open_rest
from qol.loader.tables.totals.audit import Audit, audit
from qol.loader.tables.totals.sex_totals import one_sex_each
from qol.loader.values.age_labels import Band
from qol.loader.values.dates import NO_YEAR, UNDATED, Years
from qol.loader.values.journal import Journal
from qol.messages import Text
from qol.settings import Settings
from qol.study import Study


class _ReadTable(NamedTuple):
    """One table: its `counts`, the `audit` of its totals, and its files' proofs."""

    counts: Counts
    audit: Audit
    proofs: list[OpenProof]


def load_study(settings: Settings, journal: Journal | None = None) -> Study:
    """Read and join the files that `settings` name.

    What is understood on the way, and each warning, goes into the `journal`, even if reading then fails.

    Raises:
        InputError: with the file, the row or column, and the remedy.
    """
    journal = journal or Journal()
    if settings.districts.file is None and settings.grid is None:
        raise InputError(Text("no_file-districts"))
    shared, journal.dwellings = Shared.of(settings, journal), [] if settings.factors else None
    population = _read(shared.context("population"), SINGLE_YEARS)
    context = shared.context("deaths", population.counts)
    deaths = _read(context, align.aged(population.counts))
    study = _joined(population, deaths, settings, context)
    journal.doubt_part_years(study.years)
    study = replace(
        study,
        flags={**study.flags, "implausible_rate": check_plausibility(study, journal)},
        from_records=population.counts.records or deaths.counts.records,
        country=_country(study, journal),
    )
    journal.warnings += doubts_by_country(replace(study, warnings=tuple(journal.warnings)))
    return replace(
        _with_further_files(study, shared),
        understood=tuple(journal.understood),
        warnings=tuple(journal.warnings),
        inputs=tuple(journal.inputs),
        proofs=tuple(journal.proofs),
    )


def _country(study: Study, journal: Journal) -> Country | None:
    """The country that is set, or else the one in which the people live."""
    if (code := study.settings.country) is not None:
        return None if code.lower() == "none" else Country.coded(code)
    country = country_of(study.districts.geometry.to_numpy(), study.person_years.sum(axis=(1, 2, 3)))
    if country is None:
        journal.say(Text("no_country"))
    else:
        journal.say(Text("country", country=country))
        journal.detected["country"] = country.code
    return country


def _with_further_files(study: Study, shared: Shared) -> Study:
    """With the care homes, factors, map layers, groups, standard population and reference rates."""
    settings, journal, lookup = shared.settings, shared.journal, shared.lookups.get("district", Lookup())
    keyed = None if shared.grid else shared.register
    if settings.care_homes is not None:
        study = replace(study, beds=read_beds(settings.care_homes, study, keyed, lookup, journal))
    if settings.factors:
        factors, exposures = read_factors(settings.factors, study.districts, keyed, lookup, journal)
        study = replace(study, factors=factors, exposures=exposures)
    return replace(
        study,
        landmarks=tuple(read_landmarks(source, study.districts, journal) for source in settings.map.layers),
        groupings=read_groupings(study, shared.register, lookup, journal),
        standard=None if isinstance(settings.standard, str) else read_standard(settings.standard, journal),
        reference_rates=None if settings.reference.rates is None else read_reference(settings.reference, journal),
    )


def _read(context: Context, bands: list[Band]) -> _ReadTable:
    """A table with each death or person in exactly one cell. Records are summed into `bands`."""
    stated, proofs = read_table(context, bands)
    stated = with_open_rest(stated)
    counts = stated = replace(stated, gaps=gaps_of(stated, context))
    if context.role == "deaths":
        counts = person_years.without_summed_periods(counts)
    if not counts.records:
        counts = one_sex_each(one_age_each(counts, context), context)
    audited = audit(stated, counts, context)
    return _ReadTable(with_lost_rows(with_ends_opened(audited.kept.trimmed(), context), context), audited, proofs)


def _joined(population: _ReadTable, table: _ReadTable, settings: Settings, context: Context) -> Study:
    """Bring the population and the `table` of deaths onto the same years, districts, ages and sexes."""
    register, grid, journal = context.register, context.grid, context.journal
    keys = grid.count + 1 if grid else len(register.labels) if register else 0
    is_district = context.district_keys(keys)
    deaths = person_years.dated(table.counts.with_keys(keys), population.counts, settings, journal)
    people, basis = person_years.person_years(
        population.counts.with_keys(keys), deaths, is_district, register, settings, journal
    )
    if settings.deaths.per:
        deaths = deaths_from_rates(deaths, people, settings.deaths.per)
    chosen = np.array([span in people.years for span in deaths.years])
    by_address = ByAddress(context.geocoder, settings, journal)
    districts, living, dying = _placed(people, deaths.only("years", chosen).trimmed(), context, by_address)
    for read, placed in ((population, living), (table, dying)):
        journal.proofs += [proof.closed(read.audit, *placed.repeats) for proof in read.proofs]

    by_year = dying.once @ deaths.values.sum(axis=(2, 3))
    by_year[chosen] += dying.restored / chosen.sum()
    person_years_read = living.once @ people.values.sum(axis=(1, 2, 3)) + living.restored
    ledgers = Ledgers(
        _ledger(by_year.sum(), table.audit, is_district, table.audit.stated.years),
        _ledger(person_years_read, population.audit, is_district, [*people.years, UNDATED]),
    )
    for span, count in zip(np.array(deaths.years)[~chosen].tolist(), by_year[~chosen], strict=True):
        ledgers.deaths.leave("unknown_year" if tuple(span) == NO_YEAR else "other_years", count)
    study = by_address.added_to(assembled(districts, dying, living, settings, ledgers, journal))
    return replace(
        study,
        causes=study_causes(study, table.audit.kept, people.years, dying.weights, journal),
        population_basis=replace(basis, jumps=find_jumps(living.counts, journal)),
    )


def _ledger(placed: float, audited: Audit, is_district: Mask, years: list[Years]) -> Ledger:
    """A ledger of what was `placed` in cells, and of what the districts have only in totals for these `years`."""
    unplaced = audited.unplaced[is_district[: len(audited.unplaced)]].sum(axis=0)
    only_totals = unplaced[[span in years for span in audited.stated.years]].sum()
    ledger = Ledger(placed + only_totals)
    ledger.leave("only_totals", only_totals)
    return ledger


def _placed(
    people: Counts, deaths: Counts, context: Context, by_address: ByAddress
) -> tuple[gpd.GeoDataFrame, Placed, Placed]:
    """The districts, and the people and the deaths in them."""
    register, grid, journal = context.register, context.grid, context.journal
    if grid is None and register is not None:
        districts = register.districts(with_data=people.present[: register.count])

        def place(counts: Counts, role: str, sizes: Floats | None) -> Placed:
            return on_districts(counts, role, register, districts, sizes, journal)

    elif grid is not None and grid.cells:
        order = np.lexsort(np.array(list(grid.cells)).T)
        districts, numbers = grid.districts().iloc[order].reset_index(drop=True), np.array([*grid.cells.values()])

        def place(counts: Counts, role: str, sizes: Floats | None) -> Placed:
            return on_cells(counts, role, numbers[order])

    else:
        raise InputError(Text("no_point_inside"))
    living = by_address.completed("population", place(by_address.sure(people), "population", None), people)
    dying = place(by_address.sure(deaths), "deaths", living.counts.values.sum(axis=(1, 2, 3)))
    return districts, living, by_address.completed("deaths", dying, deaths, living.counts)
