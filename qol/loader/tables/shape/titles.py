"""What a sheet's name, its titles and its file's name say of the year, the sex and the district of its figures."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qol.loader.tables.context import Context
from qol.loader.values import words
from qol.loader.values.dates import Years, parse_years, years_named_in
from qol.loader.values.sexes import Sex, parse_sexes, sex_named_in
from qol.messages import Text

_DAY_OF_DOWNLOAD = re.compile(
    r"(?<!\d)20\d\d([-_.])(?!01\1(?:01)|12\1(?:31))\d\d\1\d\d(?!\d)|(?<!\d)\d\d([-_.])\d\d\2(?:20)\d\d"
)


class Caption(NamedTuple):
    """A text that speaks of a whole table. `source` says what it is, such as "the sheet's name"."""

    source: str
    text: str

    def in_words(self, file: str) -> Text:
        """What it says, for a message about that `file`."""
        return Text("caption_says", file=file, source=self.source, text=self.text[:80])


class Said(NamedTuple):
    """A label for a column of years, sexes or districts, and the caption that it comes from."""

    label: str
    caption: Caption


FILE_NAME, TITLE = "the file's name", "the title"
_LONGEST_FILLER = 3
"""Letters. A word no longer than this is most likely a preposition."""


def year_in(captions: Sequence[Caption], context: Context) -> Said | None:
    """From the first caption that is in the lookup of years, or that names just one year or span.

    A span says nothing of a population: it may be that of a series of estimates, and not of this table.
    """
    lookup = context.lookup("year")
    for caption in captions:
        for text in (caption.text, caption.text.partition(".")[0]):
            if lookup.has(text) and parse_years(lookup(text)):
                return Said(text, caption)
    for caption in captions:
        spans = set() if _is_of_publication(caption) else years_named_in(_without_download(caption))
        if len(spans) == 1:
            span: Years = spans.pop()
            if span[0] == span[1]:
                return Said(str(span[0]), caption)
            if context.role == "deaths":
                return Said(f"{span[0]}-{span[1]}", caption)
    return None


def _is_of_publication(caption: Caption) -> bool:
    has_time_of_day = re.search(r"\d\d:\d\d", caption.text) is not None
    return "©" in caption.text or has_time_of_day or words.mentions(caption.text, words.ISSUED)


def _without_download(caption: Caption) -> str:
    return _DAY_OF_DOWNLOAD.sub(" ", caption.text) if caption.source == FILE_NAME else caption.text


def sex_in(captions: Sequence[Caption], beside: Sequence[str], context: Context) -> Said | None:
    """From the first caption that speaks of sex. `beside` are the names of all the sheets that are read."""
    lookup = context.lookup("sex")
    as_labels = dict(zip(beside, parse_sexes([lookup(name) for name in beside]), strict=True))
    has_both = {Sex.MALE, Sex.FEMALE} <= set(as_labels.values())
    for caption in captions:
        sex = as_labels.get(caption.text) if has_both else None
        if sex is None:
            sex = sex_named_in(lookup(caption.text))
        if sex is not None:
            return Said(sex.name.lower(), caption)
    return None


def only_mentions_sex(caption: Caption) -> bool:
    """Whether a title speaks of a sex in passing: from that clause on, it has words that describe no table.

    >>> [only_mentions_sex(Caption(TITLE, text)) for text in ("Residents, males, 2020", "Deaths (men: see Table 2)")]
    [False, True]
    """
    clauses = re.split(r"[,;:.()\[\]]| [-–—] ", caption.text)
    first = next((place for place, clause in enumerate(clauses) if sex_named_in(clause) is not None), len(clauses))
    said = words.tokens(" ".join(clauses[first:]))
    return caption.source == TITLE and any(word not in words.KNOWN and len(word) > _LONGEST_FILLER for word in said)


def district_in(captions: Sequence[Caption], context: Context) -> Said | None:
    """From the first caption that is a district's key or name, or ends in one after a colon."""
    for caption in captions:
        stem = caption.text.partition(".")[0] if caption.source == FILE_NAME else caption.text
        for text in (stem, stem.rpartition(":")[2].strip()):
            if text and context.is_district(text):
                return Said(text, caption)
    return None


def wording(text: str) -> tuple[str, ...]:
    """A caption's words without those for sex, and without numbers: what sheets of one table have in common."""
    return tuple(word for word in words.tokens(text) if parse_sexes([word]) == [None] or words.is_unknown(word))
