"""The words by which headers and labels are recognised. They come from the files in `vocabulary/`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "æ": "ae", "œ": "oe", "ı": "i", "\u200b": "", "\ufeff": ""}
)
_UNSPACED = re.compile(r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3]+")
"""Chinese, Japanese and Korean letters, in which words run together."""
_NOT_POSTAL = frozenset({"email", "mail", "ip", "web", "url"})
_LONGEST_TOTAL = 5
"""Words. A longer label that starts with "All" is a sentence."""
_SHORTEST_TELLING = 4
"""Letters. A shorter word that we do not know is most likely a preposition."""


def fold(text: str) -> str:
    """Text without case or accents (ё becomes е), and with ordinary digits in place of wide or raised ones."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN))
    return unicodedata.normalize("NFC", "".join(letter for letter in letters if not unicodedata.combining(letter)))


LANGUAGES: dict[str, dict[str, Any]] = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).with_name("vocabulary").glob("*.toml"))
}


def listed_under(*keys: str) -> frozenset[str]:
    """The words that any language lists under these keys, folded."""
    return frozenset(fold(word) for language in LANGUAGES.values() for key in keys for word in language.get(key, ()))


AGE, YEAR, DATE, BIRTH, SEX = map(listed_under, ("age", "year", "date", "birth", "sex"))
DISTRICT, RESIDENCE, CODE, NAME, X, Y = map(listed_under, ("district", "residence", "code", "name", "x", "y"))
COUNTS = {role: listed_under(role) for role in ("deaths", "population")}
NUMBER, RATE, ISSUED = map(listed_under, ("number", "rate", "issued"))
CAUSE, UNDERLYING = listed_under("cause"), listed_under("underlying")
MONTH, WEEK, UNIT = map(listed_under, ("month", "week", "unit"))
UNDER, OVER = listed_under("under"), listed_under("over")
NOT_COUNTS = listed_under("rate", "derived")
LETTERS_FOR_TOTAL = ("T", "_T")
PEOPLE = listed_under("people") | {"person"}
_NOT_OF_TABLES = {"letters", "sex_letters", "beds", "address"}
KNOWN = listed_under(*{key for language in LANGUAGES.values() for key in language} - _NOT_OF_TABLES)
_TOTAL, _OTHER, _PART = map(listed_under, ("total", "other", "part"))
_UNKNOWN = re.compile(rf"\b({'|'.join(map(re.escape, sorted(listed_under('unknown'))))})\b|^[?.\-–—]*$")
_UNSPACED_WORDS = sorted(filter(_UNSPACED.fullmatch, KNOWN), key=lambda word: (-len(word), word))
_ANY_UNSPACED_WORD = re.compile("|".join(_UNSPACED_WORDS))
_LONG_UNSPACED_WORD = re.compile("|".join(word for word in _UNSPACED_WORDS if len(word) > 1))


def _cut_into_words(run: re.Match[str]) -> str:
    """A word of one letter is cut out only of a run that is all known words, since such letters stand in names too."""
    known = _LONG_UNSPACED_WORD if _ANY_UNSPACED_WORD.sub("", run[0]) else _ANY_UNSPACED_WORD
    return known.sub(r" \g<0> ", run[0])


@lru_cache(maxsize=8192)
def spaced(text: str) -> str:
    """Folded text, with spaces between words that were run together.

    >>> spaced("ageGroup"), spaced("0-4歲男")
    ('age group', '0-4 歲 男')
    """
    folded = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return " ".join(_UNSPACED.sub(_cut_into_words, folded).split())


@lru_cache(maxsize=8192)
def tokens(text: str) -> tuple[str, ...]:
    """The words of a header or a label.

    >>> tokens("Neighborhood.Code"), tokens("ageGroup_5")
    (('neighborhood', 'code'), ('age', 'group'))
    """
    return tuple(re.findall(r"[^\W\d_]+", spaced(text)))


def mentions(text: str, vocabulary: frozenset[str]) -> bool:
    """Whether any word of `text` is in `vocabulary`."""
    return not vocabulary.isdisjoint(tokens(text))


@cache
def address_headers(part: str) -> frozenset[str]:
    """The words that head a column of "address", "street", "number", "letter", "postcode" or "locality"."""
    tables = (language["address"]["headers"] for language in LANGUAGES.values() if "address" in language)
    return frozenset(fold(word) for table in tables for word in table.get(part, ()))


def speaks_of_address(header: str) -> bool:
    """Whether a header is that of postal addresses or of streets."""
    return mentions(header, address_headers("address") | address_headers("street")) and not mentions(
        header, _NOT_POSTAL
    )


def has_digit(text: str) -> bool:
    """Whether a text has any digit."""
    return any(map(str.isdecimal, text))


def is_total(text: str) -> bool:
    """Whether a label claims to be the sum of the other labels: "Total", "All causes", "Оба пола", "I alt"."""
    found = tokens(text)
    if not 0 < len(found) <= _LONGEST_TOTAL or not _OTHER.isdisjoint(found):
        return False
    return not _TOTAL.isdisjoint((found[0], found[-1], " ".join(found[:2]), " ".join(found[-2:])))


def is_part(text: str) -> bool:
    """Whether a label says that it is a part of another: "of which foreigners", "darunter Ausländer"."""
    said = f" {' '.join(tokens(text))} "
    return any(f" {phrase} " in said for phrase in _PART)


def is_unknown(text: str) -> bool:
    """Whether a label is blank, or says that the value is not known."""
    return bool(_UNKNOWN.search(spaced(text).replace("_", " ").strip()))


def is_unknown_age(text: str) -> bool:
    """Whether a header says that the age is not known, as "Not stated" does and "religion unknown" does not."""
    rest = _UNKNOWN.sub(" ", spaced(text).replace("_", " "))
    return is_unknown(text) and all(word in KNOWN or len(word) < _SHORTEST_TELLING for word in tokens(rest))


def shared_start(texts: Sequence[str]) -> str:
    """The characters with which all the texts begin."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in alike)


def fits(pattern: str, text: str) -> bool:
    """Whether a name is the one that a setting gives, whatever its case and spacing. `*` stands for any text."""
    pattern, text = (" ".join(fold(each).split()) for each in (pattern, text))
    return re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), text) is not None


def one_spelling(texts: Iterable[str]) -> dict[str, str]:
    """For each text, the first that differs from it only in case or spacing; but not one all in capitals, if
    there is another.

    >>> one_spelling(["HEART  DISEASE", "Heart disease", "Cancer"])["HEART  DISEASE"]
    'Heart disease'
    """
    forms = {text: "".join(text.casefold().split()) for text in texts}
    best: dict[str, str] = {}
    for text in sorted(forms, key=str.isupper):
        best.setdefault(forms[text], text)
    return {text: best[form] for text, form in forms.items()}
