"""Typed addresses against the register. Of all readings and streets, those of the least cost are kept.

An address is placed only if all that are kept lie in one district.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

from qol.loader.addresses.found import OUTSIDE, Candidates, Found, Quality
from qol.loader.addresses.houses import Fit, Houses, Spot
from qol.loader.addresses.parsing import Address, Name
from qol.loader.addresses.register import AddressRegister
from qol.loader.addresses.towns import Towns

_OF_NUMBER = {Fit.FOUND: 0, Fit.BETWEEN: 1.5, Fit.BEYOND: 1.75, Fit.NONE: 2.75}
"""These costs, and the next, are on the scale of `streets.py`."""
_OTHER_POSTCODE, _TOWN_UNSAID, _OTHER_TOWN = 2, 1, 3
_SURE, _LIKELY, _POSSIBLE = 1, 2, 2.5
"""A name of the first cost is trusted, and one of the second if the street has the very number. One of the third, such
as a lane for a road, is only suggested."""
_AS_GOOD = 1
"""Candidates whose costs differ by less are not told apart."""

Costs = Callable[[Name], Mapping[int, float]]


class _Candidate(NamedTuple):
    """`cost` is that of its name and its town, and `total` has those of the number and the postcode too."""

    total: float
    cost: float
    address: Address
    street: int
    spot: Spot


class Matcher:
    """Matches texts to a `register` whose rows lie in the districts `place_of`, or OUTSIDE.

    `aliases` has further names for the register's, as an analyst's corrections give them.
    """

    def __init__(self, register: AddressRegister, place_of: Sequence[int], towns: Towns) -> None:
        self._register, self._place_of, self._towns, self._houses = register, place_of, towns, Houses(register)
        self._of_street = cache(lambda street: Counter(place_of[row] for row in register.entries(street).rows))
        self.aliases: dict[Name, dict[int, float]] = {}

    def match(self, texts: Iterable[str]) -> list[Found]:
        """What is found for each text, before its town is judged.

        Other spellings are tried only if no street has the very name, or none that has it reaches the number.
        """
        index, found, waiting = self._register.index, list[Found](), dict[int, list[Address]]()
        for text in texts:
            readings, candidates = self._as_written(text)
            if all(each.spot.fit is Fit.BEYOND for each in candidates):
                waiting[len(found)] = readings
            found.append(self._decided(candidates) if candidates else Found(Quality.UNKNOWN, readings[0]))
        index.prepare(address.street for readings in waiting.values() for address in readings)
        for place, readings in waiting.items():
            if candidates := [each for address in readings for each in self._candidates(address, self._alike)]:
                found[place] = self._decided(candidates)
        return found

    def _as_written(self, text: str) -> tuple[list[Address], list[_Candidate]]:
        """The readings, and the streets that have the very name of one. A perfect fit ends the search."""
        parser, readings, candidates = self._register.parser, list[Address](), list[_Candidate]()
        plain = parser.plain_reading(text)
        for address in chain([plain] if plain else [], parser.readings(text)):
            if address in readings:
                continue
            readings.append(address)
            candidates += (own := [each for each in self._candidates(address, self._same) if each.cost == 0])
            if any(each.total == 0 for each in own):
                break
        return readings, candidates

    def _same(self, name: Name) -> Mapping[int, float]:
        return self.aliases.get(name) or self._register.index.same(name)

    def _alike(self, name: Name) -> Mapping[int, float]:
        return self.aliases.get(name) or self._register.index.alike(name)

    def _candidates(self, address: Address, costs_of: Costs) -> list[_Candidate]:
        register, towns = self._register, self._towns.registered(address)
        finest = min(towns, key=register.towns.__getitem__, default=None)
        candidates = []
        for name, of_name in costs_of(address.street).items():
            for street in register.streets_named[name]:
                own_towns, spot = register.streets[street].towns, self._houses.spot(street, address)
                cost = of_name + _OTHER_TOWN * bool(finest and own_towns and finest not in own_towns)
                lesser = _TOWN_UNSAID * bool(towns and not own_towns <= towns) + self._of_postcode(street, address)
                candidates.append(_Candidate(cost + lesser + _OF_NUMBER[spot.fit], cost, address, street, spot))
        return candidates

    def _of_postcode(self, street: int, address: Address) -> float:
        is_known = address.postcode in self._register.postcodes
        return _OTHER_POSTCODE * (is_known and not self._houses.has_postcode(street, address.postcode))

    def _decided(self, candidates: list[_Candidate]) -> Found:
        best = min(candidates, key=lambda each: (each.cost > _POSSIBLE, each.total))
        kept = [each for each in candidates if each.address is best.address and each.cost <= max(best.cost, _POSSIBLE)]
        kept = sorted((each for each in kept if each.total < best.total + _AS_GOOD), key=lambda each: each.total)
        streets = tuple(each.street for each in kept)
        if best.cost > _POSSIBLE:
            return Found(Quality.UNKNOWN, best.address, (), streets)
        if best.cost > (_LIKELY if best.spot.fit is Fit.FOUND else _SURE):  # it may be anywhere all the same
            return Found(Quality.DOUBTFUL, best.address, (), streets)
        places = self._places(kept)
        row = best.spot.rows[0] if best.spot.fit in (Fit.FOUND, Fit.BETWEEN) else None
        is_contradicted = best.spot.fit is not Fit.FOUND and best.total > best.cost + _OF_NUMBER[best.spot.fit]
        if len(places) > 1 or is_contradicted:  # with another town or postcode, it may be on a namesake
            is_one_house = len(kept) == 1 and best.spot.fit is Fit.FOUND
            return Found(Quality.DOUBTFUL, best.address, places, streets, row if is_one_house else None)
        return Found(Quality.OUTSIDE if places[0][0] == OUTSIDE else _quality(best), best.address, places, streets, row)

    def _places(self, kept: list[_Candidate]) -> Candidates:
        """Where the number does not tell, a street that crosses it may."""
        if len(kept) == 1 and len(rows := kept[0].spot.rows) == 1:
            return ((self._place_of[rows[0]], 1),)
        places = Counter[int]()
        for each in kept:
            is_whole = each.spot.rows is self._register.entries(each.street).rows
            places.update(self._of_street(each.street) if is_whole else map(self._place_of.__getitem__, each.spot.rows))
        if len(places) > 1 and kept[0].spot.fit is not Fit.FOUND:
            for name in kept[0].address.crossing:
                crossed = {place for street in self._streets_like(name) for place in self._of_street(street)}
                places = Counter({place: count for place, count in places.items() if place in crossed}) or places
        return tuple(sorted(places.items()))

    def _streets_like(self, name: Name) -> list[int]:
        costs = self._register.index.alike(name)
        least = min([*costs.values(), _POSSIBLE])
        return [street for each in costs if costs[each] <= least for street in self._register.streets_named[each]]


def _quality(candidate: _Candidate) -> Quality:
    if candidate.spot.fit is Fit.FOUND:
        return Quality.EXACT if candidate.cost == 0 else Quality.NEAR
    return Quality.NEIGHBOURS if candidate.spot.fit is Fit.BETWEEN else Quality.STREET
