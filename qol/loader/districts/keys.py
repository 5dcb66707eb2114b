"""Compare districts' keys as people would: `1` is `01`, and `Орёл` is `ОРЕЛ`."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from qol.arrays import Ints
from qol.loader.values.words import fold

NO_MATCH = -1
_FOOTNOTE = re.compile(r"(?<=[^\W\d_]{3})\d\)?$|(?<=[^\W\d_]{3}) ?(\(\d\d?\)|\[\w{1,2}\]|\d\)|\[note \d+\])$")
_CODE_AND_NAME = re.compile(r"(?P<code>\w*\d\w*|[A-Z]{2,5}(?=:))(?: ?[-–:_] ?|\.? +)(?P<name>[^\W\d_]\D.*)")
_NAME_AND_CODE = re.compile(r"(?P<name>[^\W\d_].*?) *[(\[](?P<code>\w*\d\w*)[)\]]")
_CENSUS_ID = re.compile(r"\w{7}US(\d+)")
"""The US Census's GEO_ID, which ends with the code that its boundary files call GEOID."""
_MOST_SUGGESTED, _MOST_SEARCHED = 30, 2000
"""Near matches are slow to find: they are sought for so many lost names, among so many districts."""
_STEM = 5
"""Letters. Words that begin with so many alike are taken for forms of one word."""
_NEAR, _SHORTEST_PART = 0.75, 4
"""A near match has this share of its letters in common, or holds a whole name of at least so many letters."""


@lru_cache(maxsize=4096)
def canonical(text: str) -> str:
    """A key without case, accents, spacing, punctuation or leading zeros.

    >>> canonical("007"), canonical("St. Helens*") == canonical("ST HELENS"), canonical("1.1") == canonical("11")
    ('7', True, False)
    """
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if text.isascii() and text.isalnum():
        return text.lower()
    text = fold(re.sub(r"(?<=[^\W\d_])[¹²³⁴⁵⁶⁷⁸⁹]+|^(?:=\"|')(?=\d)", "", text))
    text = re.sub(r"^(\d+)[.,]0$", r"\1", text)
    text = re.sub(r"(?<=\d)[\W_]+(?=\d)", "\0", text)
    text = re.sub(r"[^\w\0]|_", "", text) or text
    return text.lstrip("0") or "0" if text.isdecimal() else text


def spellings(text: str) -> Iterator[str]:
    """A label, and then its parts that could be the key by themselves: the code before the name.

    >>> list(spellings("02-Brackwell")), list(spellings("0500000US01001"))
    (['02-Brackwell', '02', 'Brackwell'], ['0500000US01001', '01001'])
    """
    yield text
    if text.isdecimal():
        return
    if found := _CODE_AND_NAME.fullmatch(text) or _NAME_AND_CODE.fullmatch(text):
        is_footnote = found.re is _NAME_AND_CODE and re.fullmatch(r"[1-9]\d?", found["code"])
        yield from (found["name"], found["code"]) if is_footnote else (found["code"], found["name"])
    elif found := _CENSUS_ID.fullmatch(text):
        yield found[1]
    if (bare := _FOOTNOTE.sub("", text)) != text:
        yield bare


class KeyIndex:
    """Finds a text's place among some keys. Keys that differ only in spelling must be spelt exactly."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._exact = {key: place for place, key in enumerate(keys) if key}
        self._loose: dict[str, int] = {}
        for key, place in self._exact.items():
            form = canonical(key)
            self._loose[form] = NO_MATCH if form in self._loose else place

    def find(self, text: str) -> int:
        """The key that a text is or, in a label such as "0114 Upplands Väsby", has in it; else NO_MATCH."""
        place = self._exact.get(text)
        if place is not None:
            return place
        for spelling in spellings(text):
            if (place := self._loose.get(canonical(spelling))) is not None:
                return place
        return NO_MATCH

    def find_all(self, texts: Iterable[str]) -> Ints:
        """The result of `find` for each text."""
        return np.array([self.find(text) for text in texts], dtype=np.intp)


def near_matches(lost: Sequence[str], spare: Sequence[str]) -> dict[str, list[str]]:
    """For names in a table that matched nothing, the `spare` districts that they may be. None is given twice.

    >>> near_matches(["Chuvash Republic", "Alder and Birch", "Ceder"], ["Chuvashia", "Alder", "Birch", "Cedar", "Elm"])
    {'Chuvash Republic': ['Chuvashia'], 'Alder and Birch': ['Alder', 'Birch'], 'Ceder': ['Cedar']}
    """
    forms = {canonical(name): name for name in spare[:_MOST_SEARCHED] if not name.isdecimal()}
    names, found = lost[:_MOST_SUGGESTED], dict[str, list[str]]()
    common = _common_stems(names)
    stems = {form: _stems(district) - common for form, district in forms.items()}

    def holding(name: str) -> list[str]:
        held = [form for form in forms if len(form) >= _SHORTEST_PART and form in canonical(name)]
        return [form for form in held if not any(form != longer and form in longer for longer in held)]

    def worded_alike(name: str) -> list[str]:
        own = _stems(name) - common
        alike = [form for form in forms if own and stems[form] and (own <= stems[form] or stems[form] <= own)]
        return alike if len(alike) == 1 else []

    def spelt_alike(name: str) -> list[str]:
        return difflib.get_close_matches(canonical(name), forms, n=1, cutoff=_NEAR)

    for search in (holding, worded_alike, spelt_alike):  # what a surer way has matched is not offered again
        new = {name: chosen for name in names if name not in found and (chosen := search(name))}
        for name, chosen in _uncontested(new).items():
            found[name] = list(map(forms.pop, chosen))
    return {name: found[name] for name in names if name in found}


def _uncontested(candidates: dict[str, list[str]]) -> dict[str, list[str]]:
    """The names none of whose `candidates` is another name's too."""
    claims = Counter(form for chosen in candidates.values() for form in chosen)
    return {name: chosen for name, chosen in candidates.items() if all(claims[form] == 1 for form in chosen)}


def _common_stems(names: Sequence[str]) -> set[str]:
    """Those that tell no name from another, such as the stem of "district" or "republic"."""
    uses = Counter(stem for name in names for stem in _stems(name))
    return {stem for stem, count in uses.items() if count > 2}


def _stems(name: str) -> set[str]:
    """The beginnings of a name's words, and its numbers."""
    return {word[:_STEM] for word in re.findall(r"[^\W\d_]{3,}|\d+", fold(name))}
