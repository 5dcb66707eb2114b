"""What each column of a long table is: told by a setting, else by its header, else by its values."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qol.arrays import Ints
from qol.errors import InputError
from qol.loader.districts.key_choice import Match
from qol.loader.tables.context import Context
from qol.loader.tables.wide import COUNT
from qol.loader.values import words
from qol.loader.values.ages import is_age_label, parse_age
from qol.loader.values.dates import is_year, parse_date, parse_years
from qol.loader.values.numbers import is_missing, looks_numeric
from qol.loader.values.sexes import Sex, parse_sex
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, combined
from qol.notices import listing

ROLES = ("district", "year", "sex", "age", "count", "birth", "x", "y")


@dataclass
class Roles:
    """`names` maps a role to its column's name. `match` is None where rows are placed by coordinates."""

    names: dict[str, str] = field(default_factory=dict)
    match: Match | None = None
    records: bool = False

    def get(self, table: Table, role: str) -> Column | None:
        return next((column for column in table.columns if column.name == self.names.get(role)), None)

    def __call__(self, table: Table, role: str) -> Column:
        return next(column for column in table.columns if column.name == self.names[role])


def _numeric(column: Column) -> bool:
    return column.share(lambda text: looks_numeric(text) or is_missing(text)) >= 0.5


def _dates(column: Column) -> bool:
    return column.share(lambda text: parse_date(text) and not text.replace(".", "", 1).isdecimal()) > 0.5


class _Finder:
    def __init__(self, table: Table, context: Context) -> None:
        self.table, self.context = table, context
        self.found: dict[str, Column] = {}
        settings = context.settings
        for role in ROLES:
            if table.origin is not None and role == "count":
                self.found[role] = table.column(COUNT, "")
            elif wanted := getattr(settings, role):
                self.found[role] = table.column(wanted, f"{context.role}.{role}")

    @property
    def spare(self) -> list[Column]:
        """Columns with no role, leaving out those that only spell another's values differently."""
        axes = [self.found[role] for role in ("year", "sex", "age") if role in self.found]
        return [
            column
            for column in self.table.columns
            if column not in self.found.values() and not any(_twins(column, axis) for axis in axes)
        ]

    def take(self, role: str, test: Callable[[Column], object]) -> None:
        """Give `role` to the spare column that passes `test`. Of several, the finest and most telling one serves."""
        options = [] if role in self.found else [column for column in self.spare if test(column)]
        if len(options) > 1 and role != "count":
            finest = [one for one in options if all(other.follows(one) for other in options)]
            options = sorted(finest, key=lambda column: column.share(looks_numeric))[:1] or options
        if len(options) > 1 and role != "count":
            options = [column for column in options if len(words.tokens(column.name)) == 1] or options
        if len(options) > 1:
            remedy = self.context.hint(role, f'"{options[0].name}"')
            raise InputError(
                f"{self.table.name}: more than one column could hold the {role}: "
                f"{listing(column.name for column in options)}. To choose, {remedy}."
            )
        if options:
            self.found[role] = options[0]

    def by_header(self) -> None:
        own = words.COUNTS[self.context.role]

        def says(vocabulary: frozenset[str], unless: frozenset[str] = frozenset()) -> Callable[[Column], bool]:
            return lambda column: words.mentions(column.name, vocabulary) and not words.mentions(column.name, unless)

        self.take("birth", lambda c: says(words.BIRTH)(c) and c.share(parse_date) > 0.5)
        self.take("x", lambda c: says(words.X, words.AGE | words.SEX)(c) and _numeric(c))
        self.take("y", lambda c: says(words.Y, words.AGE | words.SEX)(c) and _numeric(c))
        if ("x" in self.found) != ("y" in self.found) and not (self.context.settings.x or self.context.settings.y):
            self.found = {role: column for role, column in self.found.items() if role not in ("x", "y")}
        self.take("age", lambda c: says(words.AGE, words.RATE)(c) and not (says(own)(c) and c.share(parse_age) < 1))
        self.take("sex", lambda c: says(words.SEX)(c) and len(c.distinct) <= 12)
        timely = words.DATE | words.YEAR | words.COUNTS["deaths"]
        self.take("year", lambda c: "birth" in self.found and says(words.COUNTS["deaths"] | {"dod"})(c) and _dates(c))
        self.take("year", lambda c: says(words.YEAR, words.BIRTH | {"person"})(c) and c.share(parse_years) > 0.5)
        self.take(
            "year",
            lambda c: (
                says(timely, words.BIRTH)(c) and (_dates(c) or (says(words.DATE)(c) and c.share(parse_date) > 0.5))
            ),
        )
        self.take(
            "year",
            lambda c: set(words.tokens(c.name)) & (words.YEAR - {"time", "any"}) and len(words.tokens(c.name)) == 1,
        )
        labels = words.CODE | words.BIRTH | words.NAME - {"nombre"}
        rates = getattr(self.context.settings, "per", None) is not None
        self.take("count", lambda c: rates and says(words.RATE)(c) and _numeric(c))
        self.take(
            "count", lambda c: says(own, labels | words.SHARE | {"cause"})(c) and _numeric(c) and not _is_serial(c)
        )
        weak = says(words.NUMBER | {"nombre"}, labels | words.DISTRICT | words.SHARE)
        self.take("count", lambda c: weak(c) and _numeric(c) and not _is_serial(c))

    def by_values(self) -> None:
        lookups = self.context.lookups
        if "birth" not in self.found:
            self.take(
                "age",
                lambda c: (
                    len(c.distinct) > 2
                    and c.share(lambda text: is_age_label(lookups["age"](text))) > 0.6
                    and _may_be_axis(c)
                ),
            )
        self.take(
            "sex",
            lambda c: (
                len(c.distinct) <= 5
                and c.share(_names_a_sex) >= 0.5
                and c.share(lambda t: parse_sex(t) is not None) > 0.6
                and _may_be_axis(c)
            ),
        )
        self.take("year", lambda c: _may_be_axis(c) and c.share(is_year) > 0.7 and _few_years(c))
        self.take("year", lambda c: _may_be_axis(c) and _dates(c) and (len(c.distinct) > 1 or "birth" in self.found))

    def by_elimination(self) -> None:
        """With the district known, a column of small whole numbers is the age, and what is left is the count."""
        district = self.found.get("district")

        def free(column: Column) -> bool:
            label = words.mentions(column.name, words.CODE | words.DISTRICT | words.DATE | words.BIRTH)
            told = district is not None and column.follows(district)
            return _numeric(column) and not (label or told or _dates(column) or _is_serial(column))

        if "birth" not in self.found and district is not None:
            self.take("age", lambda c: free(c) and c.share(parse_age) == 1 and _crosses(c, district))
        if "age" in self.found and not self.context.settings.records:
            cells = self.cells()
            tabulated = _tabulated(self.found, cells) and "x" not in self.found
            self.take("count", lambda c: free(c) and (_is_any_count(c) or tabulated))

    def cells(self) -> Ints:
        return combined(
            *(self.found[role].codes for role in ("district", "year", "sex", "age", "x", "y") if role in self.found)
        )


def _names_a_sex(text: str) -> bool:
    return parse_sex(text) in (Sex.MALE, Sex.FEMALE)


def _is_serial(column: Column) -> bool:
    """Whether a column such as "number" only numbers the rows."""
    if len(column.distinct) < len(column) or len(column) < 20 or column.share(str.isdecimal) < 1:
        return False
    numbers = np.array([int(text) for text in column.distinct[:1000].to_pylist() if text.isdecimal()], dtype=float)
    return len(column) > 2000 or bool((np.diff(numbers) > 0).all()) or np.ptp(numbers) < len(column)


def _is_any_count(column: Column) -> bool:
    return words.mentions(column.name, words.COUNTS["deaths"] | words.COUNTS["population"] | words.RATE)


def _twins(one: Column, other: Column) -> bool:
    return 1 < len(other.distinct) < len(other) and len(one.distinct) == len(other.distinct) and one.follows(other)


def _few_years(column: Column) -> bool:
    years = [span[0] for text in column.distinct[:200].to_pylist() if (span := parse_years(text))]
    return len(years) < 200 and max(years) - min(years) < 10 * len(years) and len(years) < len(column) / 3


def _crosses(column: Column, district: Column) -> bool:
    """Whether nearly every district has nearly every value, equally often."""
    sizes = np.bincount(column.codes)
    pairs = combined(column.codes, district.codes).max() + 1
    return (
        len(sizes) >= 5 and pairs > 0.8 * len(sizes) * len(district.distinct) and sizes.max() <= 1.5 * np.median(sizes)
    )


def find_roles(table: Table, context: Context) -> Roles:
    """Judge from `table`, which may be just the first block of a long file."""
    finder = _Finder(table, context)
    finder.by_header()
    finder.by_values()
    match = _place(finder)
    finder.by_elimination()
    found = finder.found
    if "age" not in found and not ("birth" in found and ("year" in found or context.role == "population")):
        wanted = "year" if "birth" in found else "age"
        raise _not_found(finder, wanted, "dates of death" if "birth" in found else "ages")
    records = context.settings.records
    if "count" not in found and records is None:
        records = "birth" in found or "x" in found or not _tabulated(found, finder.cells())
    if "count" not in found and not records:
        raise _not_found(finder, "count", "counts", f" If each row is one person, {context.hint('records', 'true')}.")
    records = bool(records) or "birth" in found or (match is None and table.origin is None)
    return Roles({role: column.name for role, column in found.items()}, match, records)


def _tabulated(found: dict[str, Column], cells: Ints) -> bool:
    """Whether rows fill the table of districts, years and ages evenly, as counts do and people never do."""
    sizes = np.bincount(cells)
    whole = np.prod(
        [len(found[role].distinct) for role in ("district", "year", "sex", "age") if role in found], dtype=float
    )
    once = sizes.max() == 1 and (len(sizes) > 0.3 * whole or found["age"].share(is_age_label) > 0.5)
    even = len(sizes) > 0.5 * whole and np.mean(sizes == np.median(sizes)) > 0.9
    return bool(once or even) and not ("year" in found and _dates(found["year"]) and len(found["year"].distinct) > 24)


def _may_be_axis(column: Column) -> bool:
    return not words.mentions(column.name, words.DISTRICT | words.BIRTH | words.NAME)


def _place(finder: _Finder) -> Match | None:
    """Join the column of districts to the boundaries, or leave the rows to be placed by their coordinates."""
    context, found, name = finder.context, finder.found, finder.table.name
    located = "x" in found and "y" in found
    if context.grid is not None or context.register is None:
        if not located:
            raise _not_found(finder, "x", "coordinates, which a grid needs")
        found.pop("district", None)
        return None
    columns = [found["district"]] if "district" in found else finder.spare
    if located and "district" not in found:
        columns = [c for c in columns if words.mentions(c.name, words.DISTRICT) and not context.settings.x]
    columns = [
        c
        for c in columns
        if len(columns) == 1 or not (_is_serial(c) and len(c) > len(context.register.boundaries.native) * 3)
    ]
    match = context.register.join(columns, name, context.role)
    if match is not None:
        found["district"] = match.column
    elif located and "district" not in found:
        context.register.settle_by_itself()
    else:
        raise _no_shared_district(finder, columns, context.register.boundaries.attributes)
    return match


def _no_shared_district(finder: _Finder, columns: list[Column], boundaries: Table) -> InputError:
    if not columns:
        return _not_found(finder, "district", "districts")

    def show(some: list[Column]) -> str:
        return "; ".join(f"{column.name} ({listing(column.values[:3])})" for column in some[:6])

    telling = sorted(boundaries.columns, key=lambda column: -len(column.values))
    return InputError(
        f"{finder.table.name} and {boundaries.name} share no district: no column's values match. The table has "
        f"{show(columns)}. The boundaries have {show(telling) or 'no attributes'}. Check that they cover the same "
        f"area; to translate codes or names, give a table of them as districts.crosswalk."
    )


def _not_found(finder: _Finder, role: str, what: str, more: str = "") -> InputError:
    names = listing((column.name for column in finder.table.columns), 20)
    return InputError(
        f"{finder.table.name}: no column of {what} was found among {names}. Add that column or, if it is one of "
        f"these, {finder.context.hint(role, 'COLUMN')}.{more}"
    )
