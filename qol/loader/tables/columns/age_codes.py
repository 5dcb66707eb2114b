"""Numbers in a column of ages may be codes of bands, such as 1 for 0–4. They must not pass for ages."""

from qol.errors import InputError
from qol.loader.tables.context import Context
from qol.loader.values.age_labels import UNKNOWN_AGE, parse_age
from qol.loader.values.ages import AGELESS, parse_ages, real
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column
from qol.messages import Text, how_to_set

_HIGHEST_AGE_CODE = 30
"""No office has more bands, so numbers that run higher are ages."""
_CENSUS_AGE_GROUPS = {"0": "total", **{str(n + 1): f"{5 * n}-{5 * n + 4}" for n in range(17)}, "18": "85+"}
"""The US Census Bureau's AGEGRP, the same in all its county estimates."""
_FEWEST_CODES, _CODES_A_LABEL = 4, 1.5
"""Numbers look like codes if they are so many, start by 2, and run no higher than this many for each, and 2 more."""
_LONGEST_CODE = 9


def looked_up_ages(table: Table, column: Column, context: Context) -> list[str]:
    """The labels of a `column` of ages after the lookup. Codes that it lacks, or that have no lookup, stop the run."""
    lookup = context.lookup("age")
    numbers = [text for text in column.values if text.isdecimal() and len(text) <= _LONGEST_CODE]
    if not lookup and _are_census_groups(column, numbers):
        return [_CENSUS_AGE_GROUPS.get(text, text) for text in column.values]
    coded = [text for text in numbers if lookup.has(text)]
    ages = [text for text in numbers if text not in coded and parse_age(text) not in AGELESS]
    if coded:
        _refuse_clashes(table, column, coded, ages, context)
    elif _look_like_codes(ages, column, context):
        raise _codes_without_meanings(table, column, ages, context)
    return [lookup(text) for text in column.values]


def _are_census_groups(column: Column, numbers: list[str]) -> bool:
    return column.name.upper() == "AGEGRP" and {"0", "18"} <= set(numbers) <= _CENSUS_AGE_GROUPS.keys()


def _refuse_clashes(table: Table, column: Column, coded: list[str], ages: list[str], context: Context) -> None:
    """Stop where numbers that the lookup lacks, read as `ages`, fall in the bands of the `coded` numbers that it has.

    If most numbers are in the lookup, it lacks some codes. If not, it may be meant for the other table alone.
    """
    lookup = context.lookup("age")
    meant = real(parse_ages([lookup(text) for text in coded]))
    clashing = [text for text in ages if any(band.overlaps(parse_age(text) or UNKNOWN_AGE) for band in meant)]
    if not clashing:
        return
    if len(coded) > len(ages):
        rows = column.where(clashing.__contains__)
        raise InputError(
            Text("age_codes-lacking", cell=table.cell(column, rows), more=others(rows), setting=lookup.setting)
        )
    serves_both_tables = not lookup.setting.startswith(context.role)
    if len(meant) > 2 and serves_both_tables:
        rows, other = column.where(coded.__contains__), "deaths" if context.role == "population" else "population"
        cell = table.cell(column, rows)
        raise InputError(Text("age_codes-plain", cell=cell, more=others(rows), setting=lookup.setting, other=other))


def _look_like_codes(ages: list[str], column: Column, context: Context) -> bool:
    """Whether nearly all labels are numbers that run as 1, 2, … 18 do: from the start, and not far enough for ages."""
    numbers = sorted(map(int, ages))
    if len(numbers) < _FEWEST_CODES or len(numbers) < len(column.values) - 2:
        return False
    highest_code = min(_HIGHEST_AGE_CODE, _CODES_A_LABEL * len(numbers) + 2)
    may_be_children = numbers[0] == 0 and len(context.settings.file) > 1  # one of several files may hold only them
    return numbers[0] <= 2 and numbers[-1] < highest_code and not may_be_children


def _codes_without_meanings(table: Table, column: Column, codes: list[str], context: Context) -> InputError:
    """The error that asks for a lookup, or for word that the `codes` are ages after all."""
    rows, numbers = column.where(codes.__contains__), sorted(map(int, codes))
    setting = context.lookup("age").setting or f"{context.role}.lookup.age"
    how = how_to_set(setting, {codes[0]: "0-4", codes[1]: "5-9"})
    return InputError(
        Text("age_codes", cell=table.cell(column, rows), first=numbers[0], last=numbers[-1], how=how),
        *context.meanings(Text("are_ages"), "age", {codes[0]: codes[0]}, is_likely=False),
    )
