"""The words of addresses in a register's languages, and a text cut into tokens by them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple, Self

from qol.loader.values import words

_VOCABULARIES: dict[str, dict[str, Any]] = {
    code: language["address"] for code, language in words.LANGUAGES.items() if "address" in language
}
_SECOND_LANGUAGE = 0.05
"""A further language is in force if it alone explains this share of the streets' names."""
_NAMES_SAMPLED = 500
_PIECES_KEPT = 100_000
"""What stands between two commas recurs often, and is cut into tokens once."""
_SHORTEST_STEM = 3
"""Letters that must stand before the type in a compound such as "Hauptstraße"."""
_RAISED = str.maketrans({"º": "°", "ª": "°", "№": " no ", "#": " # ", "’": "'", "`": "'", "´": "'", "–": "-", "—": "-"})
_DOUBLE_L = re.compile(r"(?<=[a-z]l)[·.•-](?=l[aeiou])")
_GENITIVE = re.compile(r"'(?=s\b)")
_POSTCODE = r"\b(?:\d{4,5}(?=-\d{3}\b)-\d{3}|\d{5}-\d{4}|[a-z]{1,2}\d[a-z\d]? \d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d)\b"
"""Those that are more than a number: of Portugal, Brazil, the United States, Britain and Canada."""
_JOIN, _PUNCTUATION = r"(?<=\d) ?[-/] ?(?=\d)", r" - |[,;()\[\]|/&#]"


Kind = Literal[
    "word", "article", "type", "settlement", "number", "ordinal", "postcode", "join",
    "house", "building", "flat", "break", "crossing", "open", "close",
]  # fmt: skip
"""What a token is. A "join" stands between two numbers, a "crossing" between two streets, and a "break" is a comma."""


class Token(NamedTuple):
    """`text` is folded. For a "building" it is the vocabulary's key, such as "block"."""

    kind: Kind
    text: str


_MARKS: dict[str, Kind] = {
    **dict.fromkeys(",;", "break"),
    **dict.fromkeys([" - ", "|", "/", "&"], "crossing"),
    **dict.fromkeys("([", "open"),
    **dict.fromkeys(")]", "close"),
    "#": "house",
}
_COMMA = Token("break", ",")
_NUMBERS = ("number", "ordinal")


def means_outside(text: str) -> bool:
    """Whether a correction's district says that the address lies outside the study area."""
    return any(words.fits(word, text) for each in _VOCABULARIES.values() for word in each.get("outside", ()))


class Lexicon:
    """The words of addresses in the languages with these `codes`.

    Attributes:
        types: for each word for a type of street, the types that it can mean.
        spellings: for each abbreviation or other form of a word in a name, the form by which names are compared.
        articles, qualifiers: words that may be left out of a name, and words that make another street of it.
        not_towns: words that show that a part of an address names a flat or a house, and no town.
        type_first, type_last: whether a street's type may stand before its name, and whether it usually follows it.
    """

    def __init__(self, codes: Sequence[str]) -> None:
        self._own = [_VOCABULARIES[code] for code in codes]
        self._letters = str.maketrans({k: v for each in self._own for k, v in each.get("letters_spelt", {}).items()})
        self._folded_word = lru_cache(_PIECES_KEPT)(self._fold)
        self._with_marks: set[str] = set()
        self.types: dict[str, frozenset[str]] = {}
        for meaning, form in self._pairs("types"):
            self.types[form] = self.types.get(form, frozenset()) | {meaning}
        self.type_order = list(dict.fromkeys(meaning for meaning, _ in self._pairs("types")))
        self.spellings = {form: words.fold(meaning) for meaning, form in self._pairs("spellings")}
        self._building = {form: meaning for meaning, form in self._pairs("building")}
        self.articles, self._house, self._flat = map(self._listed, ("articles", "house", "flat"))
        self._settlement, self._crossing, self._no_number = map(self._listed, ("settlement", "crossing", "no_number"))
        self.qualifiers, self.not_towns = (
            self._listed("qualifiers"),
            self._flat | self._listed("home") | self._building.keys(),
        )
        self.type_first = any(each["type_stands"] != "last" for each in self._own)
        self.type_last = any(each["type_stands"] == "last" for each in self._own)
        self._compound, self._token = self._compound_pattern(), self._token_pattern()
        self._markers = self._house | self._flat | self._building.keys()
        self._token_for = lru_cache(_PIECES_KEPT)(self._token_of)
        self._pieces = lru_cache(_PIECES_KEPT)(self._tokens_of_piece)
        marked = "|".join(map(_whole, sorted(self._with_marks, key=lambda form: (-len(form), form))))
        self._marked = re.compile(rf"(?<![\w°])(?:{marked or '(?!)'})")

    @classmethod
    def of(cls, names: Sequence[str]) -> Self:
        """For the languages whose types of street explain the most of a register's `names`."""
        left, codes = list(names[:: len(names) // _NAMES_SAMPLED + 1]), list[str]()
        fewest, singles = _SECOND_LANGUAGE * len(left), {code: cls([code]) for code in _VOCABULARIES}
        while True:
            unexplained = {code: [name for name in left if not each.has_type(name)] for code, each in singles.items()}
            best = min(unexplained, key=lambda code: len(unexplained[code]))
            if len(left) - len(unexplained[best]) <= fewest:
                return cls(list(dict.fromkeys(codes)) or ["en"])
            left, codes = unexplained[best], [*codes, best, *_VOCABULARIES[best].get("also", ())]

    def _form(self, word: str) -> str:
        """A vocabulary's word as it stands among the tokens: "пр-кт" is one word."""
        folded = self._folded(word)
        if not folded.replace("°", "").isalpha():
            self._with_marks.add(folded)
        return _letters_of(folded)

    def _listed(self, key: str) -> frozenset[str]:
        return frozenset(self._form(word) for each in self._own for word in each.get(key, ()))

    def _pairs(self, key: str) -> list[tuple[str, str]]:
        tables = (each.get(key, {}) for each in self._own)
        return [(meaning, self._form(word)) for table in tables for meaning, forms in table.items() for word in forms]

    def _compound_pattern(self) -> re.Pattern[str]:
        tables = (each["types"] for each in self._own if each.get("compounds"))
        ends = [self._form(word) for table in tables for forms in table.values() for word in forms if len(word) > 1]
        return re.compile(rf"(?<=[a-z]{{{_SHORTEST_STEM}}})({'|'.join(ends)})\b" if ends else "(?!)()")

    def _token_pattern(self) -> re.Pattern[str]:
        endings = {words.fold(ending) for each in self._own for ending in each.get("ordinals", ())}
        ordinal = "|".join([r"\.? ?°", *(rf"-?{re.escape(ending)}\b" for ending in sorted(endings))])
        return re.compile(rf"({_POSTCODE})|(\d+)({ordinal})?|([^\W\d_]+°?)|({_JOIN})|({_PUNCTUATION})")

    def _folded(self, text: str) -> str:
        return " ".join(map(self._folded_word, text.split()))

    def _fold(self, word: str) -> str:
        return words.fold(unicodedata.normalize("NFC", word).lower().translate(self._letters).translate(_RAISED))

    def _plain(self, text: str) -> str:
        """Folded, with each word of the vocabulary as one run of letters."""
        text = _GENITIVE.sub("", _DOUBLE_L.sub("", self._folded(text)))
        return self._compound.sub(r" \1", self._marked.sub(lambda found: f" {_letters_of(found[0])} ", text))

    def has_type(self, name: str) -> bool:
        """Whether a street's name has a word for its type."""
        return any(token.kind == "type" for token in self.tokens(name))

    def tokens(self, text: str) -> list[Token]:
        """The tokens of an address or of a part of one.

        >>> [token.kind for token in Lexicon(["ca"]).tokens("C/ d'Aragó nº 12-14")]
        ['type', 'article', 'word', 'house', 'number', 'join', 'number']
        """
        found = [token for piece in text.replace("\n", ",").split(",") for token in (_COMMA, *self._pieces(piece))][1:]
        has_number = False
        for place, (kind, word) in enumerate(found):
            if word in self._markers:
                following = found[place + 1] if place + 1 < len(found) else _COMMA
                is_free = has_number or not place or found[place - 1].kind == "break"
                found[place] = self._as_marker(word, following, has_number, is_free) or found[place]
            has_number |= kind == "number"
        return found

    def _tokens_of_piece(self, text: str) -> list[Token]:
        return list(map(self._token_for, self._token.findall(self._plain(text))))

    def _token_of(self, groups: tuple[str, ...]) -> Token:
        postcode, digits, ending, word, join, mark = groups
        if word:
            return Token(self._kind_alone(word), word)
        if digits:
            return Token("ordinal" if ending else "number", digits.lstrip("0") or "0")
        if postcode:
            return Token("postcode", postcode)
        return Token("join", join.strip()) if join else Token(_MARKS[mark], mark)

    def _as_marker(self, word: str, following: Token, is_after_number: bool, is_free: bool) -> Token | None:
        """A word marks a house, a part of one or a flat only if the number or the letter that it marks follows.

        A flat's word counts only if it `is_free` of a street's name, as that of "Carrer de la Porta 3" is not.
        """
        is_numbered = following.kind in _NUMBERS
        has_value = is_numbered or (following.text.isalpha() and len(following.text) == 1)
        if word in self._building and is_after_number and (has_value or len(word) > 1):
            return Token("building", self._building[word])
        if word in self._house and following.kind == "number":
            return Token("house", word)
        if word in self._flat and has_value and is_free:
            return Token("flat", word)
        return None

    def _kind_alone(self, word: str) -> Kind:
        if word in self.types:
            return "type"
        if word in self.articles:
            return "article"
        if word in self._settlement:
            return "settlement"
        if word in self._no_number:
            return "break"
        return "crossing" if word in self._crossing else "word"


def _letters_of(form: str) -> str:
    return re.sub(r"[^\w°]", "", form)


def _whole(form: str) -> str:
    """A pattern for a word of the vocabulary that has marks within it. "C /" is "c/", and "C/Aragó" has it too."""
    pattern = re.escape(form).replace("/", " ?/").replace(r"\.", r"\. ?")
    return pattern + (r"\b" if form[-1].isalpha() else "")
