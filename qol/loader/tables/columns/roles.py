"""Propose what each column of a long table is: by a setting, else by its header, else by its values."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from qol.errors import InputError
from qol.loader.addresses.columns import find_address_columns
from qol.loader.tables.columns import column_kinds as kinds
from qol.loader.tables.columns import district_column as districts
from qol.loader.tables.columns.address_columns import no_register, propose_address
from qol.loader.tables.columns.count_column import (
    is_full_table,
    no_column,
    no_count_found,
    propose_count,
    several_columns,
)
from qol.loader.tables.context import Context
from qol.loader.tables.reading import AXES, ROLES
from qol.loader.tables.shape.long_form import COUNT, HEADING
from qol.loader.tables.shape.pieces import SHEET, implied
from qol.loader.values import words
from qol.loader.values.age_labels import parse_age
from qol.loader.values.ages import MOST_AGE_LABELS
from qol.loader.values.dates import parse_date, parse_years
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.messages import Text, listing

_ANY_COUNT = words.COUNTS["deaths"] | words.COUNTS["population"]
_GENERATION = 30
"""Years. Of two columns of dates, one that is this much earlier is that of birth."""
_MOST_SEX_CODES, _MOST_UNITS = 12, 8
_FEW_YEARS = 4
"""So few labels may be a year or two, a total and a slip."""
_MOST_PERIODS, _MANY_DATES = 200, 100
"""A table of counts has fewer periods than the first number, and a list of people more dates than the second."""
_NEARLY_ALL = 0.9
_MANY_COLUMNS = 5
"""So many columns of numbers make a wide table."""
_DAYS_OF_COUNTING = ((1, 1), (6, 30), (7, 1), (12, 31))
_ABOUT_ONE_DEATH = frozenset({"cause", "place", "month", "day"})


class Roles(NamedTuple):
    """`names` has each role's column. `attribute` is the boundaries' attribute that the districts match, if any.

    `address` has the columns of a street address, if rows are placed by that.
    """

    names: dict[str, str]
    attribute: Column | None
    records: bool
    address: tuple[str, ...] = ()


def propose_roles(table: Table, context: Context) -> Roles:
    """Judge from `table`, which may be just the first block of a long file."""
    address = tuple(column.name for column in propose_address(table, context))
    finder = _Finder(table.without(address), context, has_address=bool(address))
    finder.by_header()
    finder.by_values()
    attribute = finder.place()
    finder.by_elimination()
    found, settings = finder.found, context.settings
    if "age" not in found and "birth" not in found:
        raise finder.no_ages()
    if "age" not in found and "year" not in found and context.role == "deaths":
        raise finder.not_found("year")
    records = settings.records
    if "count" not in found and records is None:
        records = "birth" in found or "x" in found or bool(address) or not is_full_table(found)
    if "count" not in found and not records:
        raise no_count_found(table, context)
    records = bool(records) or "birth" in found or (attribute is None and table.origin is None)
    return Roles({role: found[role].name for role in ROLES if role in found}, attribute, records, address)


def roles_so_far(table: Table, context: Context, address: Sequence[str]) -> dict[str, Column]:
    """The roles that can be told without asking, beside the columns of its `address`; for showing a table that may not
    be readable yet."""
    finder = _Finder(table.without(address), context, has_address=bool(address))
    for step in (finder.by_header, finder.by_values, finder.place, finder.by_elimination):
        with suppress(InputError):
            step()
    return finder.found


def _says(column: Column, vocabulary: frozenset[str]) -> bool:
    return words.mentions(column.name, vocabulary)


class _Finder:
    """Gives out the roles step by step. `found` has those given so far, beginning with those that are set."""

    def __init__(self, table: Table, context: Context, *, has_address: bool) -> None:
        self.table, self.context, self._has_address = table, context, has_address
        self.found: dict[str, Column] = {}
        for role in ROLES:
            if wanted := getattr(context.settings, role):
                find = Table.key_column if role == "district" else Table.column
                self.found[role] = find(table, wanted, f"{context.role}.{role}")
        if table.origin is not None:
            self.found["count"] = table[COUNT]
            for axis in AXES:  # what the header says of every column alike may be overruled by the rows
                if axis in table.names and len(table[axis].distinct) > 1 and table[axis].follows(table.origin):
                    self.found.setdefault(axis, table[axis])

    @property
    def spare(self) -> list[Column]:
        """The file's own columns that have no role yet."""
        added = {*map(implied, AXES), *([HEADING] if self.table.origin is not None else [])}
        taken = {column.name for column in self.found.values()}
        return [
            column
            for column in self.table.columns
            if column.name not in added | taken and not (column.name == SHEET and column is self.table.columns[-1])
        ]

    @property
    def unexplained(self) -> list[Column]:
        """The spare columns that do not just spell the year, the sex or the age in another way."""
        axes = [self.found[role] for role in ("year", "sex", "age") if role in self.found]
        return [column for column in self.spare if not any(kinds.are_twins(column, axis) for axis in axes)]

    def take(self, role: str, test: Callable[[Column], object], among: list[Column] | None = None) -> None:
        """Give `role` to the spare column that passes `test`. Of several that agree, the finest serves."""
        options = [] if role in self.found else list(filter(test, self.spare if among is None else among))
        if len(options) > 1 and role != "count":
            finest = [one for one in options if all(self._tells(one, other, role) for other in options)]
            plainly_headed = [column for column in options if len(words.tokens(column.name)) == 1]
            if finest:
                options = [min(finest, key=lambda column: self._unreadability(column, role))]
            elif len(plainly_headed) == 1 and _says(plainly_headed[0], words.AGE | words.SEX | words.YEAR):
                options = plainly_headed
        if len(options) > 1:
            raise several_columns(self.table, [column.name for column in options], role, self.context)
        if options:
            self.found[role] = options[0]

    @staticmethod
    def _tells(one: Column, other: Column, role: str) -> bool:
        """Whether `one` says all that `other` does. Dates have to give the same years."""
        if role != "year":
            return other.follows(one)
        mine, theirs = (_first_years(column) for column in (one, other))
        return (bool((mine == theirs).all()) and len(one.distinct) >= len(other.distinct)) or (
            other.follows(one) and len(other.distinct) < _MOST_PERIODS
        )

    def _unreadability(self, column: Column, role: str) -> tuple[bool, bool, float]:
        """Of a code and its label, the one with a lookup serves, else the one that reads as its role, else the
        label."""
        lookup = self.context.lookup(role)
        reads = {
            "age": lambda: kinds.has_age_labels(column, column.values),
            "sex": lambda: kinds.has_sexes(column.values),
        }
        return column.share(lookup.has) < 1 / 2, not reads.get(role, bool)(), column.share(looks_numeric)

    def by_header(self) -> None:
        """The surest tests come first, since a column that has a role is offered for no other."""
        self.take("birth", _is_date_of_birth)
        self._coordinates_by_header()
        self.take("age", lambda column: self._is_age(column) and column.mostly(parse_age))
        self.take("age", self._is_age)
        self.take("sex", _is_sex)
        self.take("year", _is_date_of_death)
        self.take("year", self._is_year)
        self.take("year", _is_other_date)
        if self.context.settings.period is None:  # its values are then refused, with the advice to look them up
            self.take("year", _is_plainly_headed_year)
        self._count_by_header()

    def _coordinates_by_header(self) -> None:
        self.take("x", partial(_is_coordinate, words.X))
        self.take("y", partial(_is_coordinate, words.Y))
        if ("x" in self.found) != ("y" in self.found) and not (self.context.settings.x or self.context.settings.y):
            self.found = {role: column for role, column in self.found.items() if role not in ("x", "y")}

    def _is_age(self, column: Column) -> bool:
        """A header such as "Age at death" is one of ages; "Deaths by age" over counts and "Median age" are not."""
        is_unit = _says(column, words.UNIT) and len(column.distinct) <= _MOST_UNITS
        if not _says(column, words.AGE) or _says(column, words.NOT_COUNTS) or kinds.has_dates(column) or is_unit:
            return False
        return not (
            _says(column, self.context.own_words) and kinds.is_numeric(column) and column.share(parse_age) < _NEARLY_ALL
        )

    def _is_year(self, column: Column) -> bool:
        is_headed = _says(column, words.YEAR) and not _says(column, words.BIRTH | {"person"})
        share = column.share(lambda text: parse_years(self.context.lookup("year")(text))) if is_headed else 0
        return share > 1 / 2 or (share > 0 and len(column.distinct) <= _FEW_YEARS)

    def _count_by_header(self) -> None:
        """The table's own word for its counts goes before a vague one such as "value"."""

        def is_own_count(unless: frozenset[str], column: Column) -> bool:
            return _is_count(column, self.context.own_words, unless) and not _is_about_a_death(column)

        if self.context.holds_rates:
            self.take("count", lambda column: _is_count(column, words.RATE, unless=words.NOT_COUNTS - words.RATE))
        self.take("count", partial(is_own_count, words.NOT_COUNTS))
        self.take("count", partial(is_own_count, words.NOT_COUNTS - {"mean", "average"}))  # as "mean population" is
        self.take("count", self._is_vague_count)

    def _is_vague_count(self, column: Column) -> bool:
        """A header such as "Value" or "Persons"; but not "House number" in a list of people."""
        of_each_person = words.YEAR - {"any", "time"} | words.DATE | words.DISTRICT | _ABOUT_ONE_DEATH
        if not _is_count(column, words.NUMBER | words.PEOPLE, unless=words.NOT_COUNTS | of_each_person):
            return False
        is_list = "birth" in self.found or ("year" in self.found and len(self.found["year"].distinct) > _MANY_DATES)
        return not is_list or words.KNOWN.issuperset(words.tokens(column.name))

    def by_values(self) -> None:
        """Ages, sexes and years under headers that say nothing that we know; and last, those that only captions
        give."""
        free = [column for column in self.spare if not _says(column, words.DISTRICT | words.BIRTH | words.NAME)]
        few = [column for column in free if len(column.distinct) <= MOST_AGE_LABELS]
        if "birth" not in self.found:
            self.take("age", lambda column: kinds.has_age_labels(column, column.values), few)
            self.take("age", self._has_age_codes, few)
        few = [column for column in few if column in self.unexplained]
        self.take("sex", lambda column: kinds.has_sexes(column.values), few)
        self.take("sex", self._has_sex_codes, few)
        free = [column for column in free if column in self.unexplained]
        self.take("year", lambda column: kinds.has_years(column) and not kinds.has_dates(column), free)
        if "year" not in self.found:
            self._dates_by_values(list(filter(kinds.has_dates, free)))
        self._take_implied("year", self.context.settings.period is None)
        self._take_implied("sex", self.context.settings.sex_covered is None)

    def _has_age_codes(self, column: Column) -> bool:
        """Whether its values are the codes of the lookup of ages, and most of those."""
        lookup = self.context.lookup("age")
        return column.share(lookup.has) > _NEARLY_ALL and len(column.distinct) > len(lookup) / 2

    def _has_sex_codes(self, column: Column) -> bool:
        return column.share(self.context.lookup("sex").has) == 1 and len(column.distinct) > 1

    def _dates_by_values(self, dated: list[Column]) -> None:
        """One date in every row is that of the export, unless people are counted on such a day."""
        if len(dated) == 2 and "birth" not in self.found:
            earlier, later = sorted(dated, key=lambda column: np.median(_first_years(column)))
            if np.median(_first_years(later) - _first_years(earlier)) >= _GENERATION:
                self.found["birth"], dated = earlier, [later]
        self.take(
            "year", lambda column: len(column.distinct) > 1 or "birth" in self.found or _is_census_day(column), dated
        )

    def _take_implied(self, axis: str, is_unset: bool) -> None:
        if is_unset and axis not in self.found and implied(axis) in self.table.names:
            self.found[axis] = self.table[implied(axis)]

    def place(self) -> Column | None:
        """Join the column of districts to the boundaries and give the attribute that it matches.

        It is None where rows are to be placed by their coordinates or their addresses.
        """
        context, found = self.context, self.found
        if self._has_address:
            self.found = {role: column for role, column in found.items() if role not in ("district", "x", "y")}
            return None
        if context.grid is not None or context.register is None:
            if not self._has_coordinates:
                raise self._if_addresses() or self.not_found("y" if "x" in found else "x")
            found.pop("district", None)
            return None
        columns = self._district_candidates()
        for tried in self._in_order_of_trial(columns):
            if (match := districts.join(self.table, tried, context.register, context)) is not None:
                found["district"] = match.column
                return match.attribute
        if not self._has_coordinates or "district" in found:
            raise self._if_addresses() or districts.no_shared_district(self.table, columns, context.register, context)
        context.register.settle_by_itself()
        return None

    def _if_addresses(self) -> InputError | None:
        """The error for rows that cannot be placed because their addresses have no register."""
        columns = find_address_columns(self.table.columns).street
        return no_register(self.table, columns) if columns and self.context.geocoder is None else None

    @property
    def _has_coordinates(self) -> bool:
        return "x" in self.found and "y" in self.found

    def _district_candidates(self) -> list[Column]:
        """The columns that may name districts. Beside coordinates, only one that is headed so is considered."""
        found = self.found
        if "district" in found:
            return [found["district"]]
        axes = [found[axis] for axis in ("year", "sex", "age") if axis in found]
        free = [column for column in self.spare if not ("sex" in found and kinds.are_twins(column, found["sex"]))]
        columns = districts.candidates(self.table, free, axes)
        if self._has_coordinates:
            return [column for column in columns if _says(column, words.DISTRICT) and not self.context.settings.x]
        return columns

    def _in_order_of_trial(self, columns: list[Column]) -> list[list[Column]]:
        """The sets of columns to join, until one matches: the candidate `columns`, and the districts named in titles.

        Titles serve only if no column is headed as districts. They go first if they name several, as with a sheet for
        each district, and are otherwise the last resort of a table without coordinates.
        """
        is_headed = "district" in self.found or any(_says(column, words.DISTRICT) for column in columns)
        if is_headed or implied("district") not in self.table.names:
            return [columns]
        titles = self.table[implied("district")]
        before = [[titles]] if len(titles.distinct) > 1 else []
        after = [] if self._has_coordinates else [[titles]]
        return [*before, columns, *after]

    def by_elimination(self) -> None:
        """With the district known, a column of small whole numbers is the age, and what is left may be the count."""
        district = self.found.get("district")

        def is_free(column: Column) -> bool:
            is_label = _says(column, words.CODE | words.DISTRICT | words.DATE | words.BIRTH | words.YEAR | words.AGE)
            is_label |= _says(column, words.MONTH) and not _says(column, _ANY_COUNT)
            is_derived = _says(column, words.NOT_COUNTS) and not _says(column, words.RATE)
            is_told = district is not None and column.follows(district)
            is_counter = kinds.is_serial(column) or districts.numbers_lines(column, self.table)
            return kinds.is_numeric(column) and not (is_label or is_derived or is_told or is_counter)

        if "birth" not in self.found and district is not None:
            self.take(
                "age", lambda c: is_free(c) and c.share(parse_age) == 1 and kinds.crosses(c, district), self.unexplained
            )
        if "count" in self.found or self.context.settings.records or not {"age", "birth"} & self.found.keys():
            return
        numbers = [column for column in self.unexplained if is_free(column)] or list(filter(is_free, self.spare))
        self.take(
            "count", lambda column: _says(column, _ANY_COUNT | words.RATE) and not _is_about_a_death(column), numbers
        )
        if "count" not in self.found and (count := propose_count(self.table, self.found, numbers, self.context)):
            self.found["count"] = count

    def no_ages(self) -> InputError:
        """Many columns of numbers and no ages mean a wide table whose headers were not understood."""
        numbers = [column.name for column in self.spare if kinds.is_numeric(column)]
        if len(numbers) < _MANY_COLUMNS:
            return self.not_found("age")
        return InputError(Text("no_ages", file=self.table.name, headers=listing(numbers, 4), role=self.context.role))

    def not_found(self, role: str) -> InputError:
        names = (name for name in self.table.names if name not in map(implied, AXES))
        return InputError(no_column(self.table.name, names, role, self.context))


def _holds_dates(column: Column) -> bool:
    """Under a header that speaks of dates, Excel's counts of days will do too."""
    return column.mostly(lambda text: parse_date(text) and len(text) > len("999"))


def _is_date_of_birth(column: Column) -> bool:
    """A header such as "Date of birth" or "DOB"; but not "Country of birth"."""
    return _says(column, words.BIRTH) and _holds_dates(column)


def _is_sex(column: Column) -> bool:
    return _says(column, words.SEX) and len(column.distinct) <= _MOST_SEX_CODES


def _is_coordinate(vocabulary: frozenset[str], column: Column) -> bool:
    """A header such as "lon" or "Y"; but not "AGE_Y"."""
    is_other = _says(column, words.AGE | words.SEX | words.DISTRICT | _ANY_COUNT)
    return _says(column, vocabulary) and not is_other and kinds.is_numeric(column)


def _is_count(column: Column, vocabulary: frozenset[str], unless: frozenset[str]) -> bool:
    """Whether a column of numbers is headed by a word of the `vocabulary`, and by none of those that rule it out."""
    labels = words.CODE - {"no"} | words.BIRTH | words.NAME - words.NUMBER
    is_headed = _says(column, vocabulary) and not _says(column, labels | unless) and "%" not in column.name
    return is_headed and kinds.is_numeric(column) and not kinds.is_serial(column)


def _is_other_date(column: Column) -> bool:
    """A header such as "Date" or "Reference period", over dates."""
    if not _says(column, words.DATE | words.YEAR) or _says(column, words.BIRTH):
        return False
    return kinds.has_dates(column) or (_says(column, words.DATE) and (_holds_dates(column) or kinds.has_years(column)))


def _is_plainly_headed_year(column: Column) -> bool:
    """A header that is just "Year", whatever stands under it."""
    return len(words.tokens(column.name)) == 1 and _says(column, words.YEAR - {"time", "any"})


def _is_date_of_death(column: Column) -> bool:
    """A header such as "Date of death", "DOD" or "died"; but not "Date death registered"."""
    is_headed = _says(column, words.COUNTS["deaths"]) and not _says(column, words.BIRTH)
    is_registration = any(word.startswith(("regist", "регистр")) for word in words.tokens(column.name))
    has_times = kinds.has_dates(column) or (_says(column, words.DATE) and _holds_dates(column))
    return is_headed and not is_registration and (has_times or (_says(column, words.YEAR) and kinds.has_years(column)))


def _is_about_a_death(column: Column) -> bool:
    """Whether a header such as "place of death" or "month of death" tells of one death and does not count many."""
    return _says(column, _ABOUT_ONE_DEATH | {"manner", "hour"} | words.DATE | words.AGE)


def _is_census_day(column: Column) -> bool:
    """Whether a date is one on which people are counted, and not the day of some export."""
    date = parse_date(column.values[0])
    return date is not None and (date.month, date.day) in _DAYS_OF_COUNTING


def _first_years(column: Column) -> np.ndarray:
    """Each row's year, or 0."""
    dates = (parse_years(text) or parse_date(text) or (0,) for text in column.values)
    return np.array([date[0] for date in dates])[column.codes]
