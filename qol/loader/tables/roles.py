"""Propose what each column of a long table is: by a setting, else by its header, else by its values."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qol.errors import InputError
from qol.loader.tables import column_kinds as kinds
from qol.loader.tables import district_column as districts
from qol.loader.tables.context import Context
from qol.loader.tables.count_column import is_full_table, no_count_found, propose_count
from qol.loader.tables.long_form import COUNT, HEADING
from qol.loader.tables.pieces import SHEET, implied
from qol.loader.tables.reading import AXES, ROLES
from qol.loader.values import words
from qol.loader.values.age_labels import parse_age
from qol.loader.values.dates import parse_date, parse_years
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.notices import listing

_ANY_COUNT = words.COUNTS["deaths"] | words.COUNTS["population"]
_GENERATION = 30
"""Years. Of two columns of dates, one that is this much earlier is that of birth."""


class Roles(NamedTuple):
    """`names` has each role's column. `attribute` is the boundaries' attribute that the districts match, if any."""

    names: dict[str, str]
    attribute: Column | None
    records: bool


def propose_roles(table: Table, context: Context) -> Roles:
    """Judge from `table`, which may be just the first block of a long file."""
    finder = _Finder(table, context)
    finder.by_header()
    finder.by_values()
    attribute = finder.place()
    finder.by_elimination()
    found, settings = finder.found, context.settings
    if "age" not in found and "birth" not in found:
        raise finder.no_ages()
    if "age" not in found and "year" not in found and context.role == "deaths":
        raise finder.not_found("year", "dates of death")
    records = settings.records
    if "count" not in found and records is None:
        records = "birth" in found or "x" in found or not is_full_table(found)
    if "count" not in found and not records:
        raise no_count_found(table, context)
    records = bool(records) or "birth" in found or (attribute is None and table.origin is None)
    return Roles({role: found[role].name for role in ROLES if role in found}, attribute, records)


def roles_so_far(table: Table, context: Context) -> dict[str, Column]:
    """The roles that can be told without asking; for showing a table that may not be readable yet."""
    finder = _Finder(table, context)
    for step in (finder.by_header, finder.by_values, finder.place, finder.by_elimination):
        with suppress(InputError):
            step()
    return finder.found


def _says(column: Column, vocabulary: frozenset[str]) -> bool:
    return words.mentions(column.name, vocabulary)


class _Finder:
    def __init__(self, table: Table, context: Context) -> None:
        self.table, self.context = table, context
        self.found: dict[str, Column] = {}
        for role in ROLES:
            if wanted := getattr(context.settings, role):
                find = districts.district_column if role == "district" else Table.column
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
            names = [column.name for column in options]
            what = {"year": "year or the date of death", "birth": "date of birth"}.get(role, role)
            doubt = f"{self.table.name}: more than one column could hold the {what}: {listing(names)}."
            if role == "count":
                doubt += f" If they are parts to be added up, {self.context.hint('columns', names)}."
            raise self.context.question(doubt, role, names)
        if options:
            self.found[role] = options[0]

    @staticmethod
    def _tells(one: Column, other: Column, role: str) -> bool:
        """Whether `one` says all that `other` does. Dates have to give the same years."""
        if role != "year":
            return other.follows(one)
        mine, theirs = (_first_years(column) for column in (one, other))
        return (bool((mine == theirs).all()) and len(one.distinct) >= len(other.distinct)) or (
            other.follows(one) and len(other.distinct) < 200
        )

    def _unreadability(self, column: Column, role: str) -> tuple[bool, bool, float]:
        """Of a code and its label, the one with a lookup serves, else the one that reads as its role, else the
        label."""
        lookup = self.context.lookup(role)
        reads = {
            "age": lambda: kinds.has_age_labels(column, column.values),
            "sex": lambda: kinds.has_sexes(column.values),
        }
        return column.share(lookup.has) < 0.5, not reads.get(role, bool)(), column.share(looks_numeric)

    def by_header(self) -> None:
        self.take("birth", lambda column: _says(column, words.BIRTH) and _holds_dates(column))
        self._coordinates_by_header()
        self.take("age", lambda column: self._is_age(column) and column.share(parse_age) > 0.5)
        self.take("age", self._is_age)
        self.take("sex", lambda column: _says(column, words.SEX) and len(column.distinct) <= 12)
        self.take("year", _is_date_of_death)
        self.take("year", self._is_year)
        self.take(
            "year", lambda c: _says(c, words.DATE | words.YEAR) and not _says(c, words.BIRTH) and self._is_time(c)
        )
        if self.context.settings.period is None:  # its values are then refused, with the advice to look them up
            self.take("year", lambda c: len(words.tokens(c.name)) == 1 and _says(c, words.YEAR - {"time", "any"}))
        self._count_by_header()

    def _coordinates_by_header(self) -> None:
        for role, vocabulary in (("x", words.X), ("y", words.Y)):
            others = words.AGE | words.SEX | words.DISTRICT | _ANY_COUNT
            self.take(role, lambda c, v=vocabulary, o=others: _says(c, v) and not _says(c, o) and kinds.is_numeric(c))  # type: ignore[misc]
        if ("x" in self.found) != ("y" in self.found) and not (self.context.settings.x or self.context.settings.y):
            self.found = {role: column for role, column in self.found.items() if role not in ("x", "y")}

    def _is_age(self, column: Column) -> bool:
        """ "Age at death" is; "Deaths by age" over counts and "Median age" are not."""
        if not _says(column, words.AGE) or _says(column, words.NOT_COUNTS) or kinds.has_dates(column):
            return False
        return not (
            _says(column, self.context.own_words) and kinds.is_numeric(column) and column.share(parse_age) < 0.9
        )

    def _is_year(self, column: Column) -> bool:
        is_headed = _says(column, words.YEAR) and not _says(column, words.BIRTH | {"person"})
        share = column.share(lambda text: parse_years(self.context.lookup("year")(text))) if is_headed else 0
        return share > 0.5 or (share > 0 and len(column.distinct) <= 4)  # a year or two, a total, and a slip

    @staticmethod
    def _is_time(column: Column) -> bool:
        return kinds.has_dates(column) or (
            _says(column, words.DATE) and (_holds_dates(column) or kinds.has_years(column))
        )

    def _count_by_header(self) -> None:
        """The table's own word for its counts goes before a vague one such as "value"."""
        not_counts = words.CODE - {"no"} | words.BIRTH | words.NAME - words.NUMBER

        def is_count(column: Column, vocabulary: frozenset[str], unless: frozenset[str]) -> bool:
            is_headed = _says(column, vocabulary) and not _says(column, not_counts | unless) and "%" not in column.name
            return is_headed and kinds.is_numeric(column) and not kinds.is_serial(column)

        if self.context.holds_rates:
            self.take("count", lambda column: is_count(column, words.RATE, words.NOT_COUNTS - words.RATE))
        of_each_person = words.YEAR - {"any", "time"} | words.DATE | words.DISTRICT | {"cause", "place", "month", "day"}
        for unless in (words.NOT_COUNTS, words.NOT_COUNTS - {"mean", "average"}):  # "mean population" is a count
            self.take("count", lambda c, u=unless: is_count(c, self.context.own_words, u) and not _is_about_a_death(c))  # type: ignore[misc]
        vague = words.NUMBER | words.PEOPLE
        self.take("count", lambda c: is_count(c, vague, words.NOT_COUNTS | of_each_person) and self._is_vague_count(c))

    def _is_vague_count(self, column: Column) -> bool:
        """In a list of people, "house number" is no count."""
        is_list = "birth" in self.found or ("year" in self.found and len(self.found["year"].distinct) > 100)
        return not is_list or words.KNOWN.issuperset(words.tokens(column.name))

    def by_values(self) -> None:
        age_lookup, sex_lookup = self.context.lookup("age"), self.context.lookup("sex")
        free = [c for c in self.spare if not _says(c, words.DISTRICT | words.BIRTH | words.NAME)]
        few = [column for column in free if len(column.distinct) <= 400]
        if "birth" not in self.found:
            self.take("age", lambda c: kinds.has_age_labels(c, c.values), few)
            self.take(
                "age",
                lambda c: age_lookup and c.share(age_lookup.has) > 0.9 and len(c.distinct) > len(age_lookup) / 2,
                few,
            )
        few = [column for column in few if column in self.unexplained]
        self.take("sex", lambda c: kinds.has_sexes(c.values), few)
        self.take("sex", lambda c: sex_lookup and c.share(sex_lookup.has) == 1 and len(c.distinct) > 1, few)
        free = [column for column in free if column in self.unexplained]
        self.take("year", lambda c: kinds.has_years(c) and not kinds.has_dates(c), free)
        dated = list(filter(kinds.has_dates, free)) if "year" not in self.found else []
        if len(dated) == 2 and "birth" not in self.found:
            earlier, later = sorted(dated, key=lambda column: np.median(_first_years(column)))
            if np.median(_first_years(later) - _first_years(earlier)) >= _GENERATION:
                self.found["birth"], dated = earlier, [later]
        self.take("year", lambda c: len(c.distinct) > 1 or "birth" in self.found or _is_census_day(c), dated)
        self._take_implied("year", self.context.settings.period is None)
        self._take_implied("sex", self.context.settings.sex_covered is None)

    def _take_implied(self, axis: str, is_unset: bool) -> None:
        if is_unset and axis not in self.found and implied(axis) in self.table.names:
            self.found[axis] = self.table[implied(axis)]

    def place(self) -> Column | None:
        """Join the column of districts to the boundaries and give the attribute that it matches.

        It is None where rows are to be placed by their coordinates.
        """
        context, found = self.context, self.found
        is_located = "x" in found and "y" in found
        if context.grid is not None or context.register is None:
            if not is_located:
                raise self.not_found("y" if "x" in found else "x", "coordinates, which a grid needs,")
            found.pop("district", None)
            return None
        axes = [found[axis] for axis in ("year", "sex", "age") if axis in found]
        columns = [found["district"]] if "district" in found else districts.candidates(self.table, self.spare, axes)
        if is_located and "district" not in found:
            columns = [column for column in columns if _says(column, words.DISTRICT) and not context.settings.x]
        is_headed = "district" in found or any(_says(column, words.DISTRICT) for column in columns)
        from_titles = [self.table[name] for name in self.table.names if name == implied("district")]
        match = None
        if from_titles and not is_headed and len(from_titles[0].distinct) > 1:
            match = districts.join(self.table, from_titles, context.register, context)
        match = match or districts.join(self.table, columns, context.register, context)
        if match is None and from_titles and not is_headed and not is_located:
            match = districts.join(self.table, from_titles, context.register, context)
        if match is not None:
            found["district"] = match.column
            return match.attribute
        if not is_located or "district" in found:
            raise districts.no_shared_district(self.table, columns, context.register, context)
        context.register.settle_by_itself()
        return None

    def by_elimination(self) -> None:
        """With the district known, a column of small whole numbers is the age, and what is left may be the count."""
        district = self.found.get("district")

        def is_free(column: Column) -> bool:
            is_label = _says(column, words.CODE | words.DISTRICT | words.DATE | words.BIRTH | words.YEAR | words.AGE)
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
        if len(numbers) < 5:
            return self.not_found("age", "ages")
        role = self.context.role
        return InputError(
            f"{self.table.name}: no ages were found. The headers {listing(numbers, 4)} are not understood as ages. "
            f"Give their meanings in {role}.lookup.age, or their make-up in {role}.header_pattern. If the headers are "
            f"in another row, give its number as {role}.header."
        )

    def not_found(self, role: str, what: str) -> InputError:
        names = listing((name for name in self.table.names if name not in map(implied, AXES)), 20)
        return InputError(
            f"{self.table.name}: no column of {what} was found among {names}. Add that column or, if it is one of "
            f"these, {self.context.hint(role, 'COLUMN')}."
        )


def _holds_dates(column: Column) -> bool:
    """Under a header that speaks of dates, Excel's counts of days will do too."""
    return column.share(lambda text: parse_date(text) and (len(text) > 3)) > 0.5


def _is_date_of_death(column: Column) -> bool:
    """ "Date of death", "DOD" and "died" are; "Date death registered" is not."""
    is_headed = _says(column, words.COUNTS["deaths"]) and not _says(column, words.BIRTH)
    is_registration = any(word.startswith(("regist", "регистр")) for word in words.tokens(column.name))
    has_times = kinds.has_dates(column) or (_says(column, words.DATE) and _holds_dates(column))
    return is_headed and not is_registration and (has_times or (_says(column, words.YEAR) and kinds.has_years(column)))


def _is_about_a_death(column: Column) -> bool:
    """Whether a header such as "place of death" or "month of death" tells of one death and does not count many."""
    return _says(column, frozenset({"cause", "place", "month", "day", "manner", "hour"}) | words.DATE | words.AGE)


def _is_census_day(column: Column) -> bool:
    """Whether a date is one on which people are counted, and not the day of some export."""
    date = parse_date(column.values[0])
    return date is not None and (date.month, date.day) in ((1, 1), (6, 30), (7, 1), (12, 31))


def _first_years(column: Column) -> np.ndarray:
    """Each row's year, or 0."""
    dates = (parse_years(text) or parse_date(text) or (0,) for text in column.values)
    return np.array([date[0] for date in dates])[column.codes]
