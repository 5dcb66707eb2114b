"""Death rates: turned into counts, or read as an outside reference."""

from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np

from qol.arrays import Floats
from qol.errors import InputError
from qol.loader.files.containers import open_sheet
from qol.loader.files.layout import Layout
from qol.loader.files.unpack import fingerprint
from qol.loader.tables.counts import ABSENT, KNOWN, MISSING, Counts
from qol.loader.values import words
from qol.loader.values.age_labels import ALL_AGES, UNKNOWN_AGE, Band, is_age_label
from qol.loader.values.ages import FEWEST_BANDS, parse_ages
from qol.loader.values.journal import Journal
from qol.loader.values.numbers import parse_numbers
from qol.loader.values.sexes import Sex
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column, matches
from qol.messages import Text
from qol.mortality.bands import labels
from qol.settings.analysis import ReferenceSettings
from qol.settings.inputs import FileSettings

_YOUNGEST_LAST_BAND = 60
_RATE_OF_THE_OLDEST = (0.02, 1.5)
"""Deaths a person-year. Outside this range, the rates are on another base."""


def deaths_from_rates(rates: Counts, people: Counts, per: float) -> Counts:
    """Multiply rates by the person-years of the same keys, years, sexes and ages."""
    rates = rates.only("years", [span in people.years for span in rates.years])
    if rates.sexes == [Sex.ALL]:
        exposure, state = people.values.sum(axis=2, keepdims=True), people.state.max(axis=2, keepdims=True)
    elif set(rates.sexes) <= set(people.sexes):
        places = [people.sexes.index(sex) for sex in rates.sexes]
        exposure, state = people.values[:, :, places], people.state[:, :, places]
    else:
        raise InputError(Text("rates_by_sex"))
    inside = np.array([[band.start <= part.start < band.end for band in rates.bands] for part in people.bands])
    for band, column in zip(rates.bands, inside.T, strict=True):
        parts = [part for part, within in zip(people.bands, column, strict=True) if within]
        if not parts or min(parts).start != band.start or max(parts).end != band.end:
            name = Text("unknown_age") if band == UNKNOWN_AGE else labels(np.array(band))[0]
            raise InputError(Text("rate_without_people", age=name))
    exposure, unknown = exposure @ inside, (state >= MISSING) @ inside
    state = np.where(unknown & (rates.state != ABSENT), MISSING, rates.state).astype(np.int8)
    state[(state == MISSING) & (exposure == 0) & ~unknown] = KNOWN  # no rate can be given where nobody lives
    return replace(rates, values=rates.values * exposure / per, state=state)


def read_reference(settings: ReferenceSettings, journal: Journal) -> tuple[Floats, Floats]:
    """Band edges and rates from a table of ages and rates, or of ages, deaths and population."""
    with open_sheet(settings.rates, "reference", FileSettings()) as sheet:
        table = Layout(sheet, FileSettings(), "reference", is_age_label).whole()
    journal.inputs.append(fingerprint(settings.rates, "reference"))
    values = _rates_in(table, settings.per)
    rows = sorted((band, value) for band, value in zip(_bands_in(table), values, strict=True) if band != ALL_AGES)
    bands, rates = [band for band, _ in rows], np.array([value for _, value in rows])
    if not _cover_a_life(bands):
        raise InputError(Text("bad_reference", file=table.name))
    if not _RATE_OF_THE_OLDEST[0] <= rates[-1] <= _RATE_OF_THE_OLDEST[1]:
        raise InputError(Text("bad_reference-base", file=table.name, rate=rates[-1]))
    return np.array([*(band.start for band in bands), inf], dtype=float), rates


def _rates_in(table: Table, per: float) -> Floats:
    """Each row's deaths a person-year. A column of rates is `per` so many people."""
    deaths, people = (_headed(table, words.COUNTS[role]) for role in ("deaths", "population"))
    rate = _headed(table, words.RATE)
    if rate is None and deaths is not None and people is not None:
        return _numbers(table, deaths) / np.maximum(_numbers(table, people), 1e-9)
    return _numbers(table, rate or table.columns[-1]) / per


def _bands_in(table: Table) -> list[Band]:
    """Each row's band of ages."""
    age = _headed(table, words.AGE) or table.columns[0]
    parsed = parse_ages(age.values)
    bands = [parsed[code] for code in age.codes]
    if None in bands:
        unread = np.array([band is None for band in bands])
        raise InputError(Text("not_an_age-reference", cell=table.cell(age, unread), more=others(unread)))
    return list(filter(None, bands))


def _cover_a_life(bands: list[Band]) -> bool:
    """Whether sorted bands run from birth into old age, with no gap or overlap."""
    adjoin = all(band.end == later.start for band, later in pairwise(bands))
    return len(bands) >= FEWEST_BANDS and adjoin and bands[0].start == 0 and bands[-1].start >= _YOUNGEST_LAST_BAND


def _headed(table: Table, vocabulary: frozenset[str]) -> Column | None:
    return next((column for column in table.columns if words.mentions(column.name, vocabulary)), None)


def _numbers(table: Table, column: Column) -> Floats:
    values = parse_numbers(
        column.distinct, "," if matches(column.distinct, r"^\d+,(\d{1,2}|\d{4,})$|^0,").any() else "."
    ).values[column.codes]
    if not (values >= 0).all():
        raise InputError(
            Text("not_a_number-reference", cell=table.cell(column, ~(values >= 0)), more=others(~(values >= 0)))
        )
    return values
