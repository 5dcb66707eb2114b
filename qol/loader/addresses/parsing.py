"""The ways in which an address can be read: which words are the street, which number the house, and what is left.

A number may be the house's, a postcode, a flat's, or part of the street's name, as in "12 rue du 8 Mai 1945". So a text
has several readings, the likeliest first, and the register decides between them.
"""

import re
from collections.abc import Container, Iterator, Sequence
from enum import IntEnum
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from qol.loader.addresses.lexicon import Kind, Lexicon, Token

STAND_IN = 987
"""Takes the place of a house's number, so that many addresses can be read as one text."""
_STREET_FIRST = re.compile(r"(?P<street>[^\d,]+?)[, ]+(?:[nN][º°] ?)?(?P<number>\d{1,3})(?P<rest>(?:[a-zA-Z]\b|,|$).*)")
_NUMBER_FIRST = re.compile(r"(?P<number>\d{1,3}),? (?P<street>[^\d,]+)(?P<rest>,.*)?")
_SHORTEST_POSTCODE, _LONGEST_HOUSE = 4, 5
"""Digits. A house's number is that long only where it stands before the street, as in the United States."""
_MOST_NUMBERS = 4
"""So many of an address's numbers are tried as the house's."""
_LONGEST_TOWN, _SHORTEST_TOWN = 5, 3
"""Words, and letters."""
_LONGEST_MARK = 2
"""Letters of a building's mark that is announced as one, as in "литера АД"."""
_WIDEST_RANGE = 30
_REPEATS = {"bis": "b", "ter": "t", "quater": "q"}
_SAME_LETTER = _REPEATS | {"а": "a"}
"""The Cyrillic letter is often typed as the Latin one."""
_OF_NAMES = ("word", "article", "type", "settlement", "number", "ordinal")
_BRACKETS = ("open", "close")
_SEPARATORS = ("break", "crossing", *_BRACKETS)
_NAMELESS = ("type", "article", "settlement")


class Name(NamedTuple):
    """A street's name: its `words` in order, and for each word for a type of street the `types` that it can mean."""

    words: tuple[str, ...]
    types: tuple[frozenset[str], ...] = ()


_MAIN = Name(("main",))


class House(NamedTuple):
    """A `number`, and its further `parts` as pairs: ("", "b"), ("block", "2"), or ("-", "14") to end a range."""

    number: int
    parts: tuple[tuple[str, str], ...] = ()

    @property
    def numbers(self) -> range:
        """All the numbers on its side of the street that its range spans."""
        last = max((int(value) for mark, value in self.parts if mark == "-" and value.isdecimal()), default=0)
        is_range = 0 < last - self.number <= _WIDEST_RANGE and (last - self.number) % 2 == 0
        return range(self.number, (last if is_range else self.number) + 1, 2)


class Address(NamedTuple):
    """One reading of a text.

    Attributes:
        towns: its other parts that could each name a town or a quarter.
        asides: the same for those in brackets or run together with the street, which more often are remarks.
        crossing: the other streets that it names.
    """

    street: Name
    house: House | None = None
    postcode: str = ""
    towns: tuple[str, ...] = ()
    asides: tuple[str, ...] = ()
    crossing: tuple[Name, ...] = ()


class _Rank(IntEnum):
    """Where a number stands, from the likeliest place for a house's to the least."""

    USUALLY_FIRST, MARKED, LAST, FIRST, AMID_WORDS = range(5)


class _Part(NamedTuple):
    """The tokens between two separators, and the kind of separator that they come `after`."""

    after: Kind
    tokens: list[Token]

    def has(self, *kinds: Kind) -> bool:
        return any(token.kind in kinds for token in self.tokens)


class _Choice(NamedTuple):
    """The tokens taken for the `street`, the `house` that goes with them, and the `rest` of the address."""

    street: list[Token]
    house: House | None
    rest: list[_Part]


def postcode_of(text: str) -> str:
    """The first part of a postcode, without the zeros that Excel drops.

    >>> postcode_of("08012"), postcode_of("1100-048"), postcode_of("SW1A 1AA")
    ('8012', '1100', 'sw1a')
    """
    return re.split(r"[- ]", re.sub(r"^(\d{3}) (\d\d)$", r"\1\2", text.strip().lower()))[0].lstrip("0")


class Parser:
    """Reads addresses by a `lexicon`. The `towns` that are known are also found where no comma sets them off."""

    def __init__(self, lexicon: Lexicon, towns: Container[str] = ()) -> None:
        self.lexicon, self._towns = lexicon, towns
        self._plain_name, self._first_reading = (
            cache(self._name_if_plain),
            cache(lambda text: next(self.readings(text))),
        )

    def plain_reading(self, text: str) -> Address | None:
        """The likeliest of the `readings` of a text that begins with just a street and a number; None for any other.

        It is far quicker, since the street and what follows it each recur, and are read once.
        """
        if found := _STREET_FIRST.fullmatch(text):
            like_it = f"Main {STAND_IN}{found['rest']}"
        elif found := _NUMBER_FIRST.fullmatch(text):
            like_it = f"{STAND_IN} Main{found['rest'] or ''}"
        else:
            return None
        street, address = self._plain_name(found["street"]), self._first_reading(like_it)
        if street is None or address.street != _MAIN or address.house is None or address.house.number != STAND_IN:
            return None
        return Address(street, House(int(found["number"]), address.house.parts), *address[2:])

    def _name_if_plain(self, text: str) -> Name | None:
        tokens = self.lexicon.tokens(f"{text} {STAND_IN}")[:-1]  # a word may mark the number as a flat's
        is_plain = all(kind in ("word", "article", "type") for kind, _ in tokens) and _is_name(tokens)
        return self._name(tokens) if is_plain and not _is_suffix(tokens) else None

    def readings(self, text: str, *, number_first: bool = False) -> Iterator[Address]:
        """The likeliest is first, and there is always one. With `number_first`, "8 March Street 12" is house 8."""
        tokens = self.lexicon.tokens(text)
        yield from self._readings(_parts(tokens), number_first)
        if _has_brackets_before_a_number(tokens):  # they may be part of the street's name
            yield from self._readings(_parts([each for each in tokens if each.kind not in _BRACKETS]), number_first)

    def _readings(self, parts: list[_Part], number_first: bool) -> Iterator[Address]:
        for choice in _choices(parts, number_first):
            yield self._address(choice)
            for street, cut in self._without_a_town(choice.street):
                yield self._address(choice._replace(street=street, rest=[*choice.rest, cut]))

    def name(self, text: str) -> Name:
        """A street's name that stands alone."""
        return self._name([token for token in self.lexicon.tokens(text) if token.kind not in _SEPARATORS])

    def house(self, text: str) -> House | None:
        """A house's number that stands alone; None if there is none. In "3;5;7", each is a part of the first."""
        tokens = self.lexicon.tokens(re.sub(r"(?<=\d) ?[;,] ?(?=\d)", "-", text))
        place = next((place for place, token in enumerate(tokens) if token.kind == "number"), None)
        if place is None or len(tokens[place].text) > _LONGEST_HOUSE:
            return None
        return _house(tokens[place], [token for token in tokens[place + 1 :] if token.kind not in _SEPARATORS])[0]

    def town(self, text: str) -> str:
        """A town's name as the readings have it."""
        return _town(self.lexicon.tokens(text))

    def _name(self, tokens: Sequence[Token]) -> Name:
        lexicon, words, types = self.lexicon, list[str](), list[str]()
        for place, (kind, text) in enumerate(tokens):
            if kind == "type" and not (text in lexicon.spellings and _is_title(tokens, place)):
                types.append(text)
            elif kind not in ("article", "house", "join"):
                words.append(lexicon.spellings.get(text, text))
        if not words:
            return self._name_of_types(types, [text for kind, text in tokens if kind == "article"])
        return Name(tuple(words), tuple(lexicon.types[text] for text in types))

    def _name_of_types(self, types: list[str], articles: list[str]) -> Name:
        """In "Carrer D" the letter is the name, and in "La Rambla" or "Avenue Road" the rarer type is."""
        meanings = [self.lexicon.types[text] for text in types]
        if types and (letters := [text for text in (*types[1:], *articles) if len(text) == 1]):
            return Name((letters[-1],), tuple(meanings[:1]))
        meanings.sort(key=lambda each: min(map(self.lexicon.type_order.index, each)))
        return Name((min(meanings[-1]),), tuple(meanings[:-1])) if meanings else Name(())

    def _without_a_town(self, tokens: list[Token]) -> Iterator[tuple[list[Token], _Part]]:
        """The ways to cut words that are no part of the street off one of its ends."""
        for place in range(1, len(tokens)):
            head, tail = tokens[:place], tokens[place:]
            starts_street = tail[0].kind == "type" and self.lexicon.type_first and len(tail) > 1
            ends_street = head[-1].kind == "type" and self.lexicon.type_last and len(head) > 1
            if (starts_street and not _has_type(head)) or _town(head) in self._towns:
                yield tail, _Part("open", head)
            if (ends_street and not _has_type(tail)) or _town(tail) in self._towns:
                yield head, _Part("break", tail)

    def _address(self, choice: _Choice) -> Address:
        postcode, towns, asides, crossing = "", list[str](), list[str](), list[Name]()
        for part in (part for part in choice.rest if part.tokens):
            codes = [token for token in takewhile(lambda each: each.kind != "flat", part.tokens) if _is_postcode(token)]
            postcode = postcode or (postcode_of(codes[0].text) if codes else "")
            tokens = [token for token in part.tokens if token not in codes]
            if part.after == "crossing" or (_has_type(tokens) and not codes and _town(tokens) not in self._towns):
                crossing.append(self._name([token for token in tokens if token.kind != "number"]))
            elif self._could_be_town(tokens):
                (asides if part.after == "open" else towns).append(_town(tokens))
        street = self._name(choice.street)
        return Address(street, choice.house, postcode, tuple(towns), tuple(asides), tuple(crossing))

    def _could_be_town(self, tokens: list[Token]) -> bool:
        words = [text for kind, text in tokens if kind == "word"]
        is_worded = all(kind == "word" or kind in _NAMELESS for kind, _ in tokens)
        is_sized = len(words) <= _LONGEST_TOWN and max(map(len, words), default=0) >= _SHORTEST_TOWN
        is_marked = len(words) > 1 and len(words[-1]) == 1  # "Aufgang B"
        return is_worded and is_sized and not is_marked and self.lexicon.not_towns.isdisjoint(words)


def _town(tokens: Sequence[Token]) -> str:
    return " ".join(text for kind, text in tokens if kind in ("word", "type"))


def _has_type(tokens: Sequence[Token]) -> bool:
    return any(token.kind == "type" for token in tokens)


def _has_brackets_before_a_number(tokens: Sequence[Token]) -> bool:
    kinds = [token.kind for token in tokens]
    return "close" in kinds and "number" in kinds[kinds.index("close") :]


def _is_postcode(token: Token) -> bool:
    return token.kind == "postcode" or (token.kind == "number" and len(token.text) >= _SHORTEST_POSTCODE)


def _is_title(tokens: Sequence[Token], place: int) -> bool:
    """Whether "St" or "Dr" is a saint or a doctor, as in "St John St" and "Mount St Mary Rd", and no type of street."""
    before, after = tokens[:place], tokens[place + 1 :]
    is_first = all(token.kind in _NAMELESS for token in before)
    return bool(after) and after[0].kind == "word" and (is_first or _has_type(after))


def _parts(tokens: list[Token]) -> list[_Part]:
    """What stands in brackets goes last. A type that stands alone, as in "Balmes, Carrer de", joins its name."""
    parts, asides, is_aside = [_Part("break", [])], list[_Part](), False
    for place, token in enumerate(tokens):
        if token.kind in _BRACKETS:
            is_aside = token.kind == "open"
            asides += [_Part("open", [])] * is_aside
        elif token.kind in _SEPARATORS:
            (asides if is_aside else parts).append(_Part("open" if is_aside else token.kind, []))
        elif is_aside and not (token.kind in ("type", "settlement") and _stands_alone(tokens, place)):
            asides[-1].tokens.append(token)
        else:
            parts[-1].tokens.append(token)
    joined: list[_Part] = []
    for part in (part for part in parts if part.tokens):
        if joined and _belong_together(joined[-1], part):
            joined[-1].tokens.extend(part.tokens)
        else:
            joined.append(part)
    return joined + [part for part in asides if part.tokens]


def _stands_alone(tokens: list[Token], place: int) -> bool:
    """Whether a token has its brackets to itself."""
    return tokens[place - 1].kind == "open" and [each.kind for each in tokens[place + 1 : place + 2]] == ["close"]


def _belong_together(first: _Part, second: _Part) -> bool:
    """Whether one of two parts is only a type of street, and the other a name that has none."""
    for bare, named in ((first, second), (second, first)):
        is_bare = bare.has("type") and all(kind in ("type", "article") for kind, _ in bare.tokens)
        if is_bare and not named.has("type") and named.tokens[0].kind in ("word", "article", "ordinal"):
            return len(named.tokens[0].text) > 1 or len(named.tokens) > 1
    return False


def _house(number: Token, following: list[Token]) -> tuple[House, int]:
    """The house, and how many of the `following` tokens belong to it."""
    parts, mark, used = [], "", 0
    for kind, text in following:
        is_letter = kind in _OF_NAMES and text.isalpha() and len(text) <= (_LONGEST_MARK if mark else 1)
        if kind in ("join", "building"):
            mark = text
        elif (kind == "number" and len(text) < _SHORTEST_POSTCODE + (mark == "-")) or is_letter or text in _REPEATS:
            parts.append((mark, _SAME_LETTER.get(text, text)))
            mark = ""
        else:
            break
        used += 1
    return House(int(number.text), tuple(parts)), used


def _choices(parts: list[_Part], number_first: bool) -> Iterator[_Choice]:
    """An address has no house only if it has no number, or if that may be part of the street's name."""
    ranked = sorted(_with_a_house(parts, number_first), key=lambda each: each[0])
    yield from (choice for _, choice in ranked)
    bare = _without_a_house(parts)
    if not ranked or any(token.kind == "number" for token in bare.street):
        yield bare


def _with_a_house(parts: list[_Part], number_first: bool) -> Iterator[tuple[_Rank, _Choice]]:
    """Each choice of a number for the house, after its rank."""
    numbers = [
        (index, place)
        for index, part in enumerate(parts)
        for place, token in enumerate(part.tokens)
        if token.kind == "number" and len(token.text) <= _LONGEST_HOUSE
        if _kind_before(part.tokens, place) not in ("flat", "building")
    ]
    for index, place in numbers[:_MOST_NUMBERS]:
        if leading := _before_its_street(parts, index, place):
            yield (_Rank.USUALLY_FIRST if number_first else _Rank.FIRST), leading
        rank = _rank_after_street(parts[index].tokens, place)
        yield from ((rank, choice) for choice in _after_its_street(parts, index, place))


def _kind_before(tokens: Sequence[Token], place: int) -> Kind:
    return tokens[place - 1].kind if place else "break"


def _rank_after_street(tokens: list[Token], place: int) -> _Rank:
    if _kind_before(tokens, place) == "house":
        return _Rank.MARKED
    following = [text for kind, text in tokens[place + 1 :] if kind != "article"][:1]
    return _Rank.AMID_WORDS if any(len(text) > 1 and text.isalpha() for text in following) else _Rank.LAST


def _after_its_street(parts: list[_Part], index: int, place: int) -> Iterator[_Choice]:
    """The readings like "High Street 12", for the number at this `place` in the part with this `index`."""
    part = parts[index]
    if _kind_before(part.tokens, place) == "join" or len(part.tokens[place].text) >= _LONGEST_HOUSE:
        return
    house, rest = _house_and_rest(part.tokens[place:], parts[index + 1 :])
    own = _Part(part.after, [token for token in part.tokens[:place] if token.kind != "house"])
    earlier = [*parts[:index], own] if own.tokens or part.after == "open" else parts[:index]
    for street, others in _streets_among(earlier, adjoins=bool(own.tokens)) if earlier else ():
        yield _Choice(street, house, [*others, *rest])


def _streets_among(earlier: list[_Part], *, adjoins: bool) -> Iterator[tuple[list[Token], list[_Part]]]:
    """The street for a number that follows the `earlier` parts, and the other parts. It is the last of them if that
    `adjoins` the number with no comma between, and otherwise the last that has a type."""
    typed = [each for each in earlier if each.has("type")]
    named = typed[-1] if typed and not adjoins else earlier[-1]
    if named not in typed and any(map(_has_a_house, earlier[:-1])):  # the number is then a flat's
        return
    if _is_name(named.tokens):
        yield named.tokens, _beside(named, earlier)
    inverted = [token for each in earlier[-2:] for token in each.tokens]  # "Pessoa, Fernando, 12"
    if len(earlier) > 1 and earlier[-1].after == "break" and len(typed) < 2 and _is_name(inverted):
        yield inverted, earlier[:-2]


def _has_a_house(part: _Part) -> bool:
    return any(token.kind == "number" and not _is_postcode(token) for token in part.tokens)


def _beside(named: _Part, parts: list[_Part]) -> list[_Part]:
    """The `parts` other than the street's. A name before a dash, as in "Rose Court - High Street", is an aside."""
    others = [part for part in parts if part is not named]
    return [part._replace(after="open") for part in others] if named.after == "crossing" else others


def _house_and_rest(tokens: list[Token], later: list[_Part]) -> tuple[House, list[_Part]]:
    """The house whose number is the first of the `tokens`. It may go on in `later` parts: "12, корпус 2, литера А"."""
    number, *following = tokens
    house, used = _house(number, following)
    while used == len(following) and later and later[0].after == "break":
        longer, all_used = _house(number, following + later[0].tokens)
        if all_used == used or later[0].has("type") or later[0].tokens[0].kind == "settlement":
            break
        house, used, following, later = longer, all_used, following + later[0].tokens, later[1:]
    rest = following[used:]  # with no comma or postcode before them, words are as likely a remark as a town
    return house, [_Part("break" if any(map(_is_postcode, rest)) else "open", rest), *later]


def _before_its_street(parts: list[_Part], index: int, place: int) -> _Choice | None:
    """The reading "12 High Street". In "3/12 High Street" the first number is the flat's."""
    part, later = parts[index], parts[index + 1 :]
    before, following = part.tokens[:place], part.tokens[place + 1 :]
    if not _leaves_number_first(before) or following[:1] == [Token("join", "/")]:
        return None
    own = list(takewhile(lambda token: token.kind in ("join", "number"), following[:2]))
    own = own if own[:1] == [Token("join", "-")] else []
    street = following[len(own) :]
    if street and _is_suffix(street):
        own, street = [*own, street[0]], street[1:]
    if not street and later and later[0].after == "break" and len(part.tokens[place].text) < _LONGEST_HOUSE:
        street, later = later[0].tokens, later[1:]
    name = list(takewhile(lambda token: token.kind in _OF_NAMES, street))
    needs_type = any(each.has("word") for each in parts[:index]) or _is_postcode(part.tokens[place])
    if not _is_name(name) or (needs_type and not _has_type(name)):
        return None
    while _has_type(name[:-1]) and name[-1].kind == "number" and len(name[-1].text) >= _LONGEST_HOUSE:
        name = name[:-1]
    rest = [*parts[:index], _Part("break", street[len(name) :]), *later]
    return _Choice(name, _house(part.tokens[place], own)[0], rest)


def _leaves_number_first(before: list[Token]) -> bool:
    """Whether the tokens before a number are at most a mark for it, or a flat: "No", "Flat 3", "3/"."""
    kinds = [token.kind for token in before if token.kind != "house"]
    is_flat = kinds[:1] == ["flat"] and len(kinds) <= 3
    return not kinds or is_flat or (kinds == ["number", "join"] and before[-1].text == "/")


def _is_suffix(following: list[Token]) -> bool:
    """Whether the first token after a leading number is its letter: the B of "12 B High St" but not of "12 B St"."""
    text, rest = following[0].text, following[1:]
    is_letter = len(text) == 1 and "a" <= text <= "d" and following[0].kind != "type"
    return (is_letter or text in _REPEATS) and (not rest or any(token.kind == "word" for token in rest))


def _is_name(tokens: list[Token]) -> bool:
    return all(kind in _OF_NAMES or kind == "join" for kind, _ in tokens) and any(
        kind in ("word", "type") for kind, _ in tokens
    )


def _without_a_house(parts: list[_Part]) -> _Choice:
    """The first part that has a type of street is the street, or else the first that has words."""
    worded = [part for part in parts if part.has("word", "type")]
    named = next((part for part in worded if part.has("type") and part.after != "open"), None)
    named = named or next(iter(worded), None)
    street = list(takewhile(lambda token: token.kind in _OF_NAMES, named.tokens)) if named else []
    return _Choice(street, None, _beside(named, parts) if named else [])
