"""A study's addresses: what is found for each, the keys that its records get, and a log of them all."""

from collections import Counter
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from qol.arrays import Floats, Ints
from qol.loader.addresses.fixes import Fixes, read_fixes
from qol.loader.addresses.found import OUTSIDE, Candidates, Found
from qol.loader.addresses.matching import Matcher
from qol.loader.addresses.places import Places, places_of
from qol.loader.addresses.register import AddressRegister
from qol.loader.addresses.register_file import read_register
from qol.loader.addresses.review import Reviewer
from qol.loader.addresses.towns import Towns
from qol.loader.districts.keys import NO_MATCH
from qol.loader.districts.points import BEYOND_THE_BOUNDARIES, Grid, moved
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Lookup
from qol.loader.files.unpack import name_of
from qol.loader.values.journal import Journal, ReviewRow
from qol.loader.values.text_columns import Column, Meanings
from qol.messages import Text, listing
from qol.settings.addresses import AddressSettings

_MOST_NAMES = 5000
"""An attribute of the boundaries with more values is not searched for the names of towns."""
_MOST_OF_THE_CITY = 0.8
"""A town or a postcode with a larger share of the addresses says nothing of where in the city one lies."""


class _Tools(NamedTuple):
    register: AddressRegister
    places: Places
    towns: Towns
    matcher: Matcher


class Geocoder:
    """Places the records of both tables. The register is read when it is first needed.

    Args:
        settings: name the register and the corrections.
        districts, grid, lookup: as for `places_of`.
        journal: takes the notes, and a way to review the matches.

    Attributes:
        texts, found: every distinct address so far, and what was found for it.
    """

    def __init__(
        self, settings: AddressSettings, districts: Register | None, grid: Grid | None, lookup: Lookup, journal: Journal
    ) -> None:
        self._settings, self._districts, self._grid, self._lookup = settings, districts, grid, lookup
        self._journal, self._numbers = journal, dict[str, int]()
        self._ids, self._keys = Meanings(self._numbers.__getitem__), list[int]()
        self._pool_keys: dict[Candidates, int] = {}
        self._logs: dict[str, list[pd.DataFrame]] = {"population": [], "deaths": []}
        self._fixes: Fixes | None = None
        self._places_near = cache(self._find_places_near)
        self.texts: list[str] = []
        self.found: list[Found] = []

    @property
    def pools(self) -> dict[int, Candidates]:
        """The keys that stand for no one district, each with its candidates; with none if any may be meant."""
        return {key: candidates for candidates, key in self._pool_keys.items()}

    @property
    def places(self) -> Places:
        """Where the register's addresses lie."""
        return self._tools.places

    @cached_property
    def _tools(self) -> _Tools:
        file = read_register(self._settings, self._journal)
        places = places_of(file, self._settings.crs, self._districts, self._grid, self._lookup)
        register, is_inside = file.register, places.of_row != OUTSIDE
        self._journal.say(
            Text(
                "register",
                file=file.name,
                count=len(is_inside),
                streets=len(register.streets),
                columns=listing(file.columns),
                outside=int((~is_inside).sum()),
                passed_over=file.passed_over,
            )
        )
        within = {
            town for street in np.unique(register.street_of[is_inside]) for town in register.streets[street].towns
        }
        attributes = self._districts.boundaries.attributes.columns if self._districts else []
        names = (name for each in attributes if len(each.distinct) <= _MOST_NAMES for name in each.values)
        towns = Towns(register, names, beyond=register.towns.keys() - within)
        return _Tools(register, places, towns, Matcher(register, places.of_row.tolist(), towns))

    def learn(self, texts: Iterable[str]) -> None:
        """Match a whole file's addresses. Their towns are judged from all of them together."""
        register, _, towns, matcher = self._tools
        new = [text for text in dict.fromkeys(texts) if text not in self._numbers]
        rows = read_fixes(self._settings.fixes, self._journal) if self._fixes is None else []
        found = matcher.match(new)
        towns.observe(found)
        if self._fixes is None:
            self._fixes = Fixes(register, matcher, self._place_named, name_of(self._settings.fixes, "fixes"))
            self._fixes.learn(rows, list(map(towns.judged, matcher.match(row.address for row in rows))))
            found = matcher.match(new) if matcher.aliases else found
        for text, each in zip(new, found, strict=True):
            self._numbers[text] = len(self.texts)
            self.texts.append(text)
            self.found.append(self._fixes.of(text) or self._narrowed(towns.judged(each)))
            self._keys.append(self._key_of(self.found[-1]))
        self._journal.review = self.review
        self._journal.finds_address = lambda text: bool(matcher.match([text])[0].places)

    def is_town(self, text: str) -> bool:
        """Whether a text names one of the register's towns."""
        register = self._tools.register
        return bool(register.towns) and register.parser.town(text) in register.towns

    def _narrowed(self, found: Found) -> Found:
        """An address whose street is not found still has the districts of its postcode or its town as candidates."""
        if found.places:
            return found
        address = found.address
        postcode = address.postcode if address.postcode in self._tools.register.postcodes else ""
        return found._replace(places=self._places_near(postcode, frozenset(self._tools.towns.registered(address))))

    def _find_places_near(self, postcode: str, towns: frozenset[str]) -> Candidates:
        of_row = self.places.of_row
        near = of_row[self._tools.register.rows_near(postcode, towns)] if postcode or towns else of_row[:0]
        if (near != OUTSIDE).sum() > _MOST_OF_THE_CITY * (of_row != OUTSIDE).sum():
            return ()
        return tuple(sorted(Counter(near.tolist()).items()))

    def _place_named(self, text: str) -> int:
        if self._grid is None and self._districts is not None and text not in self._labels:
            return self._districts.district_named(text)
        return self._labels.get(text, NO_MATCH)

    @cached_property
    def _labels(self) -> dict[str, int]:
        return {label: place for place, label in enumerate(self.places.labels)}

    def _key_of(self, found: Found) -> int:
        """As `column_values.keys` numbers them."""
        if found.quality.is_shared:
            if found.places not in self._pool_keys:
                self._pool_keys[found.places] = self._new_key()
            return self._pool_keys[found.places]
        place = found.places[0][0]
        if self._grid is not None and self.places.cells is not None:
            return 0 if place == OUTSIDE else 1 + self._grid.number_of(self.places.cells[place])
        assert self._districts is not None  # there are no districts without either
        return self._districts.other(BEYOND_THE_BOUNDARIES) if place == OUTSIDE else place

    def _new_key(self) -> int:
        if self._grid is not None:
            return 1 + self._grid.spare_number()
        assert self._districts is not None
        return self._districts.other(f"(addresses in doubt, set {len(self._pool_keys) + 1})")

    def key_of_place(self) -> Ints:
        """Each place's key in the tables; NO_MATCH for a cell in which nobody was placed."""
        if self._grid is None or self.places.cells is None:
            return np.arange(len(self.places.labels))
        return np.array([self._grid.cells.get(cell, NO_MATCH - 1) + 1 for cell in self.places.cells], dtype=np.intp)

    def keys(self, role: str, addresses: Column, years: Ints, ages: Floats, counts: Floats) -> Ints:
        """The key of each record, whose address has been learnt. The records go into the `role`'s log.

        Args:
            role: "population" or "deaths".
            addresses: each record's.
            years, ages, counts: each one's first year, or 0; the start of its band of ages, or NaN; and its people.
        """
        ids = self._ids.of(addresses)
        rows = pd.DataFrame({"address": ids, "year": years, "age": ages, "count": np.nan_to_num(counts)})
        self._logs[role].append(rows.groupby(["address", "year", "age"], dropna=False, as_index=False).sum())
        return np.array(self._keys)[ids]

    def log(self, role: str) -> pd.DataFrame | None:
        """The `role`'s records, summed: `address` (a place among `texts`), `key`, `year`, `age` and `count`."""
        if not self._logs[role]:
            return None
        log = pd.concat(self._logs[role], ignore_index=True)
        return log.assign(key=np.array(self._keys)[log.address])

    def dwellings(self) -> Floats | None:
        """Longitude, latitude and people × place, for the residents whose houses were found; None without points."""
        if (log := self.log("population")) is None or (points := self.places.points) is None or not points.crs:
            return None
        rows = np.array([NO_MATCH if each.row is None else each.row for each in self.found])[log.address]
        people = np.bincount(rows[rows != NO_MATCH], log["count"][rows != NO_MATCH], len(points.x))
        return np.array([*moved(points.x[people > 0], points.y[people > 0], points.crs, CRS(4326)), people[people > 0]])

    def review(self, most: int | None = None) -> list[ReviewRow]:
        """Every address with what was found for it, or the first `most`, in the order of `Reviewer.rows`."""
        records = np.zeros(len(self.texts))
        for log in (each for logs in self._logs.values() for each in logs):
            records += np.bincount(log.address, log["count"], len(records))
        reviewer = Reviewer(self._tools.register, self.places.labels, self._fixes)
        return reviewer.rows(list(zip(self.texts, self.found, records.tolist(), strict=True)), most)
