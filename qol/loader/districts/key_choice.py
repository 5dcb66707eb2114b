"""Which column of a table and which attribute of the boundaries name the same districts."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qol.arrays import Ints, every_nth
from qol.errors import InputError
from qol.loader.districts.keys import NO_MATCH, KeyIndex
from qol.loader.values import words
from qol.loader.values.text_columns import Column, combined
from qol.messages import Remedy, Text, listing

AGREEING = 0.9
"""Names and codes that agree on this share of districts are the same key; the rest are namesakes and misspellings."""
NEARLY_AS_MANY = 0.8
"""A match that finds this share of the best one's districts is its rival."""
_TRIAL = 200
"""Values tried before a whole column is."""
_COUNTERS = ("fid", "objectid", "gid", "ogc_fid", "cartodb_id", "index")
_FEW_LABELS = 0.3
"""If a smaller share of a column's labels match, and under half of the features do, the match may be chance."""
_LONGEST_NUMBER, _SMALL_NUMBER = 9, 10
"""The digits of a code that could be a count; and a number so small that any column may have it."""
_MANY_ROWS_EACH, _MOSTLY_EVEN = 5, 0.75
"""A table's districts have so many rows each, and this share of them within a factor of two of the usual number."""
_ELSEWHERE = re.compile("natu|nasc|nacim|birth|ocor|occur|ocurr")
"""The stems for a place of birth or of death in headers that run their words together."""


@dataclass(frozen=True, eq=False)
class Match:
    """One column of a table against one attribute of the boundaries.

    `places` has, for each of the column's distinct `labels`, its place among the attribute's values, or NO_MATCH.
    """

    column: Column
    attribute: Column
    labels: list[str]
    places: Ints

    @cached_property
    def found(self) -> int:
        """How many of the attribute's values are matched."""
        return len(np.unique(self.places[self.places != NO_MATCH]))

    @property
    def share_of_labels(self) -> float:
        """The share of the column's distinct labels that are matched."""
        return float((self.places != NO_MATCH).mean())

    @property
    def has_most_labels(self) -> bool:
        """Whether at least half of the column's labels are matched."""
        return self.share_of_labels >= 1 / 2

    @property
    def has_most_features(self) -> bool:
        """Whether at least half of the attribute's values are matched."""
        return self.found >= len(self.attribute.values) / 2

    @property
    def is_complete(self) -> bool:
        """Whether every feature is matched, and every key in the table."""
        return self.found == len(self.attribute.values) and self.share_of_labels == 1

    @property
    def is_one_to_one(self) -> bool:
        """Whether each matched value belongs to one feature only."""
        return bool((np.bincount(self.attribute.codes)[self.places[self.places != NO_MATCH]] == 1).all())

    @cached_property
    def by_name(self) -> bool:
        """Whether the attribute holds names, and not codes."""
        return is_names(self.attribute)

    @property
    def by_counter(self) -> bool:
        """Whether the attribute is one that a GIS adds to number its rows."""
        name, values = words.fold(self.attribute.name), self.attribute.values
        return name in _COUNTERS or (name == "id" and values == [str(row) for row in range(len(values))])

    @property
    def same_header(self) -> bool:
        """Whether the column and the attribute are called the same."""
        return words.fold(self.column.name) == words.fold(self.attribute.name)

    @property
    def is_headed(self) -> bool:
        """Whether the column's header speaks of districts, or of codes and nothing else."""
        header = set(words.tokens(self.column.name))
        is_bare_code = bool(header) and header <= words.CODE | words.NAME
        return self.same_header or is_bare_code or not header.isdisjoint(words.DISTRICT | words.RESIDENCE)

    @cached_property
    def may_be_chance(self) -> bool:
        """Whether few labels match, or they are small whole numbers, as any count's or code's could be."""
        if self.share_of_labels < _FEW_LABELS and not self.has_most_features:
            return True
        is_matched = self.places != NO_MATCH
        values = [self.attribute.values[place] for place in self.places[is_matched]]
        if not all(value.isdecimal() and len(value) <= _LONGEST_NUMBER for value in values):
            return False
        has_zeros = any(
            re.match(r"0\d", label) for label, matched in zip(self.labels, is_matched, strict=True) if matched
        )
        return min(map(int, values)) <= max(len(self.attribute.values), _SMALL_NUMBER) and not has_zeros

    @property
    def is_by_class(self) -> bool:
        """Whether the attribute is a class that features share, such as terrain 1 to 3, and a few labels happen to be
        those numbers. Such a key would merge the map."""
        is_small = all(text.isdecimal() and len(text) <= 2 for text in self.attribute.values if text)
        is_named = self.same_header or words.mentions(self.attribute.name, words.DISTRICT)
        is_spelt_alike = set(self.attribute.values) <= set(self.labels) and "01" in self.labels
        return is_small and not (self.is_one_to_one or self.has_most_labels or is_named or is_spelt_alike)

    def agreement(self, other: "Match") -> float:
        """Of the labels that both place on the map, the share that they put in the same place."""
        if other is self:
            return 1.0
        pairs = combined(self.column.codes, other.column.codes)
        rows = np.empty(pairs.max(initial=-1) + 1, dtype=np.intp)
        rows[pairs] = np.arange(len(pairs))  # one row for each pair of labels
        mine, theirs = self.places[self.column.codes[rows]], other.places[other.column.codes[rows]]
        both = (mine != NO_MATCH) & (theirs != NO_MATCH)
        size = len(other.attribute.values)
        together = self.attribute.codes.astype(np.int64) * size + other.attribute.codes
        return float(np.isin(mine[both] * size + theirs[both], together).mean()) if both.any() else 1.0

    def lies_within(self, other: "Match") -> bool:
        """Whether its labels are parts of the `other`'s, in the table and on the map."""
        return other.column.follows(self.column) and self.agreement(other) >= AGREEING

    def contradicts(self, other: "Match") -> bool:
        """Whether the two would put rows in different places. Names against codes may differ in a few."""
        return self.agreement(other) < (AGREEING if self.by_name != other.by_name else 1)


def is_names(column: Column) -> bool:
    """Whether a column holds words, and not codes, addresses or colours."""

    def is_name(text: str) -> bool:
        return bool(re.search(r"[^\W\d_]{3}|[\u3040-\ud7a3]{2}", text)) and "://" not in text and text[0] != "#"

    return column.mostly(is_name)


def find_matches(
    columns: list[Column],
    attributes: list[Column],
    index_of: Callable[[Column], KeyIndex],
    translate: Callable[[str], str],
) -> list[Match]:
    """Every pair of one of a table's `columns` and one of the boundaries' `attributes` that have a value in common.

    Args:
        index_of: gives an attribute's index of keys.
        translate: takes a label through the lookups and the crosswalk.
    """
    found = []
    for column in columns:
        labels = [translate(value) for value in column.values]
        trial = labels[every_nth(len(labels), _TRIAL)]
        for attribute in attributes:
            if len(attribute.values) > _TRIAL and (index_of(attribute).find_all(trial) == NO_MATCH).all():
                continue
            match = Match(column, attribute, labels, index_of(attribute).find_all(labels))
            if match.found:
                found.append(match)
    return found


def credible(matches: list[Match], districts: int | None) -> list[Match]:
    """Without chance matches: small numbers under a header that says nothing of districts.

    These count only if they lie within the areas that a firmer match gives, or if there is no firmer one. Then
    those are preferred that match about as many `districts` as an earlier table did.
    """
    firm = [match for match in matches if match.is_headed or not match.may_be_chance]
    weak = [match for match in matches if match not in firm and (match.has_most_labels or match.has_most_features)]
    if judges := [match for match in firm if match.has_most_labels and match.found > 1]:
        return firm + [match for match in weak if all(map(match.lies_within, judges))]
    return firm + _likeliest(weak, districts)


def _likeliest(weak: list[Match], districts: int | None) -> list[Match]:
    """Those that find about so many `districts`, and of them those with even columns; each only if there are any."""
    if districts:
        weak = [match for match in weak if NEARLY_AS_MANY <= match.found / districts <= 1 / NEARLY_AS_MANY] or weak
    return [match for match in weak if _is_even(match.column)] or weak


def _is_even(column: Column) -> bool:
    """Whether a column's values all stand about equally often, as a table's districts do and its counts do not."""
    sizes = np.bincount(column.codes)
    usual = np.median(sizes)
    # A wide table that was made long repeats every row alike, which the greatest common divisor takes out.
    repeats = usual >= _MANY_ROWS_EACH * np.gcd.reduce(sizes) or sizes.min() == sizes.max() > 1
    return bool(repeats and np.mean((sizes >= usual / 2) & (sizes <= 2 * usual)) >= _MOSTLY_EVEN)


def choose(matches: list[Match], table: str, role: str, *, key_is_set: bool) -> Match:
    """The best match of a table's columns with the boundaries.

    Args:
        matches: one or more.
        table, role: what messages call the table, and its section of the settings.
        key_is_set: whether the settings name the boundaries' key, so that no other is offered.

    Raises:
        InputError: if several would join differently, and nothing tells which is meant.
    """
    matches = _favouring_residence(matches)
    most = max(match.found for match in matches)
    rivals = sorted((m for m in matches if m.found >= NEARLY_AS_MANY * most), key=_preference, reverse=True)
    _refuse_second_place(rivals[0], matches, table, role)
    best, *rest = _narrowed(rivals, names=[match for match in matches if match.by_name and match.found >= most / 2])
    if others := list(filter(best.contradicts, rest)):
        raise _which_join([best, *others], table, role, key_is_set=key_is_set)
    return best


def _favouring_residence(matches: list[Match]) -> list[Match]:
    """Without those that contradict a column that is headed as the place of residence."""
    most = max(match.found for match in matches)
    homes = [m for m in matches if words.mentions(m.column.name, words.RESIDENCE) and m.found >= most / 2]
    return [match for match in matches if match in homes or not any(map(match.contradicts, homes))]


def _narrowed(rivals: list[Match], names: list[Match]) -> list[Match]:
    """Rivals that would join differently are settled by the matches of districts' `names`, then by which one has a
    feature for each key and leaves nothing over, then by equal headers."""
    tests: list[Callable[[Match], bool]] = [
        lambda match: all(match.agreement(other) >= AGREEING for other in names),
        lambda match: match.is_complete,
        lambda match: match.same_header,
    ]
    for test in tests:
        if any(map(rivals[0].contradicts, rivals)):
            rivals = list(filter(test, rivals)) or rivals
    return rivals


def _which_join(rivals: list[Match], table: str, role: str, *, key_is_set: bool) -> InputError:
    """The question to the analyst, with a remedy for each of the boundaries' keys or else of the table's columns."""
    best, second = rivals[:2]
    options = listing(f"{match.column.name} → {match.attribute.name}" for match in rivals)
    doubt = Text("several_joins", file=table, joins=options)
    if best.attribute is not second.attribute and not key_is_set:
        keys = {match.attribute.name: not match.by_counter for match in reversed(rivals)}
        remedies = [Remedy(Text("use_key", key=key), {"districts.key": key}, keys[key]) for key in reversed(keys)]
        return InputError(doubt, *remedies)
    if best.column is not second.column:
        names = dict.fromkeys(match.column.name for match in rivals)
        return InputError(
            doubt,
            *(Remedy(Text("use_column", column=name, axis="district"), {f"{role}.district": name}) for name in names),
        )
    return InputError(Text("several_joins-none_is_the_key", file=table, joins=options))


def _refuse_second_place(best: Match, matches: list[Match], table: str, role: str) -> None:
    """Two columns that place the same rows in different districts are, as a rule, residence and place of death."""
    second = [match.column.name for match in matches if _is_second_place(match, best)]
    if second:
        names = list(dict.fromkeys([best.column.name, *second]))
        signs = {name: _sign_of_residence(name) for name in names}
        homes = sorted((name for name in names if signs[name] >= 0), key=signs.__getitem__, reverse=True)
        best_sign = [name for name in homes if signs[name] == signs[homes[0]]]
        raise InputError(
            Text("several_places", file=table, columns=listing(names), role=role),
            *(Remedy(Text("lived_in", column=name), {f"{role}.district": name}, [name] == best_sign) for name in homes),
        )


def _is_second_place(match: Match, best: Match) -> bool:
    """Whether another column than the `best` is of districts too, and puts the rows elsewhere."""
    finds_many = match.found >= best.found / 2
    is_as_fine = len(match.attribute.values) >= NEARLY_AS_MANY * len(best.attribute.values)
    if match.column is best.column or len(match.labels) <= 1 or not is_as_fine or not match.has_most_labels:
        return False
    if not finds_many and match.may_be_chance:
        return False
    restates_the_best = finds_many and match.column.follows(best.column)
    return not restates_the_best and match.contradicts(best)


def _sign_of_residence(header: str) -> int:
    """Below 0 for a place of birth or of death. Headers that run their words together, as CODMUNRES does, give only a
    hint."""
    if "res" in words.fold(header):
        return 2
    if words.mentions(header, words.BIRTH | words.COUNTS["deaths"]) or _ELSEWHERE.search(words.fold(header)):
        return -1
    return int(words.fold(header) == "district")


def _preference(match: Match) -> tuple[object, ...]:
    name = match.attribute.name
    shared = set(words.tokens(name)) & set(words.tokens(match.column.name)) - words.CODE
    is_code = not match.by_name
    return (
        match.found,
        match.is_one_to_one,
        is_code,
        not match.by_counter,
        bool(shared),
        words.mentions(name, words.DISTRICT),
    )
