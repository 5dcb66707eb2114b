"""Propose which columns of a wide table hold counts, and of what age, sex, year or district each is."""

import re
from collections import defaultdict

import numpy as np
import pyarrow.compute as pc

from qol.arrays import Floats
from qol.errors import InputError
from qol.loader.conventions.totals import adds_up
from qol.loader.files.layout import Layout
from qol.loader.tables.context import Context
from qol.loader.tables.reading import AXES, Heading
from qol.loader.tables.shape.header_cells import parse_by_pattern, parse_header_row
from qol.loader.values import words
from qol.loader.values.ages import parse_ages, real
from qol.loader.values.dates import is_year
from qol.loader.values.numbers import is_error, is_missing, looks_numeric, parse_numbers
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.messages import Text, listing

_LONGEST_LABEL = 25
"""Characters. A longer text that is alone in its header row is a title that lies over the header."""

Headings = dict[str, Heading]
_FEWEST_DISTRICTS = 3
"""Fewer headers can match districts by chance."""
_MOST_UNKNOWN = 0.1
"""The share of a total that may be of unknown age."""
_SECOND_BAND = 5
"""Ages that start above 0 and no later than this have lost only their first band."""


def propose_headings(layout: Layout, table: Table, context: Context) -> tuple[Headings, list[str]]:
    """The columns of counts with what their headers say, and the columns to pass over, such as margins of error.

    There are no columns of counts if the table is long already.
    """
    settings = context.settings
    if settings.count is not None:
        return {}, []
    chosen = table.matching(settings.columns, f"{context.role}.columns")
    if settings.header_pattern is not None:
        return _by_pattern(table, chosen or table.names, context), []
    said = _read_header(layout, _numeric_columns(layout, table, chosen), context)
    return _as_chosen(said, chosen) if chosen else _as_detected(said, table, context)


def _numeric_columns(layout: Layout, table: Table, chosen: list[str]) -> list[str]:
    """The columns that could hold counts: those of numbers and marks, and those that are `chosen` as such."""
    lowest = layout.header[-1] if layout.header else layout.names
    return [
        name
        for name, cell, is_numeric in zip(layout.names, lowest, layout.numeric, strict=True)
        if name in table.names and (is_numeric or name in chosen or (cell and _has_only_counts(table[name])))
    ]


def _as_chosen(said: Headings, chosen: list[str]) -> tuple[Headings, list[str]]:
    """The columns that the setting `columns` names; and, to pass over, the others of some age, sex, year or place."""
    counts = {name: said[name] or {"heading": name} for name in chosen}
    return _told_apart(counts), [name for name in said if name not in chosen and _has_axis(said[name])]


def _as_detected(said: Headings, table: Table, context: Context) -> tuple[Headings, list[str]]:
    """The columns of counts, going by what is `said` of each column of numbers; and those to pass over."""
    others = _other_measures(said, context)
    counts = _columns_of_counts({name: heading for name, heading in said.items() if name not in others}, context)
    if not counts:
        return {}, []
    others += _copies(counts, table)
    counts |= _sums_of_all_ages([name for name in said if name not in (*others, *counts)], counts, table)
    others += _strays([name for name in said if name not in others], counts, table, context)
    return _told_apart({name: heading for name, heading in counts.items() if name not in others}), others


def _by_pattern(table: Table, names: list[str], context: Context) -> Headings:
    pattern = context.settings.header_pattern or ""
    found = {name: heading for name in names if (heading := parse_by_pattern(pattern, name))}
    if not found:
        raise InputError(
            Text("wrong_pattern", file=table.name, pattern=pattern, role=context.role, headers=listing(names, 12))
        )
    return _told_apart({name: {**heading, "heading": name} for name, heading in found.items()})


def _has_only_counts(column: Column) -> bool:
    """Judged on the whole column, whose first rows may all be marks."""
    return not column.share(lambda text: not (looks_numeric(text) or is_missing(text) or is_error(text)))


def _has_axis(heading: Heading) -> bool:
    return not heading.keys().isdisjoint(AXES)


def _read_header(layout: Layout, numeric: list[str], context: Context) -> Headings:
    """Lower rows add to what upper ones say. A cell of an upper row reaches right, over the blanks after it."""
    headings: Headings = {name: {} for name in numeric}
    for depth, row in enumerate(layout.header):
        is_lowest, texts, reaching = depth == len(layout.header) - 1, {}, ""
        for name, cell in zip(layout.names, row, strict=True):
            reaching = cell if cell or is_lowest else reaching
            if name in headings and reaching:
                texts[name] = reaching
        distinct = list(dict.fromkeys(texts.values()))
        is_title = len(distinct) == 1 and len(distinct[0]) > _LONGEST_LABEL and not is_lowest
        if is_title or (not is_lowest and _only_codes_columns(row, layout.header[-1])):
            continue
        parsed = _parse_row(distinct, context)
        for name, text in texts.items():
            above, here = headings[name], dict(parsed[text])
            if here.get("sex") == "all" and "sex" in above:  # "Persons" as a unit
                del here["sex"]
            if "heading" in above and "heading" in here:
                here["heading"] = f"{above['heading']} {here['heading']}"
            above.update(here)
    return headings


def _only_codes_columns(row: list[str], lowest: list[str]) -> bool:
    """Whether an upper row gives each column a code, such as B01001_003E or 001, which the lowest row spells out."""
    if len(set(row)) == len(row) == len(set(lowest)) and all(re.fullmatch(r"[A-Za-z]\w*", cell) for cell in row):
        return True
    pairs = {(code, text) for code, text in zip(row, lowest, strict=True) if code.isdecimal()}
    codes, spelt = ({pair[side] for pair in pairs} for side in (0, 1))
    has_zeros = any(code.startswith("00") for code in codes)
    return has_zeros and len(codes) == len(spelt) == sum(map(str.isdecimal, row)) >= _FEWEST_DISTRICTS


def _parse_row(texts: list[str], context: Context) -> Headings:
    """What each of a header row's distinct texts says: by a lookup, by its words, or as the name of a district."""
    coded = _codes_in_lookups(texts, context)
    parsed = parse_header_row([text for text in texts if text not in coded and not is_label(text)]) | coded
    if districts := _districts_across(texts, parsed, context):
        return {text: {"district": text} if text in districts or not is_label(text) else {} for text in texts}
    return {text: parsed.get(text, {}) for text in texts}


def _codes_in_lookups(texts: list[str], context: Context) -> Headings:
    """The texts that a lookup has. A few bare numbers are not taken for years or sexes: they may be ages."""
    coded: Headings = {}
    for axis in ("year", "sex", "age"):
        codes = [text for text in texts if text in context.lookup(axis)]
        if axis == "age" or len(codes) >= max(2, len(texts) / 3) or not all(map(str.isdecimal, codes)):
            coded |= {text: {axis: text} for text in codes}
    return coded


def _districts_across(texts: list[str], parsed: Headings, context: Context) -> list[str]:
    """The texts that name districts, if at least half do and the row is not mostly one of ages or years."""
    if sum("age" in heading or "year" in heading for heading in parsed.values()) > len(texts) / 2:
        return []
    districts = [text for text in texts if context.is_district(text)]
    are_many = len(districts) >= max(_FEWEST_DISTRICTS, len(texts) / 2)
    return districts if are_many and not all(map(is_year, districts)) else []


def is_label(header: str) -> bool:
    """Whether a header names a column of labels or coordinates, and not of counts."""
    found = set(words.tokens(header))
    if found <= words.X | words.Y:
        return bool(found) and not re.search(r"\d", header)
    if re.search(r"\d", header):
        return words.mentions(header, words.CODE - {"no"})
    is_count = words.is_total(header) or words.is_unknown(header) or "sex" in parse_header_row([header])[header]
    return not is_count and not found.isdisjoint(words.CODE - {"no"} | words.DISTRICT | words.YEAR | words.SEX)


def _other_measures(said: Headings, context: Context) -> list[str]:
    """Columns of percentages, margins or the other table's counts, where there are plain ones beside them."""

    def is_other(heading: Heading) -> bool:
        text = f"{heading.get('heading', '')} {heading.get('age', '')}"
        is_derived = words.mentions(text, words.NOT_COUNTS) or "%" in text
        if context.holds_rates:
            return not words.mentions(text, words.RATE) or words.mentions(text, words.NOT_COUNTS - words.RATE)
        return is_derived or (words.mentions(text, context.other_words) and not words.mentions(text, context.own_words))

    others = [name for name, heading in said.items() if heading and is_other(heading)]
    plain = [heading for name, heading in said.items() if name not in others]
    has_plain = any(
        _has_axis(heading) or words.mentions(heading.get("heading", ""), context.own_words) for heading in plain
    )
    return others if has_plain else []


def _columns_of_counts(said: Headings, context: Context) -> Headings:
    """Those that say something of an axis along which the columns differ, and their totals."""
    axes = {axis for axis in AXES if len({heading[axis] for heading in said.values() if axis in heading}) > 1}
    if not axes:  # one year's column, as "2019" or "pop_2019"
        dated = {name: heading for name, heading in said.items() if "year" in heading}
        counts = words.COUNTS["deaths"] | words.COUNTS["population"]
        return {n: h for n, h in dated.items() if "heading" not in h or words.mentions(h["heading"], counts)}

    def is_grand_total(text: str) -> bool:
        return (
            words.is_total(text)
            and words.KNOWN.issuperset(words.tokens(text))
            and not words.mentions(text, words.DISTRICT)
        )

    def has_unread_age(heading: Heading) -> bool:
        return "age" in axes and "age" not in heading and bool(re.search(r"(?<![^\W\d])\d", heading.get("heading", "")))

    return {
        name: heading
        for name, heading in said.items()
        if (not axes.isdisjoint(heading) and not has_unread_age(heading)) or is_grand_total(heading.get("heading", ""))
    }


def _age_labels(counts: Headings) -> list[str]:
    return list(dict.fromkeys(heading["age"] for heading in counts.values() if "age" in heading))


def _by_cell(counts: Headings) -> list[list[str]]:
    """The columns, grouped by the age, sex, year and district that they stand for."""
    labels = _age_labels(counts)
    bands = {label: band for label, band in zip(labels, parse_ages(labels), strict=True) if band and band.end > 1}
    groups = defaultdict(list)
    for name, heading in counts.items():
        age = heading.get("age")
        cell = bands.get(age or "", age), heading.get("sex", "all"), heading.get("year"), heading.get("district")
        groups[cell].append(name)
    return list(groups.values())


def _copies(counts: Headings, table: Table) -> list[str]:
    """Columns that repeat an earlier one for the same cell, as AGE04 repeats UNDER5."""
    copies = []
    for names in _by_cell(counts):
        contents = [(table[name].values, table[name].codes.tobytes()) for name in names] if len(names) > 1 else []
        if contents and all(content == contents[0] for content in contents):
            copies += names[1:]
    return copies


def _told_apart(counts: Headings) -> Headings:
    """Keep under `heading` only the words that tell a column from the others for the same cell."""
    result = {name: {axis: heading[axis] for axis in AXES if axis in heading} for name, heading in counts.items()}
    for names in _by_cell(counts):
        if len(names) > 1:
            said = [re.findall(r"[^\W_]+|%", counts[name].get("heading", "")) for name in names]
            shared = set.intersection(*map(set, said))
            telling = [" ".join(word for word in each if word not in shared) for each in said]
            for name, text in zip(names, telling if len(set(telling)) == len(names) else names, strict=True):
                result[name]["heading"] = text
    return result


def _sums_of_all_ages(names: list[str], counts: Headings, table: Table) -> Headings:
    """A column whose header says nothing known, but which is the sum of the ages, is their total and checks them."""
    if not names or any(heading.keys() - {"age", "heading"} or "age" not in heading for heading in counts.values()):
        return {}
    candidates = {name: _numbers(table[name]) for name in names}
    largest, parts = max(values.sum() for values in candidates.values()), np.zeros(len(candidates[names[0]]))
    for name in counts:
        parts += _numbers(table[name])
        if parts.sum() > 2 * largest:  # none can be their sum, and reading the other ages would take long
            return {}
    sums = [name for name, values in candidates.items() if adds_up(values, parts, rest=_MOST_UNKNOWN)]
    return {name: {} for name in sums[:1]}


def _strays(numeric: list[str], counts: Headings, table: Table, context: Context) -> list[str]:
    """Columns of numbers among the ages that are their sum or are no counts. Any other may be an unreadable age."""
    strays = [name for name in _from_first_age(numeric, counts, context) if name not in counts and not is_label(name)]
    if not strays:
        return []
    aged = [name for name in numeric if "age" in counts.get(name, ())]
    parts = np.array([_numbers(table[name]) for name in aged])
    if any(np.allclose(_numbers(table[name]), parts.sum(axis=0), rtol=1e-4) for name in numeric if name not in aged):
        return strays  # the ages leave nothing of their total, so not even the smallest is missing
    unread = [name for name in strays if not _is_no_age(_numbers(table[name]), parts)]
    if unread:
        raise InputError(
            Text("not_an_age-header", file=table.name, headers=listing(unread), role=context.role),
            context.remedy(Text("not_ages", headers=listing(unread)), "ignore", unread, is_likely=False),
        )
    return strays


def _from_first_age(numeric: list[str], counts: Headings, context: Context) -> list[str]:
    """The `numeric` columns from where the ages begin; none unless ages run across."""
    labels = _age_labels(counts)
    if len(labels) < 2:
        return []
    bands = real(parse_ages([context.lookup("age")(label) for label in labels]))
    first = ["age" in counts.get(name, ()) for name in numeric].index(True)
    lacks_first_band = bands and 0 < bands[0].start <= _SECOND_BAND  # which may be the column just before
    return numeric[first - 1 if first and lacks_first_band else first :]


def _numbers(column: Column) -> Floats:
    """A rough reading, good enough to see whether a column is a sum. A mark before three digits is for thousands."""
    texts = column.distinct
    for _ in range(2):  # a match takes in the next mark, so every other one is left for the second pass
        texts = pc.replace_substring_regex(texts, r"[.,](\d{3})(\D|$)", r"\1\2")
    texts = pc.replace_substring(texts, ",", ".")
    return np.nan_to_num(parse_numbers(texts, ".").values)[column.codes]


def _is_no_age(values: Floats, parts: Floats) -> bool:
    """Whether a column is the sum of a run of the `parts`, has fractions where they have none, or is all blank."""
    if not values.any() or ((values % 1).any() and not (parts % 1).any()):
        return True
    sums = np.vstack([np.zeros(len(values)), parts.cumsum(axis=0)])
    totals = sums.sum(axis=1)
    runs = np.argwhere(np.triu(np.isclose(totals[None] - totals[:, None], values.sum(), rtol=1e-3), 2))
    return any(adds_up(values, sums[last] - sums[first], least=0) for first, last in runs)
