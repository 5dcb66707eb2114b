"""Labels of sex, read as a set: M is for men beside F, and for women beside H."""

from collections.abc import Iterable, Sequence
from enum import IntEnum

from qol.loader.values.words import LANGUAGES, PEOPLE, fold, is_total, is_unknown, listed_under, tokens


class Sex(IntEnum):
    """What a label of sex can mean. `ALL` is both sexes together."""

    MALE = 0
    FEMALE = 1
    ALL = 2
    UNKNOWN = 3


BOTH = [Sex.MALE, Sex.FEMALE]
_WORDS = {word: sex for sex in BOTH for word in listed_under(sex.name.lower())}
_AMBIGUOUS = listed_under("ambiguous")
_PLAIN_WORDS = {word: sex for word, sex in _WORDS.items() if word not in _AMBIGUOUS}
_LETTER_PAIRS = {
    (fold(male), fold(female)) for language in LANGUAGES.values() for male, female in language.get("sex_letters", ())
}
_LONE_LETTERS = {"m": Sex.MALE, "м": Sex.MALE, "f": Sex.FEMALE, "w": Sex.FEMALE, "ж": Sex.FEMALE}
_OTHER_WORDS = dict.fromkeys(("b", "t", *PEOPLE), Sex.ALL) | dict.fromkeys(
    ("u", "x", "other", "diverse", "divers", "indeterminate"), Sex.UNKNOWN
)
_LONGEST_LABEL = 4
"""Words. A longer text is a sentence that happens to mention a sex."""
_LONGEST_CODE = 5
"""Characters. In a longer label of several words, a lone letter means nothing."""


def sex_words(found: Iterable[str]) -> dict[str, Sex]:
    """Which of the words `found` in a set of labels or headers name a sex, given what stands beside them."""
    present = set(found)
    meanings = {word: _PLAIN_WORDS[word] for word in present & _PLAIN_WORDS.keys()}
    doubtful = {word: _WORDS[word] for word in present & _AMBIGUOUS if _WORDS[word] not in meanings.values()}
    if {*meanings.values(), *doubtful.values()} == set(BOTH):
        meanings |= doubtful
    pairs = [pair for pair in _LETTER_PAIRS if present.issuperset(pair)]
    if ("m", "f") in pairs and ("h", "f") not in pairs:
        pairs = [("m", "f")]
    if len(pairs) == 1:
        meanings |= dict(zip(pairs[0], BOTH, strict=True))
    return meanings


def parse_sexes(texts: Sequence[str]) -> list[Sex | None]:
    """The sex that each label names, or None.

    >>> [sex.name for sex in parse_sexes(["H", "M", "Ambos sexos"])]
    ['MALE', 'FEMALE', 'ALL']
    """
    labels = [_telling_words(text) for text in texts]
    present = {word for label in labels for word in label}
    meanings = sex_words(present)
    letters = {word for word in present if len(word) == 1 and word not in _OTHER_WORDS}
    if len(letters) == 1 or letters <= _LONE_LETTERS.keys():
        meanings = _LONE_LETTERS | meanings
    return [_sex_of(text, label, _OTHER_WORDS | meanings) for text, label in zip(texts, labels, strict=True)]


def _telling_words(text: str) -> list[str]:
    found = list(tokens(text))
    if len(text) > _LONGEST_CODE and len(found) > 1:
        found = [word for word in found if len(word) > 1 or word in _WORDS]
    return found if len(found) <= _LONGEST_LABEL else []


def _sex_of(text: str, label: list[str], meanings: dict[str, Sex]) -> Sex | None:
    named = {meanings[word] for word in label if word in meanings}
    if named.issuperset(BOTH):
        return Sex.ALL
    if is_unknown(text):
        return Sex.UNKNOWN
    if named:
        return min(named)
    return Sex.ALL if is_total(text) else None


def sex_named_in(text: str) -> Sex | None:
    """The sex that a title or a name speaks of, going by words that can mean nothing else.

    >>> sex_named_in("Males, mid-2020").name, sex_named_in("Isle of Man"), sex_named_in("Men and women").name
    ('MALE', None, 'ALL')
    """
    named = {_PLAIN_WORDS[word] for word in tokens(text) if word in _PLAIN_WORDS}
    return Sex.ALL if len(named) > 1 else next(iter(named), None)
