"""Which of the register's names a typed name may mean, and how far it is from each.

A cost of 0 is the same name. One slip of the keyboard costs 1, and the other differences are weighed against that.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from qol.loader.addresses.lexicon import Lexicon
from qol.loader.addresses.parsing import Name

MOST_COST = 3
"""A name that is further from the typed one is no candidate."""
_SHORTENED, _STRAY_LETTERS, _WORD_LACKING, _WORD_ADDED, _OTHER_TYPE = 0.5, 1, 1.5, 2.25, 2.25
_FURTHER_WORD, _PLAIN_STREET = 0.25, 2
_ONLY_A_STREET = (frozenset({"street"}),)
_ONE_SLIP_FROM, _TWO_SLIPS_FROM = 4, 9
"""Letters. Shorter words are too often one slip from another real name."""
_LONGEST_ARTICLE, _SHORTEST_START = 3, 3
_MOST_WORDS = 8
_AT_A_TIME = 2000
_ALIKE, _MOST_SUGGESTED = 70, 3
"""A name is suggested if rapidfuzz's ratio, from 0 to 100, is this high."""


class Streets:
    """An index of the register's distinct `names`, which are in the languages of the `lexicon`."""

    def __init__(self, names: Sequence[Name], lexicon: Lexicon) -> None:
        self._names, self._lexicon = names, lexicon
        self._spelt = ["".join(name.words) for name in names]
        self._by_form: dict[str, list[int]] = defaultdict(list)
        self._by_word: dict[str, list[int]] = defaultdict(list)
        for number, name in enumerate(names):
            for form in _forms(name.words):
                self._by_form[form].append(number)
            for word in set(name.words):
                self._by_word[word].append(number)
        written_out = {word for word in (*lexicon.types, *lexicon.spellings) if len(word) >= _ONE_SLIP_FROM}
        self._by_length: dict[int, list[str]] = defaultdict(list)
        for word in sorted(filter(str.isalpha, {*self._by_word, *self._spelt, *written_out})):
            self._by_length[len(word)].append(word)
        self._near: dict[str, dict[str, int]] = {}
        self._long_types = sorted(word for word in lexicon.types if len(word) > _ONE_SLIP_FROM)
        small = [word for word in (*lexicon.articles, *lexicon.types) if len(word) <= _LONGEST_ARTICLE]
        self._is_stray = cache(lambda word: any(OSA.distance(word, each) == 1 for each in small))
        self.same, self.alike = cache(self._same), cache(self._alike)

    def prepare(self, names: Iterable[Name]) -> None:
        """Find the near spellings for many typed `names` at once, which is far quicker than one by one."""
        self._find_near(word for name in set(names) for word in (*name.words, "".join(name.words)))

    def _find_near(self, words: Iterable[str]) -> None:
        by_length = defaultdict(list)
        for word in set(words) - self._near.keys():
            self._near[word] = {}
            if word.isalpha() and len(word) >= _ONE_SLIP_FROM - 1:
                by_length[len(word)].append(word)
        for length, typed in by_length.items():
            most = 2 if length >= _TWO_SLIPS_FROM - 1 else 1
            known = [word for each in range(length - most, length + most + 1) for word in self._by_length.get(each, ())]
            for start in range(0, len(typed), _AT_A_TIME):
                some = typed[start : start + _AT_A_TIME]
                slips = process.cdist(some, known, scorer=OSA.distance, score_cutoff=most, dtype=np.uint8, workers=-1)
                for row, column in zip(*np.nonzero(slips <= most), strict=True):
                    if slips[row, column] <= _slips_allowed(some[row], known[column]):
                        self._near[some[row]][known[column]] = int(slips[row, column])

    def _near_to(self, word: str) -> dict[str, int]:
        if word not in self._near:
            self._find_near([word])
        return self._near[word]

    def _same(self, typed: Name) -> dict[int, float]:
        """The names with the same words in any order, or with other spaces; and the cost of their types."""
        numbers = {number for form in _forms(typed.words) for number in self._by_form.get(form, ())}
        costs = {number: _type_cost(typed.types, self._names[number].types) for number in numbers}
        typeless = [number for number in numbers if not self._names[number].types]
        if typed.types and any(cost == 0 for number, cost in costs.items() if number not in typeless):
            costs |= dict.fromkeys(typeless, _OTHER_TYPE)  # "Der Werder" beside "Werderstraße"
        return costs

    def _alike(self, typed: Name) -> dict[int, float]:
        """All the names that are candidates, and the cost of each."""
        costs = dict(self.same(typed))
        if not 0 < len(typed.words) <= _MOST_WORDS:
            return costs
        for spelt, slips in self._near_to("".join(typed.words)).items():  # a slip may have hit a space
            for number in self._by_form.get(spelt, ()):
                costs.setdefault(number, slips + _type_cost(typed.types, self._names[number].types))
        for name, mending in self._mended(typed):
            spellings, same = [self._spellings(word) for word in name.words], self.same(name)
            for number in self._sharing_words(name.words, spellings) | same.keys():
                known = self._names[number]
                if (cost := same.get(number)) is None:
                    cost = self._word_cost(name.words, spellings, known.words) + _type_cost(name.types, known.types)
                if (cost := cost + mending) <= MOST_COST:
                    costs[number] = min(cost, costs.get(number, cost))
        return costs

    def _mended(self, typed: Name) -> Iterator[tuple[Name, float]]:
        """The name as it is; and with a word read as a misspelt type, or as two words run together."""
        yield typed, 0
        for place, word in enumerate(typed.words):
            before, after = typed.words[:place], typed.words[place + 1 :]
            for near in self._near_to(word).keys() & self._lexicon.types.keys() if before or after else ():
                yield Name(before + after, (*typed.types, self._lexicon.types[near])), 1
            for part in self._taken_apart(word) if word not in self._by_word else ():
                yield Name((*before, *part.words, *after), (*typed.types, *part.types)), 1

    def _taken_apart(self, word: str) -> Iterator[Name]:
        """As two known words; or as one and a misspelt type, as in "Hauptsraße"."""
        lexicon = self._lexicon
        for pair in ((word[:cut], word[cut:]) for cut in range(1, len(word))):
            known = list(filter(self._is_known, pair))
            types = [lexicon.types[each] for each in known if each in lexicon.types]
            words = [each for each in known if each not in lexicon.types and each not in lexicon.articles]
            if len(known) == 1 and words:
                types = self._misspelt_types(pair[pair[0] in known])
            if len(known) == 2 or (words and types):
                yield Name(tuple(lexicon.spellings.get(each, each) for each in words), tuple(types))

    def _misspelt_types(self, word: str) -> list[frozenset[str]]:
        found = process.extractOne(word, self._long_types, scorer=OSA.distance, score_cutoff=1)
        return [self._lexicon.types[found[0]]] if found else []

    def _is_known(self, word: str) -> bool:
        lexicon = self._lexicon
        is_whole = len(word) >= _SHORTEST_START and (word in self._by_word or word in lexicon.spellings)
        return is_whole or (len(word) > 1 and word in lexicon.types) or word in lexicon.articles

    def _spellings(self, word: str) -> dict[str, int]:
        """The register's words that a typed one may be, with the number of slips."""
        return {self._lexicon.spellings.get(near, near): slips for near, slips in self._near_to(word).items()} | {
            word: 0
        }

    def _sharing_words(self, typed: Sequence[str], spellings: list[dict[str, int]]) -> set[int]:
        """The names that have the rarest of the `typed` words. A first or a short word may have been added, so where
        there is no other, the names with either of the two rarest are taken."""
        having = [[self._by_word[word] for word in each if word in self._by_word] for each in spellings]
        needed = [
            lists for word, lists in zip(typed[1:], having[1:], strict=True) if lists and len(word) > _LONGEST_ARTICLE
        ]
        rarest = sorted(needed or filter(None, having), key=lambda lists: sum(map(len, lists)))[: 1 if needed else 2]
        return {number for lists in rarest for numbers in lists for number in numbers}

    def _word_cost(self, typed: Sequence[str], spellings: list[dict[str, int]], known: Sequence[str]) -> float:
        left, unpaired, cost = list(known), [], 0.0
        for word, near in zip(typed, spellings, strict=True):
            if paired := [each for each in left if each in near]:
                left.remove(best := min(paired, key=near.__getitem__))
                cost += near[best]
            else:
                unpaired.append(word)
        for word in unpaired:
            if (longer := next((each for each in left if _is_short_for(word, each)), None)) is not None:
                left.remove(longer)
                cost += _SHORTENED if longer.startswith(word) else 1
            else:
                cost += self._cost_of_adding(word, is_first=word == typed[0] and not left and _is_telling(known))
        if left and not _is_telling(typed):
            return np.inf
        return cost + (_WORD_LACKING + _FURTHER_WORD * (len(left) - 1) if left else 0)

    def _cost_of_adding(self, word: str, *, is_first: bool) -> float:
        """A misspelt article or abbreviation may be added anywhere, and a given name in front. "Upper" may not."""
        if word in self._lexicon.qualifiers or word.isdecimal():
            return np.inf
        if len(word) <= _LONGEST_ARTICLE and self._is_stray(word):
            return _STRAY_LETTERS
        return _WORD_ADDED if is_first else np.inf

    def suggested(self, typed: Name) -> list[int]:
        """The names that are spelt most like one that has no candidate."""
        found = process.extract(
            "".join(typed.words), self._spelt, scorer=fuzz.ratio, score_cutoff=_ALIKE, limit=_MOST_SUGGESTED
        )
        return [number for _, _, number in found]


def _forms(words: Sequence[str]) -> set[str]:
    """What two names have in common if only the order of their words differs, or only their spaces."""
    return {" ".join(sorted(words)), "".join(words)} if words else set()


def _is_telling(words: Sequence[str]) -> bool:
    """Whether they have letters enough to identify a street among other words, as "3" and "M" have not."""
    return sum(map(len, filter(str.isalpha, words))) >= _ONE_SLIP_FROM


def _slips_allowed(typed: str, known: str) -> int:
    longer = max(len(typed), len(known))
    return 2 if longer >= _TWO_SLIPS_FROM else 1 if longer >= _ONE_SLIP_FROM else 0


def _is_short_for(typed: str, known: str) -> bool:
    """Whether a word is the start of another, or one slip from a short one. Other words must bear that out."""
    is_slip = len(known) <= _ONE_SLIP_FROM and len(typed) > 1 and OSA.distance(typed, known) == 1
    return typed.isalpha() and known.isalpha() and (known.startswith(typed) or is_slip)


@cache
def _type_cost(typed: tuple[frozenset[str], ...], known: tuple[frozenset[str], ...]) -> float:
    """A name without a type fits any. "Lane" for "Road" costs more than a second type that only one of them has.

    Clerks write "Street" for any type, so that costs a little less.
    """
    if not typed or not known:
        return max(len(typed) + len(known) - 1, 0)
    added = sum(all(each.isdisjoint(other) for other in known) for each in typed)
    lacking = sum(all(each.isdisjoint(other) for other in typed) for each in known)
    if added and lacking:
        return _PLAIN_STREET if typed == _ONLY_A_STREET else _OTHER_TYPE
    return added + lacking
