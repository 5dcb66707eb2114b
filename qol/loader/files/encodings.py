"""Which encoding a file's text is in. Among code pages, the one that gives words that we know is taken."""

import codecs
import re
import unicodedata
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from qol import utf16
from qol.loader.values import words
from qol.messages import Text

_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF32_LE: "utf-32"}
"""These are looked for before UTF-16's marks, since UTF-32's starts with one of those."""
_ALPHABETIC = ("cp1252", "cp1251", "cp1250", "cp1254", "cp1257", "cp1253", "iso8859-2", "koi8-r", "cp866", "cp850")
"""Of two that read equally well, the earlier is the likelier."""
_EAST_ASIAN = ("cp932", "cp949", "gb18030", "cp950")
_SAMPLE = 2**22
"""Bytes looked at, from the first that are not ASCII."""
_STEP = 2**16
"""Bytes read at a time on the way to those. So few stay in the processor's cache."""
_MOST_WORDS = 400
_NEARLY_AS_GOOD = 0.15
"""The head start of the commonest code page, in words."""
_WORD = re.compile(rb"[A-Za-z@\[\]^_`{}~\\]*[\x80-\xff][\x80-\xffA-Za-z@\[\]^_`{}~\\]*")
"""A run of letters with a high byte in it. East Asian code pages use these signs as a letter's second byte."""
_HARMLESS_SIGNS = "\u00a0\u00ad–—‘’‚“”„…°©®«»·•€№≥≤"
_COMMONEST_ALPHABET = 0.1
"""The part of a well-spelt word's score that it earns by being of the same language as most others."""


class Encoding(NamedTuple):
    """`rivals` are the encodings that read the bytes otherwise, and as well; or, if none reads well, the next best."""

    name: str
    rivals: tuple[str, ...] = ()

    @property
    def in_words(self) -> str:
        """Its name for a message, which says if it is a guess."""
        name = self.name.removesuffix("-sig")
        return Text("a_guess", name=name) if self.rivals else name


def detect_encoding(path: Path, skip: int = 0) -> Encoding:
    """UTF-8 or UTF-16 if the bytes after the first `skip` allow it, and otherwise the best code page."""
    with path.open("rb") as file:
        file.seek(skip)
        sample = file.read(_SAMPLE)
        for mark, name in _MARKS.items():
            if sample.startswith(mark):
                return Encoding(name)
        if utf16.has_mark(sample):
            return Encoding("utf-16")
        if not skip and (unmarked := utf16.unmarked_encoding(sample)):
            return Encoding(unmarked)
        if sample.isascii():
            while (sample := file.read(_STEP)) and sample.isascii():
                pass
            sample += file.read(_SAMPLE)
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(sample)
        return Encoding("utf-8-sig")
    lenient = sample.decode("utf-8", "replace")
    if not skip and len(sample) - len(lenient) > 3 * lenient.count("\ufffd"):
        return Encoding("utf-8-sig")  # with a damaged byte, which reading then reports
    return best_code_page(sample)


def best_code_page(sample: bytes) -> Encoding:
    """The code page that gives the most words of our vocabulary, and then the most that some language could spell.

    >>> best_code_page("Пол;Дата рождения".encode("cp1251")), best_code_page("Łódź;Żory".encode("cp1250")).name
    (Encoding(name='cp1251', rivals=()), 'cp1250')
    """
    runs = (run for line in sample.splitlines() if not line.isascii() for run in _WORD.findall(line))
    distinct = list(dict.fromkeys(islice(runs, 50 * _MOST_WORDS)))[:_MOST_WORDS]
    readings: dict[str, list[str]] = {}
    for name in (*_ALPHABETIC, *_EAST_ASIAN):
        with suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder(name)().decode(sample)
            texts = [run.decode(name, "replace") for run in distinct]
            if texts not in readings.values():
                readings[name] = texts
    scores = {name: _score(texts, east_asian=name in _EAST_ASIAN) for name, texts in readings.items()}
    if "cp1252" in scores:
        scores["cp1252"] = (scores["cp1252"][0], scores["cp1252"][1] + _NEARLY_AS_GOOD)
    best, *others = sorted(scores, key=lambda name: scores[name], reverse=True)
    rivals = [name for name in others if scores[name] >= (scores[best][0], scores[best][1] - 2 * _NEARLY_AS_GOOD)]
    if scores[best] < (1, 0) and scores[best][1] < len(distinct) / 2:
        rivals = others[:2]
    return Encoding(best, tuple(rivals))


def _score(texts: list[str], *, east_asian: bool) -> tuple[int, float]:
    """The number of known words, and that of well-spelt ones; a word of the commonest alphabet counts a little more."""
    spelt = [text for text in texts if (_is_east_asian(text) if east_asian else _is_well_cased(text))]
    known = {word for text in spelt if not text.isascii() for word in words.tokens(text)} & words.KNOWN
    telling = [word for word in known if len(word) > (1 if east_asian else 2)]
    if east_asian:
        return len(telling), len(spelt)
    alphabets = [_alphabets_of(text) for text in spelt]
    commonest = max((sum(language in found for found in alphabets) for language in _alphabets()), default=0)
    return len(telling), (1 - _COMMONEST_ALPHABET) * sum(map(bool, alphabets)) + _COMMONEST_ALPHABET * commonest


def _is_east_asian(text: str) -> bool:
    """Whether a text is of full-width letters and signs. Accented Latin, misread, gives one among Latin letters."""
    high = [letter for letter in text if not letter.isascii()]
    wide = all(unicodedata.east_asian_width(letter) in "WF" for letter in high)
    return wide and not (len(high) < 2 and re.search("[a-z]", text))


def _is_well_cased(text: str) -> bool:
    parts = re.split(rf"[{_HARMLESS_SIGNS}@\[\]^_`{{}}~\\]", text)
    return all(
        part.isascii() or (part.isalpha() and (part.islower() or part.isupper() or part.istitle())) for part in parts
    )


@cache
def _alphabets() -> dict[str, frozenset[str]]:
    return {code: frozenset(language.get("letters", "")) for code, language in words.LANGUAGES.items()}


def _alphabets_of(text: str) -> set[str]:
    """The languages that could spell a word. No Latin word is all accents, and no Cyrillic one has Latin letters."""
    letters = [letter for letter in text.replace("İ", "i").lower() if letter.isalpha()]
    high = [letter for letter in letters if not letter.isascii()]
    if all("LATIN" in unicodedata.name(letter, "") for letter in high):
        if len(high) == len(letters) > 2:
            return set()
    elif len(high) < len(letters) or len(high) == 1:
        return set()
    return {code for code, alphabet in _alphabets().items() if alphabet.issuperset(high)}
