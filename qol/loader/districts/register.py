"""The register of keys: every label in the tables gets a number, and the districts come first."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import combinations

import geopandas as gpd
import numpy as np
import shapely

from qol.arrays import Ints, Mask
from qol.loader.districts.boundaries import Boundaries
from qol.loader.districts.key_choice import AGREEING, NEARLY_AS_MANY, Match, choose, credible, find_matches, is_names
from qol.loader.districts.keys import NO_MATCH, KeyIndex, canonical
from qol.loader.districts.side_tables import Link, Lookup, read_crosswalk
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.text_columns import Column, Meanings, combined, constant_within
from qol.messages import Remedy, Text, listing
from qol.settings.inputs import DistrictSettings

_NUMBERED = "feature number"
_CODE = re.compile(r"[A-Z]{1,5}[-_.]?\d[A-Z\d._-]*|[A-Z]{2,3}(-[A-Z]{2,3})?")
"""Keys such as ITC11, E06000001 and RU-TUL."""
_LABELS_A_FEATURE, _SPARE_LABELS = 20, 20_000
"""A column with more distinct labels than these allow numbers people, and holds no districts."""
_MOST_HALVES = 12
_NEARLY_UNIQUE, _HALF_UNIQUE = 0.8, 0.5
"""Names tell this share of the districts apart; or, under a header that calls them names, this share."""


class Register:
    """The first table that is joined settles the key, unless a setting has, and with it what the districts are.

    Attributes:
        labels: the label of each number. The first `count` of them are the districts' keys.
        owner: each feature's district, or NO_MATCH.
        declared_totals, totals_as_set: the numbers and the labels of the keys that a setting calls totals.
        proven_totals: the keys that a table has shown to be the sums of other keys, with those others.
        likely_totals: the labels, of either table, that are too large for districts and add up to nothing.
        linked: the crosswalk's rows, or the setting `matches`, for each key that they name.
        matches, within: as those settings have them.
    """

    def __init__(self, boundaries: Boundaries, settings: DistrictSettings, journal: Journal) -> None:
        self.boundaries, self._settings, self._journal = boundaries, settings, journal
        self._index = cache(lambda attribute: KeyIndex(attribute.values))
        table = boundaries.attributes
        self._attributes = [c for c in table.columns if len(c.values) > 1 or (len(table.lines) == 1 and c[0])]
        journal.attributes = [attribute.name for attribute in self._attributes]
        self._links: dict[str, list[Link]] = defaultdict(list)
        self._key: Column | None = None
        self._name = table.column(settings.name, "districts.name") if settings.name else None
        self._found: int | None = None
        self._others: dict[str, int] = {}
        self._numbers: dict[tuple[Column, str], Meanings] = {}
        self.labels: list[str] = []
        self.owner: Ints = np.zeros(0, dtype=np.intp)
        self.count = 0
        self.declared_totals: set[int] = set()
        self.proven_totals: dict[int, Ints] = {}
        self.likely_totals: dict[str, None] = {}
        self.linked: dict[int, list[Link]] = {}
        if settings.key:
            with_ids = replace(table, columns=[*table.columns, *filter(None, [boundaries.ids])])
            self._settle(with_ids.key_column(settings.key, "districts.key"))
        for link in read_crosswalk(settings.crosswalk, journal, lambda text: self.recognises(text, Lookup())):
            self._links[canonical(link.source)].append(link)
        for source, targets in settings.matches.items():
            self._links[canonical(source)] = [Link(source, target, np.nan, 0) for target in targets]
        self.matches, self.within = settings.matches, settings.within
        self.totals_as_set = settings.totals
        self._totals = set(map(canonical, settings.totals))

    def recognises(self, text: str, lookup: Lookup) -> bool:
        """Whether a text names one district, going by any attribute that could be the key."""
        text, features = self._translate(text, lookup), len(self.boundaries.native)
        telling = [a for a in self._attributes if len(a.values) >= features / 2 and a is not self._key]
        return any(self._index(attribute).find(text) != NO_MATCH for attribute in filter(None, [self._key, *telling]))

    def join(self, columns: list[Column], table: str, role: str, lookup: Lookup) -> Match | None:
        """Find the table's column of districts among `columns`; None if there is none.

        `table` is what messages call it, `role` is "population", "deaths" or "factors", and `lookup` is for its codes.
        """
        most_labels = _LABELS_A_FEATURE * len(self.boundaries.native) + _SPARE_LABELS
        columns = [column for column in columns if len(column.distinct) <= most_labels]
        matches = self._matches(columns, lookup)
        if not matches:
            return None
        match = choose(matches, table, role, key_is_set=self._settings.key is not None)
        by_names = [other for other in matches if other.by_name and match.agreement(other) >= AGREEING]
        if match.by_counter and not (match.same_header or by_names):
            self._warn_of_row_numbers(match.attribute, table)
        self._found = self._found or match.found
        if self._key is None:
            self._settle(match.attribute)
        if self._name is None and role != "factors":
            agreeing = [other for other in by_names if other.found >= match.found / 2]
            self._name = max(agreeing, key=lambda other: other.found).attribute if agreeing else None
        return match

    def _warn_of_row_numbers(self, counter: Column, table: str) -> None:
        """A join by the numbers that a GIS gave its rows may be chance, unless the settings name that key."""
        if self._settings.key is None or counter is not self._key:
            key = counter.name
            confirming = [] if self._settings.key else [Remedy(Text("use_key", key=key), {"districts.key": key}, False)]
            self._journal.warn(Text("joined_by_row_number", file=table, key=key), *confirming)

    def _matches(self, columns: list[Column], lookup: Lookup) -> list[Match]:
        """Other attributes than the key may still serve, such as names in one table beside codes in the other."""

        def among(attributes: list[Column]) -> list[Match]:
            return find_matches(columns, attributes, self._index, lambda label: self._translate(label, lookup))

        if self._key is None:
            matches, ids = among(self._attributes), self.boundaries.ids
            if ids is not None and not any(match.has_most_labels for match in matches):
                matches += [match for match in among([ids]) if match.has_most_labels]
            return credible([match for match in matches if not match.is_by_class], self._found)
        others = [a for a in self._attributes if a is not self._key and len(a.values) >= NEARLY_AS_MANY * self.count]
        return self._favouring_the_key(credible(among([self._key, *others]), self._found))

    def _favouring_the_key(self, matches: list[Match]) -> list[Match]:
        """If the key finds nearly as many districts as any attribute, only names can keep the others in the choice."""
        most = max((match.found for match in matches), default=0)
        by_key = [match for match in matches if match.attribute is self._key]
        by_name = [match for match in matches if match.by_name]
        if not any(match.found >= NEARLY_AS_MANY * most for match in by_key):
            return matches
        if self._settings.key is None:  # names can still show that this table's codes are of another kind
            return matches if by_name else by_key
        return by_key + [match for match in by_name if match not in by_key and by_key[0].agreement(match) >= AGREEING]

    def ids(self, labels: Column, attribute: Column, lookup: Lookup) -> Ints:
        """The number of each row's label, going by `attribute`. A label that is no district's gets a number of its
        own."""
        if (attribute, lookup.setting) not in self._numbers:
            self._numbers[attribute, lookup.setting] = Meanings(self._numbering(attribute, lookup))
        return self._numbers[attribute, lookup.setting].of(labels)

    def _numbering(self, attribute: Column, lookup: Lookup) -> Callable[[str], int]:
        district = np.empty(len(attribute.values), dtype=np.intp)
        district[attribute.codes] = self.owner
        district[attribute.codes[district[attribute.codes] != self.owner]] = NO_MATCH  # a name that two districts share
        index, is_plain = self._index(attribute), not (lookup or self._links or self._totals)

        def number_of(label: str) -> int:
            meaning = lookup(label)
            forms = set() if is_plain else {canonical(label), canonical(meaning)}
            place = NO_MATCH if forms & self._totals or forms & self._links.keys() else index.find(meaning)
            is_district = place != NO_MATCH and district[place] != NO_MATCH
            return district[place] if is_district else self.other(meaning, forms)

        return number_of

    def other(self, label: str, forms: set[str] | None = None) -> int:
        """The number of a label that is not a district's own."""
        form = canonical(label)
        if form not in self._others:
            number = self._others[form] = len(self.labels)
            self.labels.append(label or "(blank)")
            if (forms or set()) & self._totals:
                self.declared_totals.add(number)
            elif linked := sorted((forms or set()) & self._links.keys()):
                self.linked[number] = self._links[linked[0]]
        return self._others[form]

    def settle_by_itself(self) -> None:
        """Choose a key where no table names districts: a code that differs from feature to feature."""
        if self._key is None:
            size = len(self.boundaries.native)
            unique = [a for a in self._attributes if len(a.values) == size and all(a.values)]
            unique.sort(
                key=lambda a: (
                    not words.mentions(a.name, words.DISTRICT),
                    not words.mentions(a.name, words.CODE | words.NAME),
                    is_names(a),
                )
            )
            numbers = [str(line) for line in self.boundaries.attributes.lines]
            self._settle(unique[0] if unique else Column.coded(_NUMBERED, np.arange(size), numbers))

    def _settle(self, key: Column) -> None:
        name = self.boundaries.attributes.name
        self.labels = [value for value in key.values if value]
        self.count, self._key = len(self.labels), key
        is_given = [bool(value) for value in key.values]
        self.owner = np.where(is_given, np.cumsum(is_given) - 1, NO_MATCH)[key.codes]
        if key.name != _NUMBERED:
            self._journal.detected["districts.key"] = key.name
        if (self.owner == NO_MATCH).any():
            blank = int((self.owner == NO_MATCH).sum())
            self._journal.warn(Text("keyless_features", file=name, count=blank, key=key.name))
        repeated = np.flatnonzero(np.bincount(self.owner[self.owner != NO_MATCH]) > 1)
        if len(repeated):
            merged = listing(self.labels[place] for place in repeated)
            unique = [a.name for a in self._attributes if len(a.values) == len(self.boundaries.native)]
            unique = unique or self.double_keys()
            others = (Remedy(Text("different_places", key=each), {"districts.key": each}, False) for each in unique[:1])
            self._journal.warn(Text("merged_features", file=name, key=key.name, districts=merged), *others)

    def double_keys(self) -> list[str]:
        """Pairs of attributes, as "STATE+COUNTY", that tell all features apart only together."""
        size = len(self.boundaries.native)
        halves = [attribute for attribute in self._attributes if len(attribute.values) < size][:_MOST_HALVES]
        pairs = [sorted(pair, key=lambda half: len(half.values)) for pair in combinations(halves, 2)]
        return [f"{a.name}+{b.name}" for a, b in pairs if combined(a.codes, b.codes).max() + 1 == size]

    def reach_districts(self, keys: Ints) -> Mask:
        """Which of the `keys` are districts, or are linked to some."""
        return (keys < self.count) | np.isin(keys, list(self.linked))

    def has_no_shape(self, label: str) -> bool:
        """Whether a label names a feature that was left out for having no area."""
        return any(self._index(column).find(label) != NO_MATCH for column in self.boundaries.shapeless.columns)

    def _translate(self, label: str, lookup: Lookup) -> str:
        if not lookup and not self._links:
            return label
        meaning = lookup(label)
        links = self._links.get(canonical(label)) or self._links.get(canonical(meaning))
        return links[0].target if links else meaning

    def district_named(self, text: str) -> int:
        """The district with this key or, failing that, this name or other attribute."""
        for attribute in ([self._key] if self._key is not None else []) + self._attributes:
            owners = np.unique(self.owner[attribute.codes == self._index(attribute).find(text)])
            if len(owners) == 1 and owners[0] != NO_MATCH:
                return int(owners[0])
        return NO_MATCH

    def groups(self, label: str) -> list[Ints]:
        """Sets of districts that some attribute calls `label`, as a column of regions would."""
        places = ((attribute, self._index(attribute).find(label)) for attribute in self._attributes)
        return [
            np.unique(self.owner[(a.codes == place) & (self.owner >= 0)]) for a, place in places if place != NO_MATCH
        ]

    def districts(self, with_data: Mask | None = None) -> gpd.GeoDataFrame:
        """One row a district, its features joined. Names need only tell apart the districts `with_data`, if any are."""
        features = np.flatnonzero(self.owner != NO_MATCH)
        first = features[np.unique(self.owner[features], return_index=True)[1]]
        geometry = self.boundaries.degrees[first]
        for district in np.flatnonzero(np.bincount(self.owner[features]) > 1):
            geometry[district] = shapely.union_all(self.boundaries.degrees[self.owner == district])
        keys, column = self.labels[: self.count], self._name
        if column is None or (self._settings.name is None and column.mostly(_CODE.fullmatch)):
            shown = first if with_data is None else first[with_data]
            column = self._likely_names(first) or self._likely_names(shown) or column
        self._journal.parent_attributes = [
            a.name
            for a in self._attributes
            if len(a.values) <= self.count / 2 and constant_within(a.codes, self.owner + 1)
        ]
        names = keys
        if column is not None:
            self._journal.detected["districts.name"] = column.name
            names = [column.values[code] or key for code, key in zip(column.codes[first], keys, strict=True)]
        return gpd.GeoDataFrame({"district": keys, "name": names}, geometry=geometry, crs=4326)

    def _likely_names(self, features: Ints) -> Column | None:
        """The attribute that best tells these features apart in words. Under a header that says so, many may repeat."""

        def distinct(attribute: Column) -> float:
            return len(np.unique(attribute.codes[features])) / max(len(features), 1)

        def is_headed(attribute: Column) -> bool:
            header = attribute.name.lower()
            return (
                words.mentions(attribute.name, words.NAME)
                or header.endswith(("nm", "name"))
                or header.startswith("nom")
            )

        def is_worded(attribute: Column) -> bool:
            return attribute.mostly(lambda text: any(map(str.isalpha, text)) and not _CODE.fullmatch(text))

        options = [
            attribute
            for attribute in self._attributes
            if constant_within(attribute.codes, self.owner + 1)
            and distinct(attribute) >= (_HALF_UNIQUE if is_headed(attribute) else _NEARLY_UNIQUE)
            and (is_headed(attribute) or (is_names(attribute) and is_worded(attribute)))
        ]
        return max(options, key=lambda a: (is_worded(a), distinct(a) >= _NEARLY_UNIQUE, is_headed(a)), default=None)
