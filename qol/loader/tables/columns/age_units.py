"""Ages whose unit stands in a column of its own, so that "14" may be an infant's days."""

from dataclasses import replace

import numpy as np

from qol.errors import InputError
from qol.loader.tables.context import Context
from qol.loader.tables.reading import Reading
from qol.loader.values import words
from qol.loader.values.age_labels import OLDEST
from qol.loader.values.cldr import units_in_a_year, words_for
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, combined
from qol.messages import Text, listing

_LETTERS = {"y": 1, "a": 1, "yr": 1, "yrs": 1, "m": 12, "mo": 12, "w": 53, "d": 366, "h": 8766, "min": 525_960}
_LETTERS |= {"мес": 12, "дн": 366, "歳": 1, "月": 12, "日": 366}
_MOST_UNITS = 8
_LONGEST_MONTH, _FEWEST_INFANTS = 31, 10
"""A label is that of a small unit if so many rows have it, and none with a larger number than the first."""


def propose_age_unit(table: Table, reading: Reading, context: Context) -> str | None:
    """The name of the column of units: as set, else by its words, its header, or the small numbers that go with it."""
    if (wanted := context.settings.age_unit) is not None:
        return table.column(wanted, f"{context.role}.age_unit").name if wanted else None
    if "age" not in reading.roles or not (ages := table[reading.roles["age"]]).mostly(str.isdecimal):
        return None
    spare = [column for column in table.columns if column.name not in (*reading.roles.values(), reading.cause)]
    for column in (column for column in spare if 1 < len(column.distinct) <= _MOST_UNITS):
        is_headed = words.mentions(column.name, words.AGE) and words.mentions(column.name, words.UNIT)
        if is_headed or _names_units(column) or (reading.records and _marks_infants(column, ages)):
            return column.name
    return None


def _names_units(column: Column) -> bool:
    """Whether most rows say "years" and others name a smaller unit."""
    commonest = column.values[np.bincount(column.codes).argmax()]
    if not column.mostly(lambda text: text.replace("(s)", "").isalpha()) or _in_a_year(commonest) != 1:
        return False
    return column.mostly(_in_a_year) and (len(commonest) > 1 or "d" in map(words.fold, column.values))


def _marks_infants(column: Column, ages: Column) -> bool:
    """Whether some labels go only with numbers that days or months can be, while no other row has the age 0."""
    numbers = np.array([int(text) if text.isdecimal() and len(text) < 4 else -1 for text in ages.values])[ages.codes]
    highest = np.zeros(len(column.distinct), dtype=np.intp)
    np.maximum.at(highest, column.codes, np.where(numbers > OLDEST, OLDEST, numbers))
    small = (highest <= _LONGEST_MONTH)[column.codes] & (numbers >= 0) & ~column.blank
    if small.sum() < _FEWEST_INFANTS or small.mean() > 1 / 2 or (numbers[~small] == 0).any():
        return False
    return bool(np.mean(numbers[small] == 0) < 1 / 4 and np.median(numbers[small]) < _LONGEST_MONTH / 3)


def _in_a_year(text: str) -> int | None:
    """How many of the unit that a label names a year has."""
    for word in words.tokens(text)[:1]:
        if word in _LETTERS:
            return _LETTERS[word]
        if word in words_for("year"):
            return 1
        return _LETTERS["min"] if word in words_for("minute") else units_in_a_year().get(word)
    return None


def in_years(table: Table, reading: Reading, context: Context) -> Table:
    """The table with its ages in whole years. In a table of counts, the infants' stay apart as "14 days"."""
    if reading.age_unit is None:
        return table
    ages, units, lookup = table[reading.roles["age"]], table[reading.age_unit], context.lookup("age_unit")
    sizes = {text: _in_a_year(lookup(text)) for text in units.values}
    if unread := [text for text, size in sizes.items() if size is None and not words.is_unknown(lookup(text))]:
        commonest = units.values[np.bincount(units.codes).argmax()]
        guess = {text: "years" if text == commonest else "days" for text in sorted(unread)}
        raise InputError(
            Text("unknown_units", file=table.name, column=units.name, labels=listing(unread), role=context.role),
            *context.meanings(Text("others_are_infants", label=commonest), "age_unit", guess, is_likely=False),
            context.remedy(Text("all_in_years"), "age_unit", "", is_likely=False),
        )

    def label(age: str, unit: str) -> str:
        if (size := sizes[unit] or 1) == 1 or not age.isdecimal():
            return age
        years, part = divmod(int(age), size)
        return str(years) if years or reading.records else f"{part * _LETTERS['d'] // size} days"

    pairs = combined(ages.codes, units.codes)
    labels = [label(ages[row], units[row]) for row in np.unique(pairs, return_index=True)[1]]
    return replace(table, columns=[Column.coded(c.name, pairs, labels) if c is ages else c for c in table.columns])
