"""The rows in which the analyst reviews what was found for each address."""

from collections.abc import Sequence
from dataclasses import dataclass

from qol.loader.addresses.fixes import Fixes, match_of
from qol.loader.addresses.found import OUTSIDE, Found, Quality
from qol.loader.addresses.register import AddressRegister
from qol.loader.values.journal import ReviewRow

_MOST_SUGGESTED = 3


@dataclass(frozen=True)
class Reviewer:
    """For a `register` whose places have these `labels`, and the analyst's `fixes`."""

    register: AddressRegister
    labels: Sequence[str]
    fixes: Fixes | None

    def rows(self, addresses: list[tuple[str, Found, float]], most: int | None) -> list[ReviewRow]:
        """From each address's text, what was found for it, and its number of records; all, or the first `most`.

        Those in doubt come first, then those outside, and of each kind the commonest. The corrections that no record
        needed come last, so that the review can take the place of their file.
        """
        in_order = sorted(
            addresses, key=lambda each: (not each[1].quality.is_shared, each[1].quality.is_placed, -each[2])
        )
        texts = {text for text, _, _ in addresses}
        unused = [row for row in self.fixes.rows if row.address not in texts] if self.fixes else []
        rows = [self._row(*each) for each in in_order[:most]]
        return [*rows, *(ReviewRow(row.address, row.match, row.district, Quality.FIXED.value, 0) for row in unused)][
            :most
        ]

    def _row(self, text: str, found: Found, records: float) -> ReviewRow:
        places = sorted(found.places, key=lambda each: -each[1])
        districts = ["outside" if place == OUTSIDE else self.labels[place] for place, _ in places]
        is_put_outside = found.quality is Quality.OUTSIDE and self.fixes is not None and self.fixes.of(text)
        district = districts[0] if found.quality.is_placed or is_put_outside else ""
        row = ReviewRow(text, match_of(found, self.register), district, found.quality.value, records)
        if not found.quality.is_shared:
            return row
        return row._replace(suggestions=self._suggestions(found), candidates=tuple(districts))

    def _suggestions(self, found: Found) -> tuple[str, ...]:
        register = self.register
        names = () if found.streets else register.index.suggested(found.address.street)
        streets = found.streets or [register.streets_named[name][0] for name in names]
        addresses = (register.street_address(street, found.address.house) for street in streets[:_MOST_SUGGESTED])
        return tuple(dict.fromkeys(addresses))
