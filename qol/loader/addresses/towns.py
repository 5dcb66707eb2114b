"""Whether the town or the postcode in an address is the study area's own or another's.

Most towns have a High Street, so a street's name cannot tell. The register's own towns and postcodes are trusted. Any
other is judged by all the addresses that name it: few of another town's are found in the register.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from math import log

from rapidfuzz import process
from rapidfuzz.distance import OSA

from qol.loader.addresses.found import Found, Quality
from qol.loader.addresses.parsing import Address, Name
from qol.loader.addresses.register import AddressRegister
from qol.loader.values import words

_FOUND_IF_OWN, _FOUND_IF_OTHER = 0.8, 0.3
"""The shares of a town's streets that are found in the register, with their numbers."""
_SOME_EVIDENCE, _STRONG_EVIDENCE = log(3), log(10)
"""Log likelihood ratios. One street that is not found gives the first; two give the second, and so do three found."""
_OFTEN, _A_QUARTER = 0.1, 1 / 3
"""The share of a file that names the register's towns often; and the most of the districts that a quarter has."""
_LETTERS_A_SLIP, _MOST_SLIPS = 5, 2
_LAST_DIGITS = 2
"""Postcodes that differ only in so many last characters are judged together."""


class Towns:
    """Judges the towns of typed addresses.

    Args:
        register: the city's addresses.
        own_names: the names in the boundary file, which are the study area's own.
        beyond: the register's towns that lie wholly outside the study area.
    """

    def __init__(self, register: AddressRegister, own_names: Iterable[str], beyond: Collection[str]) -> None:
        self._register, self._beyond = register, beyond
        self._own = set(map(register.parser.town, own_names)) - {""}
        self._streets: dict[str, dict[Name, bool]] = defaultdict(dict)
        self._places: dict[str, set[int]] = defaultdict(set)
        self._all_places = set[int]()
        self._named, self._count = Counter[str](), 0
        self._registered = cache(lambda town: _nearest(town, register.towns))

    def registered(self, address: Address) -> set[str]:
        """The register's towns that an address names."""
        if not self._register.towns:
            return set()
        return set(filter(None, map(self._registered, (*address.towns, *address.asides))))

    def observe(self, matches: Sequence[Found]) -> None:
        """Learn from the `matches` of a whole file. This comes before any is judged."""
        for found in (each for each in matches if each.address.house is not None):
            address, is_found = found.address, found.quality in (Quality.EXACT, Quality.NEAR)
            for key in filter(None, (*address.towns, *address.asides, address.postcode, _area_of(address.postcode))):
                self._streets[key][address.street] = is_found or self._streets[key].get(address.street, False)
            for town in address.towns if is_found else ():
                self._places[town].add(found.places[0][0])
            self._all_places.update(place for place, _ in found.places)
            self._named.update(set(address.towns))
            self._count += 1
        self._settle()

    def _settle(self) -> None:
        self._evidence = cache(self._evidence_for)
        usual = [town for town, count in self._named.items() if count > self._count / 2]
        likely = [town for town in self._named if self._evidence(town) > _STRONG_EVIDENCE]
        city = [*usual, *self._register.towns]
        names_registered = sum(count for town, count in self._named.items() if self._registered(town))
        if names_registered > _OFTEN * self._count:  # a clerk who writes another name then likely means another place
            likely = list(filter(self._is_quarter, likely))
        variants = [town for town in self._named if self._evidence(town) >= 0 and _shares_a_word(town, city)]
        own = [*self._own, *city, *likely, *variants]
        self._is_own = cache(lambda town: _nearest(town, own) is not None)
        self._is_usual, self._is_city_named = bool(usual), bool(city or likely)

    def _is_quarter(self, town: str) -> bool:
        """Whether the addresses that name it lie together."""
        return len(self._places[town]) <= max(1, _A_QUARTER * min(len(self._streets[town]), len(self._all_places)))

    def _evidence_for(self, key: str) -> float:
        """The log likelihood ratio for a town's or a postal area's being the study area's."""
        found = list(self._streets.get(key, {}).values())
        for_it, against = log(_FOUND_IF_OWN / _FOUND_IF_OTHER), log((1 - _FOUND_IF_OWN) / (1 - _FOUND_IF_OTHER))
        return sum(found) * for_it + (len(found) - sum(found)) * against

    def judged(self, found: Found) -> Found:
        """The same, but OUTSIDE if it is of another town, and DOUBTFUL if that may be so."""
        address = found.address
        if address.house is None and not address.street.types and self._names_a_town(address):
            return Found(Quality.UNKNOWN, address)
        if not (address.towns or address.asides or address.postcode) or found.quality is Quality.OUTSIDE:
            return found
        towns = self._unknown(address.towns)
        if self._is_surely_other(address, towns):
            return found.as_outside()
        return found if self._is_surely_own(address) else self._by_lesser_signs(found, towns)

    def _unknown(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if not self._is_own(name) and self._could_be_town(name)]

    def _by_lesser_signs(self, found: Found, towns: list[str]) -> Found:
        """For an address that names no own town or postcode, and perhaps some unknown `towns`."""
        address, has_other_postcode = found.address, self._has_other_postcode(found.address)
        is_borne_out = towns or not found.places or self._evidence(address.postcode) < -_STRONG_EVIDENCE
        if (has_other_postcode and is_borne_out) or any(map(self._seems_other, towns)):
            return found.as_outside() if address.house or address.street.types else found
        is_in_doubt = ((towns and self._is_city_named) or has_other_postcode) and found.quality.is_placed
        return found._replace(quality=Quality.DOUBTFUL) if is_in_doubt else found

    def _names_a_town(self, address: Address) -> bool:
        """Whether what was taken for a street without a type is only a town, such as many a street is named after."""
        name = " ".join(address.street.words)
        return self._named[name] > 1 or name in self._register.towns

    def _could_be_town(self, town: str) -> bool:
        lexicon = self._register.parser.lexicon
        return not words.is_unknown(town) and _nearest(town, lexicon.not_towns, letters_a_slip=4) is None

    def _is_surely_other(self, address: Address, towns: list[str]) -> bool:
        """This goes before an own town, which may be the province's name too."""
        if not self.registered(address).isdisjoint(self._beyond):
            return True
        others = [*towns, *self._unknown(address.asides)]
        is_shown = any(self._evidence(town) < -_STRONG_EVIDENCE for town in others)
        return is_shown and address.postcode not in self._register.postcodes

    def _is_surely_own(self, address: Address) -> bool:
        return address.postcode in self._register.postcodes or any(map(self._is_own, (*address.towns, *address.asides)))

    def _has_other_postcode(self, address: Address) -> bool:
        if not address.postcode or self._register.postcodes:
            return bool(address.postcode)
        return self._evidence(_area_of(address.postcode)) < -_SOME_EVIDENCE

    def _seems_other(self, town: str) -> bool:
        """Where most addresses name the city, less evidence is needed against a place that is named instead."""
        return self._evidence(town) < (0 if self._is_usual else -_SOME_EVIDENCE)


def _shares_a_word(town: str, others: Iterable[str]) -> bool:
    """As "Brandenburg Havel" does with "Brandenburg an der Havel". Its first word must be among theirs."""
    first = town.partition(" ")[0]
    return len(first) >= _LETTERS_A_SLIP and any(first in other.split() for other in others)


def _area_of(postcode: str) -> str:
    return postcode and f"{postcode[:-_LAST_DIGITS]}…"


def _nearest(town: str, known: Collection[str], letters_a_slip: int = _LETTERS_A_SLIP) -> str | None:
    """The one of the `known` names that is the same but for a slip or two."""
    if town in known:
        return town
    most = min(len(town) // letters_a_slip, _MOST_SLIPS)
    found = process.extractOne(town, list(known), scorer=OSA.distance, score_cutoff=most) if most else None
    return found[0] if found else None
