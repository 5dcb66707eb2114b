"""Which years the study covers, and the person-years lived in each."""

from dataclasses import replace

import numpy as np

from qol.arrays import Mask
from qol.errors import InputError
from qol.loader.districts.register import Register
from qol.loader.join.lost_rows import SURELY_SOME
from qol.loader.join.recipes import Leniency, Recipes, each_year
from qol.loader.tables.columns.labels import RARE_YEAR
from qol.loader.tables.counts import KNOWN, Counts
from qol.loader.tables.shape.file_years import years_by_names
from qol.loader.values.ages import AGELESS
from qol.loader.values.dates import NO_YEAR, UNDATED, Years
from qol.loader.values.journal import Journal
from qol.messages import Remedy, Text, how_to_set, listing, series
from qol.mortality.population_basis import PopulationBasis
from qol.notices import span_text
from qol.settings.inputs import InputSettings


def without_summed_periods(deaths: Counts) -> Counts:
    """A sum for several years gives way to the years themselves."""
    spans = deaths.years
    return deaths.only("years", [not any(o != s and s[0] <= o[0] and o[1] <= s[1] for o in spans) for s in spans])


def dated(deaths: Counts, population: Counts, settings: InputSettings, journal: Journal) -> Counts:
    """The deaths, with years that do not overlap. Undated deaths are of the population's year, if it has just one.

    Args:
        deaths, population: the two tables, each with its own years.
        settings: may ask for some `years`.
        journal: is told if undated deaths are taken to be of the population's time.
    """
    if deaths.years == [UNDATED]:
        known = [span for span in population.years if span not in (UNDATED, NO_YEAR)]
        asked = settings.years
        if len(known) > 1 or (asked and asked[0] != asked[1] and [asked] != known):
            raise InputError(
                Text("deaths_undated", how=how_to_set("deaths.period", "2015-2019")),
                *years_by_names(settings.deaths, "deaths"),
            )
        journal.say(Text("same_time"))
        return replace(deaths, years=known or [asked or UNDATED])
    years = each_year(deaths.years)
    if len(set(years)) < len(years):
        raise InputError(Text("periods_overlap"))
    return deaths


def years_without_data(counts: Counts, is_district: Mask) -> list[Years]:
    """The years in which no district has a count by age, or all have 0, though other years have many."""
    by_age = counts.only("bands", [band not in AGELESS for band in counts.bands])
    sizes = by_age.values[is_district].sum(axis=(0, 2, 3))
    is_known = np.any(by_age.state[is_district] == KNOWN, axis=(0, 2, 3))
    is_empty = (sizes == 0) & (~is_known | (sizes.max(initial=0) >= SURELY_SOME))
    is_empty &= sizes.any() & (not counts.records)
    return [span for span, empty in zip(counts.years, is_empty, strict=True) if empty]


def person_years(
    population: Counts,
    deaths: Counts,
    is_district: Mask,
    register: Register | None,
    settings: InputSettings,
    journal: Journal,
) -> tuple[Counts, PopulationBasis]:
    """Person-years for each of the deaths' periods that the study is to cover, and the counts that they rest on.

    Args:
        population, deaths: the two tables, on the same keys. The deaths are already `dated`.
        is_district: for each key, whether it is a district's.
        register: tells which districts each key stands for. None if there is no boundary file.
        settings: give the years that are asked for, and the day on which the population was counted.
        journal: is told how the person-years were made, and warned of years that are left out or estimated.
    """
    empty = years_without_data(population, is_district)
    population = population.only("years", [span not in empty for span in population.years])
    spans = _spans_with_data(deaths, settings.years, is_district, journal)
    is_asked, may_stand_in = settings.years is not None, _may_stand_in(population, deaths, spans, settings)
    recipes = Recipes(population, settings, deaths, may_interpolate=may_stand_in or is_asked)
    chosen = _chosen(spans, recipes, wants_all=may_stand_in or is_asked, may_stand_in=may_stand_in)
    if not chosen or (is_asked and len(chosen) < len(spans)):
        raise _no_population_for([span for span in spans if span not in chosen], chosen, deaths, population)
    _tell(chosen, spans, recipes, settings, journal)
    people, lack_a_count = recipes.person_years(chosen, register)
    if register is not None and (keys := np.flatnonzero(lack_a_count & is_district)).size:
        journal.warn(Text("population_stands_in-districts", districts=listing(register.labels[key] for key in keys)))
    return people, recipes.basis(chosen)


def _spans_with_data(deaths: Counts, asked: Years | None, is_district: Mask, journal: Journal) -> list[Years]:
    """The deaths' periods that are `asked` for, without those that have no data if any others are left."""
    spans, empty = _asked_spans(deaths, asked), years_without_data(deaths, is_district)
    if set(spans) - set(empty) and (unused := each_year([span for span in spans if span in empty])):
        journal.warn(Text("years_without_data", years=span_text(unused)))
        return [span for span in spans if span not in empty]
    return spans


def _may_stand_in(population: Counts, deaths: Counts, spans: list[Years], settings: InputSettings) -> bool:
    """Whether the nearest count may serve: if a setting says so, or if there is only one and it is clearly meant to."""
    known = [span for span in population.years if span != NO_YEAR]
    if settings.population.stand_in or len(known) != 1:
        return settings.population.stand_in
    has_only_a_caption = bool(population.may_stand_for or deaths.may_stand_for)
    overlaps = not set(population.may_stand_for or each_year(known)).isdisjoint(each_year(spans))
    return known == [UNDATED] or settings.years is not None or (has_only_a_caption and overlaps)


def _chosen(spans: list[Years], recipes: Recipes, *, wants_all: bool, may_stand_in: bool) -> list[Years]:
    """The `spans` that get person-years, with no more leniency than gives some, or all if the analyst `wants_all`."""
    chosen: list[Years] = []
    for leniency in Leniency if may_stand_in else list(Leniency)[: Leniency.NEAREST]:
        chosen = [span for span in spans if recipes.recipe(span, leniency)]
        if len(chosen) == len(spans) or (chosen and not wants_all):
            break
    return chosen


def _no_population_for(lacking: list[Years], chosen: list[Years], deaths: Counts, population: Counts) -> InputError:
    fault = Text("population_lacks", years=span_text(each_year(lacking))) if chosen else Text("no_shared_year")
    tables = {"deaths": deaths, "population": population}
    years = {
        role: span_text(each_year([span for span in each.years if span != NO_YEAR])) for role, each in tables.items()
    }
    titled = series(Text("year_from_title", role=role) for role, each in tables.items() if each.may_stand_for)
    return InputError(
        Text("no_population_years", fault=fault, titled=titled, **years), *_keeping_to(chosen), _standing_in()
    )


def _keeping_to(spans: list[Years]) -> list[Remedy]:
    years = each_year(spans)
    return (
        [Remedy(Text("keep_to_years", years=span_text(years)), {"years": f"{years[0]}-{years[-1]}"})] if years else []
    )


def _standing_in(label: str = "stand_in", *, is_likely: bool = True) -> Remedy:
    return Remedy(Text(label), {"population.stand_in": True}, is_likely)


def _asked_spans(deaths: Counts, asked: Years | None) -> list[Years]:
    spans = [span for span in deaths.years if span != NO_YEAR]
    if asked is None:  # a slip or a few late registrations make no year of the study
        sizes = dict(zip(deaths.years, deaths.values.sum(axis=(0, 2, 3)).tolist(), strict=True))
        a_year = {span: sizes[span] / (span[1] - span[0] + 1) for span in spans}
        return [span for span in spans if not 0 < a_year[span] < RARE_YEAR * max(a_year.values())]
    spans = [span for span in spans if asked[0] <= span[0] and span[1] <= asked[1]]
    if not spans or spans[0][0] > asked[0] or spans[-1][1] < asked[1]:
        covered = ", ".join(span_text(each_year([span])) for span in deaths.years if span[0] < span[1])
        given = covered or span_text(each_year(deaths.years))
        raise InputError(
            Text("no_such_year-deaths", asked=span_text(each_year([asked])), given=given), *_keeping_to(spans)
        )
    return spans


def _tell(chosen: list[Years], spans: list[Years], recipes: Recipes, settings: InputSettings, journal: Journal) -> None:
    kinds = {
        Leniency.NEAREST: "population_stands_in",
        Leniency.BETWEEN: "population_interpolated",
        Leniency.ONE_END: "population_one_end",
    }
    for leniency, kind in kinds.items():
        if years := each_year([span for span in chosen if recipes.needed(span) == leniency]):
            journal.warn(Text(kind, years=span_text(years)))
    if dropped := each_year([span for span in spans if span not in chosen]):
        are_between = all(map(recipes.lies_between, dropped))
        remedy = _standing_in("interpolate" if are_between else "stand_in", is_likely=are_between)
        journal.warn(Text("years_left_out", years=span_text(dropped)), remedy)
    if settings.population.date != "07-01":
        journal.say(Text("population_averaged", date=settings.population.date))
