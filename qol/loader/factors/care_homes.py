"""The beds in care homes in each district, from a layer of homes or from a table."""

import geopandas as gpd
import numpy as np

from qol.arrays import Floats
from qol.errors import InputError
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Lookup
from qol.loader.factors.by_district import district_rows, is_factor, numbers_in, read_source
from qol.loader.factors.overlay import Overlay
from qol.loader.files.geometry import attributes_of
from qol.loader.files.unpack import name_of
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column
from qol.messages import Text, listing
from qol.settings.factors import CareHomeSettings, FactorSettings
from qol.study import Study

_BEDS = words.listed_under("beds")


def read_beds(
    settings: CareHomeSettings, study: Study, register: Register | None, lookup: Lookup, journal: Journal
) -> Floats:
    """The sum of the beds in each district.

    Args:
        settings: name a layer of homes or a table by district, and the column or the number of beds.
        study: gives the districts, and the number of people that the beds are held against.
        register: finds the district for a table's key. None for a grid.
        lookup: the meanings of the districts' codes.
        journal: is told of the beds, and warned of homes outside the districts.

    Raises:
        InputError: if a home has no number of beds, if none lies in a district, or if the beds outnumber the people.
    """
    source = FactorSettings.model_construct(**settings.model_dump(exclude={"file", "beds"}), file=settings.file)
    content, name = read_source(source, register, lookup, journal), name_of(settings.file, "care_homes")
    if isinstance(content, gpd.GeoDataFrame):
        table, keys = attributes_of(content, name), []
        native = register.boundaries.crs if register else None
        rows = Overlay(content, study.districts, source, native, journal).district_of_each()
    else:
        key, rows = district_rows(content, source, study.districts, register, lookup)
        table, keys = content, [key.name]
        _refuse_several_years(table)
    is_placed = (rows >= 0) & (rows < len(study.districts))
    if not is_placed.any():
        raise InputError(Text("no_home_inside", file=name))
    if not is_placed.all():
        first = table.row_name(is_placed.argmin())
        journal.warn(Text("homes_outside", count=int((~is_placed).sum()), first=first))
    table = table.take(is_placed)
    beds = np.bincount(rows[is_placed], _beds_of_each(table, keys, settings, source, journal), len(study.districts))
    if beds.sum() > study.size.residents / 10:
        raise InputError(Text("too_many_beds", file=name, beds=beds.sum(), people=study.size.residents))
    journal.say(Text("beds", file=name, beds=beds.sum(), districts=int((beds > 0).sum())))
    return beds.astype(float)


def _refuse_several_years(table: Table) -> None:
    for column in table.columns:
        if words.mentions(column.name, words.YEAR) and len(column.values) > 1 and len(words.tokens(column.name)) == 1:
            raise InputError(Text("beds_by_year", file=table.name, column=column.name))


def _beds_of_each(
    table: Table, keys: list[str], settings: CareHomeSettings, source: FactorSettings, journal: Journal
) -> Floats:
    if isinstance(settings.beds, int | float):
        return np.full(len(table.lines), float(settings.beds))
    column = table.column(settings.beds, "care_homes.beds") if settings.beds else _column_of_beds(table, keys)
    beds = numbers_in(table, column, source, journal)
    if (is_unknown := ~(beds >= 0)).any():
        raise InputError(Text("beds_unknown", cell=table.cell(column, is_unknown), more=others(is_unknown)))
    return beds


def _column_of_beds(table: Table, keys: list[str]) -> Column:
    """The one column of numbers whose header speaks of beds."""
    numeric = [column for column in table.columns if column.name not in keys and is_factor(column, located=True)]
    named = [column for column in numeric if words.mentions(column.name, _BEDS)]
    if len(named) != 1:
        raise InputError(Text("which_beds", file=table.name, columns=listing(table.names)))
    return named[0]
