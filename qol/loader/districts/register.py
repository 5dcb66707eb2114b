"""The register of keys: every label in the tables gets a number, and the districts come first."""

from collections import defaultdict
from functools import cache

import geopandas as gpd
import numpy as np
import shapely

from qol.arrays import Ints
from qol.errors import setting_hint
from qol.loader.districts.boundaries import Boundaries
from qol.loader.districts.key_choice import Match, choose, find_matches, is_names
from qol.loader.districts.keys import NO_MATCH, KeyIndex, canonical
from qol.loader.districts.side_tables import Link, Lookup, read_crosswalk
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.text_columns import Column, constant_within
from qol.notices import listing
from qol.settings.inputs import DistrictSettings


class Register:
    """The first table that is joined settles the key, unless a setting has, and with it what the districts are."""

    def __init__(self, boundaries: Boundaries, settings: DistrictSettings, lookup: Lookup, journal: Journal) -> None:
        self.boundaries, self._settings, self._lookup, self._journal = boundaries, settings, lookup, journal
        self._index = cache(lambda attribute: KeyIndex(attribute.values))
        table = boundaries.attributes
        self._attributes = [c for c in table.columns if len(c.values) > 1 or (len(table.lines) == 1 and c[0])]
        self._links: dict[str, list[Link]] = defaultdict(list)
        for link in read_crosswalk(settings.crosswalk, journal):
            self._links[canonical(link.source)].append(link)
        self._totals = set(map(canonical, settings.totals))
        self._key: Column | None = None
        self._name = table.column(settings.name, "districts.name") if settings.name else None
        self._others: dict[str, int] = {}
        self.labels: list[str] = []
        self.owner: Ints = np.zeros(0, dtype=np.intp)
        """Each feature's district."""
        self.count = 0
        self.declared_totals: set[int] = set()
        self.linked: dict[int, list[Link]] = {}
        if settings.key:
            self._settle(table.column(settings.key, "districts.key"))

    def recognises(self, text: str) -> bool:
        return any(self._index(attribute).find(self._translate(text)) != NO_MATCH for attribute in self._attributes)

    def join(self, columns: list[Column], table: str, role: str) -> Match | None:
        """Find the table's column of districts among `columns`."""
        columns = [column for column in columns if len(column.distinct) <= 20 * len(self.boundaries.native) + 20_000]
        attributes = self._attributes
        if self._key is not None:  # others may still serve, such as names in one table beside codes in the other
            attributes = [self._key, *(attribute for attribute in attributes if attribute is not self._key)]
        matches = find_matches(columns, attributes, self._index, self._translate)
        if self._key is not None and matches:
            matches = self._at_district_level(matches)
        if not matches:
            return None
        match = choose(matches, table, role)
        named = self._settings.key == match.attribute.name or words.fold(match.column.name) == words.fold(
            match.attribute.name
        )
        if match.by_counter and not named and not any(m.by_name and m.agreement(match) >= 0.9 for m in matches):
            self._journal.warn(
                "joined_by_row_number",
                f'{table} matches only "{match.attribute.name}" in the boundaries, which may just number their rows. '
                "Check on the map that districts have the right figures, then confirm it with --key.",
            )
        if self._key is None:
            self._settle(match.attribute)
        if self._name is None and role != "factors":
            agreeing = [m for m in matches if m.by_name and m.found >= match.found / 2 and m.agreement(match) >= 0.9]
            self._name = max(agreeing, key=lambda m: m.found).attribute if agreeing else None
        return match

    def _at_district_level(self, matches: list[Match]) -> list[Match]:
        """Leave out attributes that group districts, and take the key itself where it does as well as any code."""
        matches = [m for m in matches if len(m.attribute.values) >= 0.8 * self.count or m.attribute is self._key]
        most = max((m.found for m in matches), default=0)
        if any(m.attribute is self._key and m.found >= 0.8 * most for m in matches) and not any(
            m.by_name for m in matches
        ):
            return [m for m in matches if m.attribute is self._key]
        return matches

    def ids(self, labels: list[str], attribute: Column) -> Ints:
        """The number of each label. One that is no district's gets a number of its own."""
        district = np.empty(len(attribute.values), dtype=np.intp)
        district[attribute.codes] = self.owner
        district[attribute.codes[district[attribute.codes] != self.owner]] = NO_MATCH  # a name that two districts share
        index, found = self._index(attribute), []
        plain = not (self._lookup or self._links or self._totals)
        for label in labels:
            meaning = self._lookup(label)
            forms = set() if plain else {canonical(label), canonical(meaning)}
            place = NO_MATCH if forms & self._totals or forms & self._links.keys() else index.find(meaning)
            known = place != NO_MATCH and district[place] != NO_MATCH
            found.append(district[place] if known else self.other(meaning, forms))
        return np.array(found, dtype=np.intp)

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
            self._settle(unique[0] if unique else Column.coded("feature number", np.arange(size), numbers))

    def _settle(self, key: Column) -> None:
        name = self.boundaries.attributes.name
        self.labels = [value for value in key.values if value]
        self.count, self._key = len(self.labels), key
        self.owner = np.where([bool(v) for v in key.values], np.cumsum([bool(v) for v in key.values]) - 1, NO_MATCH)[
            key.codes
        ]
        self._journal.detected["districts.key"] = key.name
        if (self.owner == NO_MATCH).any():
            blank = int((self.owner == NO_MATCH).sum())
            self._journal.warn("keyless_features", f'{name}: {blank} features have no "{key.name}" and are left out.')
        repeated = np.flatnonzero(np.bincount(self.owner[self.owner != NO_MATCH]) > 1)
        if len(repeated):
            self._journal.warn(
                "merged_features",
                f'{name}: features with the same "{key.name}" are joined into one district: '
                f"{listing(self.labels[place] for place in repeated)}. If they are different places, "
                f"{setting_hint('districts.key', 'ATTRIBUTE')}.",
            )

    def _translate(self, label: str) -> str:
        if not self._lookup and not self._links:
            return label
        meaning = self._lookup(label)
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

    def districts(self) -> gpd.GeoDataFrame:
        """One row a district, its features joined."""
        features = np.flatnonzero(self.owner != NO_MATCH)
        first = features[np.unique(self.owner[features], return_index=True)[1]]
        geometry = self.boundaries.degrees[first]
        for district in np.flatnonzero(np.bincount(self.owner[features]) > 1):
            geometry[district] = shapely.union_all(self.boundaries.degrees[self.owner == district])
        keys, column = self.labels[: self.count], self._likely_names() if self._name is None else self._name
        names = keys
        if column is not None:
            self._journal.detected["districts.name"] = column.name
            names = [column.values[code] or key for code, key in zip(column.codes[first], keys, strict=True)]
        return gpd.GeoDataFrame({"district": keys, "name": names}, geometry=geometry, crs=4326)

    def _likely_names(self) -> Column | None:
        texts = [
            attribute
            for attribute in self._attributes
            if len(attribute.values) >= 0.8 * self.count
            and constant_within(attribute.codes, self.owner + 1)
            and (is_names(attribute) or words.mentions(attribute.name, words.NAME))
        ]
        named = [a for a in texts if words.mentions(a.name, words.NAME) or a.name.lower().endswith(("nm", "name"))]
        return next(iter(named or texts), None)
